#include "analysis/profiles.h"

namespace fve
{
  namespace
  {
    /// `offset` plus the mean of `value_at(site)` at each point.
    template <int dim, typename ValueAt>
    Profile
    make_profile(const Line<dim> &line,
                 const Grid<dim> &grid,
                 const double     offset,
                 const ValueAt   &value_at)
    {
      const std::vector<double> means =
        line.means(grid, [&](const std::size_t s) { return value_at(line.sites[s]); });

      Profile profile{line.name, std::vector<std::optional<double>>(means.size())};
      for (std::size_t p = 0; p < means.size(); ++p)
        if (line.is_inside[p] && std::isfinite(means[p]))
          profile.values[p] = offset + means[p];
      return profile;
    }
  } // namespace


  template <int dim>
  Line<dim>
  lay_line(const LineSettings &settings,
           const Grid<dim>    &grid,
           const Outline<dim> &outline,
           Log                &log)
  {
    Line<dim> line;
    line.name = settings.name;

    const Vec<dim> from = to_point<dim>(settings.from), to = to_point<dim>(settings.to);
    for (unsigned int p = 0; p < settings.n_points; ++p)
      line.points.push_back(from + (to - from) * (double(p) / std::max(settings.n_points - 1, 1U)));

    Located<dim> located = locate(grid, line.points);
    line.sites           = std::move(located.sites);
    line.is_inside       = std::move(located.is_inside);

    // A point may lie between the mesh and a curved boundary only if a cell is near.
    const std::vector<double> is_near = line.means(grid, [](std::size_t) { return 1.; });
    for (unsigned int p = 0; p < settings.n_points; ++p)
      if (!line.is_inside[p] && is_near[p] > 0)
        line.is_inside[p] = outline(line.points[p]).has_value();

    if (std::count(line.is_inside.begin(), line.is_inside.end(), true) == 0)
      log.warn(
        settings.origin.say("none of its points lies within the mesh.\n  Correct From and To."));
    return line;
  }


  template <int dim>
  Profile
  read_profile(const Line<dim> &line, const Grid<dim> &grid, const Solution &solution)
  {
    return make_profile(line, grid, solution.baseline, [&](const Site<dim> &site) {
      return grid.value_at(solution.values, site.cell, site.xi);
    });
  }


  template <int dim>
  Profile
  exact_profile(const Line<dim>        &line,
                const Domain<dim>      &domain,
                const ExactValues<dim> &exact,
                const double            time)
  {
    return make_profile(line, domain.grid, -exact.mean, [&](const Site<dim> &site) {
      return exact_value(domain, site.cell, line.points[site.point], time);
    });
  }


  template Line<2>
  lay_line(const LineSettings &, const Grid<2> &, const Outline<2> &, Log &);
  template Line<3>
  lay_line(const LineSettings &, const Grid<3> &, const Outline<3> &, Log &);
  template Profile
  read_profile(const Line<2> &, const Grid<2> &, const Solution &);
  template Profile
  read_profile(const Line<3> &, const Grid<3> &, const Solution &);
  template Profile
  exact_profile(const Line<2> &, const Domain<2> &, const ExactValues<2> &, double);
  template Profile
  exact_profile(const Line<3> &, const Domain<3> &, const ExactValues<3> &, double);
} // namespace fve
