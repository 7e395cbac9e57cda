#pragma once

#include "base/array.h"

#include <deal.II/base/types.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

#include <vector>

namespace fve
{
  /// As CellSystem, for any number of nodes, and for AffineConstraints::distribute_local_to_global.
  struct LocalSystem
  {
    /// Makes it zero.
    void
    reinit(const unsigned int n_nodes)
    {
      matrix.reinit(n_nodes, n_nodes);
      row_sums.reinit(n_nodes);
      rhs.reinit(n_nodes);
      dof_indices.resize(n_nodes);
    }

    /// The same, with a cell's nodes.
    template <typename Grid>
    void
    reinit(const Grid &grid, const Index cell)
    {
      reinit(grid.lattice.nodes_per_cell());
      for (unsigned int i = 0; i < dof_indices.size(); ++i)
        dof_indices[i] = grid.node(cell, i);
    }

    /// As in CellSystem, for a nodal array.
    double
    outflow(const unsigned int i, const Array<double> &values) const
    {
      const double own = values[dof_indices[i]];

      double flow = row_sums[i] * own - rhs[i];
      for (unsigned int j = 0; j < dof_indices.size(); ++j)
        flow += matrix(i, j) * (values[dof_indices[j]] - own);
      return flow;
    }

    dealii::FullMatrix<double> matrix;
    dealii::Vector<double>     row_sums, rhs;

    /// The grid's local nodes.
    std::vector<dealii::types::global_dof_index> dof_indices;
  };
} // namespace fve
