#include "base/basis.h"
#include "base/threads.h"
#include "problem/evaluate_in_cell.h"
#include "problem/wells.h"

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


    /// The t at which the screen passes from one half of a cell to the next, with 0 and 1.
    template <int dim>
    std::vector<double>
    find_breaks(const Grid<dim> &grid, const Screen<dim> &screen)
    {
      const auto search = [&](const Index first, const Index last) {
        std::vector<double> found;
        for (Index cell = first; cell < last; ++cell)
          {
            const auto     corners = grid.at_vertices(grid.positions, cell);
            const Box<dim> box     = Box<dim>::around(corners);
            if (screen.distance_to(box.lower) <= 1.01 * box.diagonal())
              for (int d = 0; d < dim; ++d)
                for (const double level : {0., 0.5, 1.})
                  if (const auto t = pierce(screen, grid.map(cell), d, level))
                    found.push_back(*t);
          }
        return found;
      };

      std::vector<double> all;
      for (const std::vector<double> &some : map_chunks(grid.n_owned_cells(), 4096, search))
        all.insert(all.end(), some.begin(), some.end());
      all = grid.processes().gather(all);
      std::sort(all.begin(), all.end());

      constexpr double    rounding = 1e-9;
      std::vector<double> breaks{0};
      for (const double t : all)
        if (t > breaks.back() + rounding && t < 1 - rounding)
          breaks.push_back(t);
      breaks.push_back(1);
      return breaks;
    }


    /// The geometric mean of A in the directions at right angles to the screen.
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


    /// The data are those at the start, at rest, and for the initial value, or else for u = 1.
    template <int dim>
    double
    weight_at(const Domain<dim> &domain, const Screen<dim> &screen, const Site<dim> &site)
    {
      const Material &material  = domain.material_of(site.cell);
      const Vec<dim>  on_screen = domain.grid.point(site.cell, site.xi);
      const Vec<dim>  point     = on_screen + (domain.grid.centre(site.cell) - on_screen) * 1e-9;

      std::array<double, n_variables> values{};
      values[unsigned(Variable::time)]     = domain.problem->start_time;
      values[unsigned(Variable::solution)] = 1;

      const auto evaluate = [&](const Datum &datum) {
        return evaluate_in_cell(datum, domain.grid, site.cell, point, point, values);
      };
      if (material.diffusion.uses(Variable::solution) && material.initial_value)
        values[unsigned(Variable::solution)] = evaluate(material.initial_value)[0];

      const double diffusion = diffusion_across(screen.span, evaluate(material.diffusion));
      if (!(diffusion > 0 && std::isfinite(diffusion)))
        material.diffusion.origin.refuse(
          "it is not positive and finite on a well's screen, at " + to_string(on_screen) + "." +
          (material.diffusion.uses(Variable::solution) ?
             "\n  The screen takes it at the Initial value: give one at which it is." :
             ""));

      // Round an axis, a screen that is not along it sweeps a disc or a cone.
      return diffusion *
             (domain.problem->is_axisymmetric && screen.span[0] != 0 ? on_screen[0] : 1);
    }


    template <int dim>
    std::vector<Site<dim>>
    find_screen_sites(const Domain<dim> &domain, const Outline<dim> &outline, const Well &well)
    {
      // What a screen's water brings goes where that water does.
      if (domain.carrier)
        if (const auto same =
              domain.carrier->screens.find(std::minmax(well.position.value, *well.to.value));
            same != domain.carrier->screens.end())
          return same->second;

      const Grid<dim>  &grid = domain.grid;
      const Screen<dim> screen(well);
      find_sites(grid, outline, {well.position, {*well.to.value, well.to.origin}});

      const std::vector<double> breaks = find_breaks(grid, screen);
      const Gauss               gauss(grid.degree());
      std::vector<Vec<dim>>     points;
      std::vector<double>       lengths;
      for (std::size_t i = 0; i + 1 < breaks.size(); ++i)
        for (std::size_t q = 0; q < gauss.points.size(); ++q)
          {
            points.push_back(
              screen.at(breaks[i] * (1 - gauss.points[q]) + breaks[i + 1] * gauss.points[q]));
            lengths.push_back((breaks[i + 1] - breaks[i]) * gauss.weights[q]);
          }

      Located<dim> located = locate(grid, points);
      for (std::size_t i = 0; i < points.size(); ++i)
        if (!located.is_inside[i] && !outline(points[i]))
          well.to.origin.refuse("the screen leaves the mesh, at " + to_string(points[i]) +
                                ".\n  Give each part that is within it a Well of its own.");

      double total = 0;
      grid.processes().fail_together([&] {
        for (Site<dim> &site : located.sites)
          {
            site.share *= lengths[site.point] * weight_at(domain, screen, site);
            total += site.cell < grid.n_owned_cells() ? site.share : 0;
          }
      });
      total = grid.processes().sum(total);
      for (Site<dim> &site : located.sites)
        site.share /= total;
      return std::move(located.sites);
    }
  } // namespace


  template <int dim>
  std::vector<Site<dim>>
  find_well_sites(const Domain<dim> &domain, const Outline<dim> &outline)
  {
    const std::vector<Well> &wells = domain.problem->wells;

    std::vector<Site<dim>>         sites;
    std::vector<unsigned int>      point_wells;
    std::vector<Setting<Position>> positions;
    for (unsigned int w = 0; w < wells.size(); ++w)
      if (wells[w].to.value)
        for (const Site<dim> &site : find_screen_sites(domain, outline, wells[w]))
          sites.push_back({site.cell, site.xi, w, site.share});
      else
        {
          point_wells.push_back(w);
          positions.push_back(wells[w].position);
        }
    for (const Site<dim> &site : find_sites(domain.grid, outline, positions))
      sites.push_back({site.cell, site.xi, point_wells[site.point], site.share});

    sort_by_cell(sites);
    return sites;
  }


  template <int dim>
  double
  distance_to(const Well &well, const Vec<dim> &point)
  {
    return Screen<dim>(well).distance_to(point);
  }


  template std::vector<Site<2>>
  find_well_sites(const Domain<2> &, const Outline<2> &);
  template std::vector<Site<3>>
  find_well_sites(const Domain<3> &, const Outline<3> &);
  template double
  distance_to(const Well &, const Vec<2> &);
  template double
  distance_to(const Well &, const Vec<3> &);
} // namespace fve
