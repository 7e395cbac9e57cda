#include "problem/falling_content.h"

#include <fmt/format.h>

#include <queue>

namespace fve
{
  namespace
  {
    constexpr unsigned int most_halvings = 2000;


    /// A material's capacity at one place and time, as a function of u.
    struct Capacity
    {
      Enclosure            enclosure;
      Enclosure::Arguments point;

      double
      least(const Interval &values)
      {
        enclosure.variables[unsigned(Variable::solution)] = values;
        const auto [x, y, z, t]                           = point;
        return enclosure.over({{{x, x}, {y, y}, {z, z}, {t, t}}})[0].lower;
      }

      double
      at(const double value)
      {
        enclosure.variables[unsigned(Variable::solution)] = {value, value};
        return enclosure.at(point);
      }
    };


    /// A value at which the capacity is negative beyond rounding.
    std::optional<double>
    find_fall(Capacity &capacity, const Range &range)
    {
      // By how much the content can fall at most, and where.
      std::priority_queue<std::array<double, 3>> leads;
      leads.push({HUGE_VAL, range.lowest, range.highest});

      double largest = 0;
      for (unsigned int n = 0; n < most_halvings && !leads.empty(); ++n)
        {
          const auto [fall, from, to] = leads.top();
          leads.pop();

          const double middle = from + (to - from) / 2, value = capacity.at(middle);
          if (value < -1e-9 * largest)
            return middle;
          largest = std::isfinite(value) ? std::max(largest, value) : largest;

          for (const Interval &half : {Interval{from, middle}, Interval{middle, to}})
            if (const double least = capacity.least(half);
                least < -1e-9 * largest && half.width() > 1e-9 * range.width())
              leads.push({std::min(-least, 1e250) * half.width(), half.lower, half.upper});
        }
      return std::nullopt;
    }


    /// Where the fall ends, on the way from a value within it to a limit.
    double
    end_of_fall(Capacity &capacity, double inside, const double limit)
    {
      double step = 1e-9 * (limit - inside);
      for (; std::abs(step) < std::abs(limit - inside) && capacity.at(inside + step) < 0; step *= 2)
        inside += step;
      for (unsigned int i = 0; i < 40; ++i, step /= 2)
        if (std::abs(step) <= std::abs(limit - inside) && capacity.at(inside + step) < 0)
          inside += step;
      return inside;
    }
  } // namespace


  template <int dim>
  void
  check_content(const Domain<dim>   &domain,
                const Array<double> &values,
                const double         baseline,
                const double         time,
                const double         switch_width,
                const double         margin,
                std::vector<Range>  &checked)
  {
    const Problem   &problem = *domain.problem;
    const Grid<dim> &grid    = domain.grid;
    if (!problem.on_solution.content || problem.on_other_cases().content)
      return;

    // Each material is searched in the cell that widens its range last.
    checked.resize(problem.materials.size());
    std::vector<Range> ranges = checked;
    std::vector<Index> cells(ranges.size(), invalid_index);
    for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
      {
        const unsigned int m = domain.material_parts[domain.cell_parts[cell]].material;
        for (const double value : grid.at_vertices(values, cell))
          if (const double u = baseline + value;
              u < ranges[m].lowest || u > ranges[m].highest ||
              (cells[m] == invalid_index && (margin > 0 || problem.on_time.content)))
            {
              ranges[m].include(u);
              cells[m] = cell;
            }
      }

    const auto check = [&](const Material &material, const Index cell, const Range &range) {
      Capacity capacity{*material.capacity, {0, 0, 0, time}};
      std::copy_n(grid.centre(cell).entries.begin(), dim, capacity.point.begin());
      const double element                                           = grid.patch_of(cell).element;
      capacity.enclosure.variables[unsigned(Variable::element)]      = {element, element};
      capacity.enclosure.variables[unsigned(Variable::switch_width)] = {switch_width, switch_width};

      if (const std::optional<double> value = find_fall(capacity, range))
        material.content.origin.refuse(fmt::format(
          "it falls with u between {:.3g} and {:.3g}.\n  Give what a unit volume holds: the "
          "integral of the capacity over u, and not their product.",
          end_of_fall(capacity, *value, range.lowest),
          end_of_fall(capacity, *value, range.highest)));
    };
    grid.processes().fail_together([&] {
      for (std::size_t m = 0; m < ranges.size(); ++m)
        if (cells[m] != invalid_index && problem.materials[m].capacity)
          {
            const double beyond = margin * ranges[m].width();
            check(problem.materials[m],
                  cells[m],
                  {ranges[m].lowest - beyond, ranges[m].highest + beyond});
          }
    });
    checked = std::move(ranges);
  }


  template void
  check_content(const Domain<2> &,
                const Array<double> &,
                double,
                double,
                double,
                double,
                std::vector<Range> &);
  template void
  check_content(const Domain<3> &,
                const Array<double> &,
                double,
                double,
                double,
                double,
                std::vector<Range> &);
} // namespace fve
