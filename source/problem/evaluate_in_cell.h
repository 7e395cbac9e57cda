#pragma once

#include "base/threads.h"
#include "expression/evaluate_at.h"
#include "mesh/grid.h"
#include "problem/handover.h"
#include "problem/problem.h"

namespace fve
{
  /// A datum at one point of a cell, with these values of the Variables, and those of
  /// `coupled_values`. Fields are read at `inside`.
  template <int dim>
  std::vector<double>
  evaluate_in_cell(const Datum                    &datum,
                   const Grid<dim>                &grid,
                   const Index                     cell,
                   const Vec<dim>                 &point,
                   const Vec<dim>                 &inside,
                   std::array<double, n_variables> values,
                   std::vector<double>             coupled = {})
  {
    if (coupled.empty())
      coupled = coupled_values<dim>(datum, {}, cell, {});
    values[unsigned(Variable::element)] = grid.patch_of(cell).element;
    PointValues variables;
    for (unsigned int v = 0; v < n_variables; ++v)
      variables[v] = &values[v];
    return evaluate_at<dim>(
      datum.evaluate, datum.n_outputs, &point, 1, &inside, {}, variables, coupled);
  }


  /// A datum of the position and the time, at a point in each of these cells.
  template <int dim>
  std::vector<double>
  evaluate_in_cells(const Datum                &datum,
                    const Grid<dim>            &grid,
                    const std::vector<Index>   &cells,
                    const Vec<dim>             *points,
                    const Vec<dim>             *inside = nullptr,
                    const std::optional<double> time   = {})
  {
    std::vector<double> elements(cells.size());
    for (std::size_t c = 0; c < cells.size(); ++c)
      elements[c] = grid.patch_of(cells[c]).element;
    PointValues variables{};
    variables[unsigned(Variable::element)] = elements.data();
    return evaluate_at<dim>(
      datum.evaluate, datum.n_outputs, points, cells.size(), inside, time, variables);
  }


  /// The same with one output, at each local node. A cell array has the value of any cell there.
  template <int dim>
  Array<double>
  evaluate_at_nodes(const Datum &datum, const Grid<dim> &grid, const double time)
  {
    Array<double>       result(grid.positions.size());
    std::vector<double> elements(datum.uses(Variable::element) ? result.size() : 0);
    for (Index cell = 0; cell < grid.n_local_cells() && !elements.empty(); ++cell)
      for (unsigned int i = 0; i < grid.lattice.nodes_per_cell(); ++i)
        elements[grid.node(cell, i)] = grid.patch_of(cell).element;

    for_each_chunk(result.size(), 4096, [&](const Index first, const Index last) {
      PointValues variables{};
      variables[unsigned(Variable::element)] = elements.empty() ? nullptr : &elements[first];
      const std::vector<double> values       = evaluate_at<dim>(
        datum.evaluate, 1, &grid.positions[first], last - first, nullptr, time, variables);
      std::copy(values.begin(), values.end(), &result[first]);
    });
    return result;
  }
} // namespace fve
