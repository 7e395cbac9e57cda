#include "discretization/bad_data.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    /// A line for each field's value at a point, with its place in its file.
    template <int dim>
    std::string
    fields_at(const Problem &problem, const Vec<dim> &point, const std::size_t element)
    {
      Position position{};
      std::copy(point.entries.begin(), point.entries.end(), position.begin());

      std::string text;
      for (const NamedField &named : problem.fields)
        if (const auto &field = named.field; field->place_of)
          {
            const std::size_t index = field->by_element ? element : field->index_at(position);
            text += fmt::format("\n  There the field {} is {:g}, from {}.",
                                named.name,
                                field->values[index],
                                field->place_of(index));
          }
      return text;
    }
  } // namespace


  template <int dim>
  void
  refuse_datum(const CellBatch<dim> &cells,
               const unsigned int    lane,
               const RulePoint<dim> &q,
               const Origin         &origin,
               const char           *fault)
  {
    const Problem  &problem  = *cells.domain.problem;
    const Solution &solution = cells.solution;
    const Vec<dim>  point    = lane_of(cells.map.value(q.xi), lane);

    std::string place = to_string(point);
    if (problem.duration > 0)
      place += fmt::format(" and t = {:g}", solution.time);
    if (problem.is_nonlinear() && !solution.values.empty())
      place += fmt::format(", where u = {:g}",
                           solution.baseline + lane_of(cells.values().value(q.sample), lane));

    const std::size_t element = cells.grid.patch_of(cells.cells[lane]).element;
    origin.refuse(
      fmt::format("it is {} at {}.{}", fault, place, fields_at(problem, point, element)));
  }


  template void
  refuse_datum(const CellBatch<2> &,
               unsigned int,
               const RulePoint<2> &,
               const Origin &,
               const char *);
  template void
  refuse_datum(const CellBatch<3> &,
               unsigned int,
               const RulePoint<3> &,
               const Origin &,
               const char *);
} // namespace fve
