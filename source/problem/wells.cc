#include "base/basis.h"
#include "base/threads.h"
#include "problem/evaluate_in_cell.h"
#include "problem/wells.h"

#include <boost/range/iterator_range.hpp>

#include <utility>

namespace fve
{
  namespace
  {
    /// The points start + t × span, for t from 0 to 1.
    template <int dim>
    struct Screen
    {
      explicit Screen(const Well &well)
        : start(to_point<dim>(well.position.value))
        , span(to_point<dim>(well.to.value.value_or(well.position.value)) - start)
      {
      }

      Vec<dim>
      at(const double t) const
      {
        return start + span * t;
      }

      double
      distance_to(const Vec<dim> &point) const
      {
        const double square = dot(span, span);
        return norm(point -
                    at(square > 0 ? std::clamp(dot(point - start, span) / square, 0., 1.) : 0));
      }

      bool
      comes_near(const Box<dim> &box) const
      {
        return distance_to((box.lower + box.upper) * 0.5) <= 0.75 * box.diagonal();
      }

      Vec<dim> start, span;
    };


    /// The t at which the screen pierces a cell's plane ξ_d = level, by Newton's method.
    template <int dim>
    std::optional<double>
    pierce(const Screen<dim>                 &screen,
           const CellFunction<dim, Vec<dim>> &map,
           const int                          d,
           const double                       level)
    {
      Vec<dim> xi = reference_centre<dim>();
      xi[d]       = level;

      double t = 0.5;
      for (int iteration = 0; iteration < 12; ++iteration)
        {
          Matrix<dim> tangents = map.gradient(xi);
          tangents[d]          = screen.span * -1.;

          const Matrix<dim> cofactors = cofactor(tangents);
          const double      volume    = dot(tangents[d], cofactors[d]);
          if (!(std::abs(volume) > 1e-9 * norm(tangents[d]) * norm(cofactors[d])))
            return std::nullopt;

          Vec<dim> step = multiply(cofactors, map.value(xi) - screen.at(t)) * (1 / volume);
          t -= std::exchange(step[d], 0.);
          xi -= step;
          if (norm(step) < 1e-9)
            break;
        }

      const auto is_within = [](const double x) { return x > -1e-6 && x < 1 + 1e-6; };
      return t > 0 && t < 1 && std::all_of(xi.entries.begin(), xi.entries.end(), is_within) ?
               std::optional(t) :
               std::nullopt;
    }


    /// For each screen, the t at which it passes from one half of a cell to the next, with 0 and 1.
    template <int dim>
    std::vector<std::vector<double>>
    find_breaks(const Grid<dim> &grid, const std::vector<Screen<dim>> &screens)
    {
      struct Break
      {
        std::size_t screen;
        double      t;
      };
      const auto search = [&](const Index first, const Index last) {
        const Box<dim> all = box_round_cells(grid, first, last);

        std::vector<Break> found;
        for (std::size_t s = 0; s < screens.size(); ++s)
          for (Index cell = screens[s].comes_near(all) ? first : last; cell < last; ++cell)
            if (screens[s].comes_near(Box<dim>::around(grid.at_vertices(grid.positions, cell))))
              for (unsigned int plane = 0; plane < 3 * dim; ++plane)
                if (const auto t = pierce(screens[s], grid.map(cell), plane / 3, 0.5 * (plane % 3)))
                  found.push_back({s, *t});
        return found;
      };

      std::vector<Break> all;
      for (const std::vector<Break> &some : map_chunks(grid.n_owned_cells(), 256, search))
        all.insert(all.end(), some.begin(), some.end());
      all = grid.processes().gather(all);
      std::sort(all.begin(), all.end(), [](const Break &a, const Break &b) { return a.t < b.t; });

      constexpr double                 rounding = 1e-9;
      std::vector<std::vector<double>> breaks(screens.size(), std::vector<double>(1));
      for (const auto &[screen, t] : all)
        if (t > breaks[screen].back() + rounding && t < 1 - rounding)
          breaks[screen].push_back(t);
      for (std::vector<double> &of_screen : breaks)
        of_screen.push_back(1);
      return breaks;
    }


    template <int dim>
    double
    diffusion_across(const Vec<dim> &span, const std::vector<double> &entries)
    {
      Matrix<dim> a{};
      for (int i = 0; i < dim; ++i)
        for (int j = 0; j < dim; ++j)
          if (entries.size() == std::size_t(dim) * dim)
            a[i][j] = entries[i * dim + j];
          else if (i == j)
            a[i][j] = entries[i % entries.size()];

      const double minor = dot(span, multiply(cofactor(symmetric_part(a)), span)) / dot(span, span);
      return dim == 2 ? minor : std::sqrt(minor);
    }


    /// Of a unit length. The data are those at the start, and at rest.
    template <int dim>
    double
    weight_at(const Domain<dim> &domain, const Well &well, const Site<dim> &site)
    {
      // Round an axis, a screen that is not along it sweeps a disc or a cone.
      const Vec<dim> point = domain.grid.point(site.cell, site.xi);
      const double   sweep =
        domain.problem->is_axisymmetric && Screen<dim>(well).span[0] != 0 ? point[0] : 1;
      if (domain.problem->screens_follow_solutions())
        return sweep;

      const double diffusion =
        diffusion_at_screen(domain, well, site, domain.problem->start_time, 0);
      if (!(diffusion > 0 && std::isfinite(diffusion)))
        domain.material_of(site.cell).diffusion.origin.refuse(
          "it is not positive and finite on a well's screen, at " + to_string(point) + ".");
      return sweep * diffusion;
    }


    /// Of these wells. Site::point is the well's index.
    template <int dim>
    std::vector<Site<dim>>
    find_screen_sites(const Domain<dim>               &domain,
                      const Outline<dim>              &outline,
                      const std::vector<unsigned int> &indices)
    {
      const Grid<dim>         &grid  = domain.grid;
      const std::vector<Well> &wells = domain.problem->wells;

      std::vector<Screen<dim>>       screens;
      std::vector<Setting<Position>> ends;
      for (const unsigned int w : indices)
        {
          screens.emplace_back(wells[w]);
          ends.insert(ends.end(),
                      {wells[w].position, {wells[w].to.value.value(), wells[w].to.origin}});
        }
      find_sites(grid, outline, ends);

      const std::vector<std::vector<double>>       breaks = find_breaks(grid, screens);
      const Gauss                                  gauss(grid.degree());
      std::vector<Vec<dim>>                        points;
      std::vector<std::pair<unsigned int, double>> parts; // each point's well and length
      for (std::size_t s = 0; s < screens.size(); ++s)
        for (std::size_t i = 0; i + 1 < breaks[s].size(); ++i)
          for (std::size_t q = 0; q < gauss.points.size(); ++q)
            {
              const double length = breaks[s][i + 1] - breaks[s][i];
              points.push_back(screens[s].at(breaks[s][i] + length * gauss.points[q]));
              parts.emplace_back(indices[s], length * gauss.weights[q]);
            }

      Located<dim> located = locate(grid, points);
      for (std::size_t i = 0; i < points.size(); ++i)
        if (!located.is_inside[i] && !outline(points[i]))
          wells[parts[i].first].to.origin.refuse(
            "the screen leaves the mesh, at " + to_string(points[i]) +
            ".\n  Give each part that is within it a Well of its own.");

      std::vector<double> totals(wells.size());
      grid.processes().fail_together([&] {
        for (Site<dim> &site : located.sites)
          {
            const auto [w, length] = parts[site.point];
            site.point             = w;
            site.share *= length * weight_at(domain, wells[w], site);
            totals[w] += site.cell < grid.n_owned_cells() ? site.share : 0;
          }
      });
      totals = grid.processes().sum(totals);
      for (Site<dim> &site : located.sites)
        site.share /= totals[site.point];
      return std::move(located.sites);
    }
  } // namespace


  template <int dim>
  std::vector<WellSite<dim>>
  find_well_sites(const Domain<dim>       &domain,
                  const Outline<dim>      &outline,
                  const Domain<dim> *const flow)
  {
    using Ends         = std::pair<Position, Position>;
    const auto ends_of = [](const Well &well) -> Ends {
      return std::minmax(well.position.value, well.to.value.value());
    };

    // Of two with the same ends, the first will do.
    std::map<Ends, unsigned int>       screens_of_flow;
    std::multimap<unsigned int, Index> sites_of_flow;
    for (unsigned int w = 0; flow != nullptr && w < flow->problem->wells.size(); ++w)
      if (flow->problem->wells[w].to.value)
        screens_of_flow.emplace(ends_of(flow->problem->wells[w]), w);
    for (Index s = 0; flow != nullptr && s < flow->well_sites.size(); ++s)
      sites_of_flow.emplace(flow->well_sites[s].point, s);

    const std::vector<Well> &wells = domain.problem->wells;

    std::vector<WellSite<dim>>     sites;
    std::vector<unsigned int>      point_wells, screens;
    std::vector<Setting<Position>> positions;
    for (unsigned int w = 0; w < wells.size(); ++w)
      if (!wells[w].to.value)
        {
          point_wells.push_back(w);
          positions.push_back(wells[w].position);
        }
      else if (const auto same = screens_of_flow.find(ends_of(wells[w]));
               same != screens_of_flow.end())
        for (const auto &[well, s] :
             boost::make_iterator_range(sites_of_flow.equal_range(same->second)))
          {
            const Site<dim> &site = flow->well_sites[s];
            sites.push_back({{site.cell, site.xi, w, site.share}, s});
          }
      else
        screens.push_back(w);

    if (!screens.empty())
      for (const Site<dim> &site : find_screen_sites(domain, outline, screens))
        sites.push_back({site});
    for (const Site<dim> &site : find_sites(domain.grid, outline, positions))
      sites.push_back({{site.cell, site.xi, point_wells[site.point], site.share}});

    sort_by_cell(sites);
    return sites;
  }


  template <int dim>
  double
  diffusion_at_screen(const Domain<dim>  &domain,
                      const Well         &well,
                      const Site<dim>    &site,
                      const Surroundings &surroundings,
                      const double        u)
  {
    const Vec<dim> on_screen = domain.grid.point(site.cell, site.xi);
    const Vec<dim> point     = on_screen + (domain.grid.centre(site.cell) - on_screen) * 1e-9;

    std::array<double, n_variables> values{};
    values[unsigned(Variable::time)]     = surroundings.time;
    values[unsigned(Variable::solution)] = u;
    const Datum &diffusion               = domain.material_of(site.cell).diffusion;
    return diffusion_across(
      Screen<dim>(well).span,
      evaluate_in_cell(diffusion,
                       domain.grid,
                       site.cell,
                       point,
                       point,
                       values,
                       coupled_values(diffusion, surroundings, site.cell, site.xi)));
  }


  template <int dim>
  double
  distance_to(const Well &well, const Vec<dim> &point)
  {
    return Screen<dim>(well).distance_to(point);
  }


  template std::vector<WellSite<2>>
  find_well_sites(const Domain<2> &, const Outline<2> &, const Domain<2> *);
  template std::vector<WellSite<3>>
  find_well_sites(const Domain<3> &, const Outline<3> &, const Domain<3> *);
  template double
  diffusion_at_screen(const Domain<2> &,
                      const Well &,
                      const Site<2> &,
                      const Surroundings &,
                      double);
  template double
  diffusion_at_screen(const Domain<3> &,
                      const Well &,
                      const Site<3> &,
                      const Surroundings &,
                      double);
  template double
  distance_to(const Well &, const Vec<2> &);
  template double
  distance_to(const Well &, const Vec<3> &);
} // namespace fve
