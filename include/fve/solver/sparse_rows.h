#pragma once

#include <fve/discretization/constraints.h>
#include <fve/discretization/stencils.h>

namespace fve
{
  /// A process's part of a matrix, row by row in local indices. It couples free nodes only. The
  /// rows of ghost nodes are to be added to their owners'.
  struct SparseRows
  {
    std::vector<std::size_t> starts;
    Array<Index>             columns;
    Array<double>            values;
  };


  /// `rows` and `columns` give each slot's node. A hanging node stands for its parents.
  template <int dim>
  SparseRows
  make_sparse_rows(const Stencils<dim>            &stencils,
                   const Array<Index>             &rows,
                   const Array<Index>             &columns,
                   const Array<NodeKind>          &kinds,
                   const std::vector<HangingNode> &hanging_nodes);
} // namespace fve
