#pragma once

#include "expression/evaluate_at.h"
#include "mesh/grid.h"
#include "problem/problem.h"

namespace fve
{
  /// A datum at one point of a cell, with these values of the Variables. Fields are read at
  /// `inside`.
  template <int dim>
  std::vector<double>
  evaluate_in_cell(const Datum                    &datum,
                   const Grid<dim>                &grid,
                   const Index                     cell,
                   const Vec<dim>                 &point,
                   const Vec<dim>                 &inside,
                   std::array<double, n_variables> values)
  {
    values[unsigned(Variable::element)] = grid.patch_of(cell).element;
    PointValues variables;
    for (unsigned int v = 0; v < n_variables; ++v)
      variables[v] = &values[v];
    return evaluate_at<dim>(datum.evaluate, datum.n_outputs, &point, 1, &inside, {}, variables);
  }


  /// A datum of the position alone, at a point in each of these cells.
  template <int dim>
  std::vector<double>
  evaluate_in_cells(const Datum              &datum,
                    const Grid<dim>          &grid,
                    const std::vector<Index> &cells,
                    const Vec<dim>           *points,
                    const Vec<dim>           *inside = nullptr)
  {
    std::vector<double> elements(cells.size());
    for (std::size_t c = 0; c < cells.size(); ++c)
      elements[c] = grid.patch_of(cells[c]).element;
    PointValues variables{};
    variables[unsigned(Variable::element)] = elements.data();
    return evaluate_at<dim>(
      datum.evaluate, datum.n_outputs, points, cells.size(), inside, {}, variables);
  }
} // namespace fve
