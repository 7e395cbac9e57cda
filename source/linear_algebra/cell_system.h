#pragma once

#include "base/array.h"
#include "base/batch.h"
#include "base/multilinear.h"

#include <functional>

namespace fve
{
  /// One cell's part of the equations for the deviations from the baseline. Row i tests with vertex
  /// i's control volume or shape function: its outflow is (matrix × values − rhs)_i.
  template <int dim, typename Number = double>
  struct CellSystem
  {
    PerVertex<dim, PerVertex<dim, Number>> matrix;

    /// The matrix times a constant. Diffusion adds nothing to it, so it is known far more
    /// accurately than by adding up the row.
    PerVertex<dim, Number> row_sums;
    PerVertex<dim, Number> rhs;

    CellSystem()
    {
      rhs.fill(0.);
      row_sums = rhs;
      matrix.fill(rhs);
    }

    /// Lets a FlowSum leave row i, or with the sign −1 enter it.
    template <int sign = 1, typename Flow>
    void
    add(const unsigned int i, const Flow &flow)
    {
      for (unsigned int j = 0; j < n_vertices<dim>; ++j)
        matrix[i][j] += sign > 0 ? flow.derivatives[j] : -flow.derivatives[j];
      row_sums[i] += sign > 0 ? flow.rate : -flow.rate;
      rhs[i] -= sign > 0 ? flow.constant : -flow.constant;
    }

    /// Adds a multiple of a row of another system to row i.
    void
    add_row(const unsigned int i,
            const double       factor,
            const CellSystem  &other,
            const unsigned int row)
    {
      for (unsigned int j = 0; j < n_vertices<dim>; ++j)
        matrix[i][j] += factor * other.matrix[row][j];
      row_sums[i] += factor * other.row_sums[row];
      rhs[i] += factor * other.rhs[row];
    }

    CellSystem &
    operator+=(const CellSystem &other)
    {
      for (unsigned int i = 0; i < n_vertices<dim>; ++i)
        add_row(i, 1, other, i);
      return *this;
    }

    /// The entry that goes with the row's sum.
    Number
    diagonal(const unsigned int i) const
    {
      Number entry = row_sums[i];
      for (unsigned int j = 0; j < n_vertices<dim>; ++j)
        if (j != i)
          entry -= matrix[i][j];
      return entry;
    }

    /// From differences, as the whole matrix forms it.
    Number
    outflow(const unsigned int i, const PerVertex<dim, Number> &values) const
    {
      Number flow = row_sums[i] * values[i] - rhs[i];
      for (unsigned int j = 0; j < n_vertices<dim>; ++j)
        flow += matrix[i][j] * (values[j] - values[i]);
      return flow;
    }
  };


  template <int dim>
  CellSystem<dim>
  lane_of(const CellSystem<dim, Batch> &systems, const unsigned int lane)
  {
    CellSystem<dim> system;
    for (unsigned int i = 0; i < n_vertices<dim>; ++i)
      {
        for (unsigned int j = 0; j < n_vertices<dim>; ++j)
          system.matrix[i][j] = lane_of(systems.matrix[i][j], lane);
        system.row_sums[i] = lane_of(systems.row_sums[i], lane);
        system.rhs[i]      = lane_of(systems.rhs[i], lane);
      }
    return system;
  }


  template <int dim>
  void
  set_lane(CellSystem<dim, Batch> &systems, const unsigned int lane, const CellSystem<dim> &system)
  {
    for (unsigned int i = 0; i < n_vertices<dim>; ++i)
      {
        for (unsigned int j = 0; j < n_vertices<dim>; ++j)
          set_lane(systems.matrix[i][j], lane, system.matrix[i][j]);
        set_lane(systems.row_sums[i], lane, system.row_sums[i]);
        set_lane(systems.rhs[i], lane, system.rhs[i]);
      }
  }


  /// Receives from an assembler the systems of the cells [first, last), one in each lane.
  template <int dim>
  using CellSink = std::function<void(Index first, Index last, const CellSystem<dim, Batch> &)>;


  /// The sink that calls `take(cell, system)` for each cell in turn.
  template <int dim, typename Take>
  CellSink<dim>
  cell_by_cell(const Take &take)
  {
    return [take](const Index first, const Index last, const CellSystem<dim, Batch> &systems) {
      for (Index cell = first; cell < last; ++cell)
        take(cell, lane_of(systems, cell - first));
    };
  }


  /// Hands the systems of the cells [first, last) to a sink, in order. Called from many threads.
  template <int dim>
  using Assembler = std::function<void(Index first, Index last, const CellSink<dim> &)>;
} // namespace fve
