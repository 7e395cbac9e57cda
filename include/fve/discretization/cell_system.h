#pragma once

#include <fve/base/array.h>
#include <fve/base/multilinear.h>

#include <functional>

namespace fve
{
  /// One cell's part of the equations: row i tests with vertex i's control volume or shape
  /// function.
  template <int dim, typename Number = double>
  struct CellSystem
  {
    PerVertex<dim, PerVertex<dim, Number>> matrix;
    /// The matrix times a constant. Only reaction and Robin terms add to it, so it is known far
    /// more accurately than by adding up the row.
    PerVertex<dim, Number> row_sums;
    PerVertex<dim, Number> rhs;

    CellSystem()
    {
      rhs.fill(0.);
      row_sums = rhs;
      matrix.fill(rhs);
    }
  };

  /// Receives each cell's system from an assembler.
  template <int dim>
  using CellSink = std::function<void(Index cell, const CellSystem<dim> &)>;
} // namespace fve
