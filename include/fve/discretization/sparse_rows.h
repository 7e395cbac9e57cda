#pragma once

#include <fve/base/exchange.h>
#include <fve/discretization/stencils.h>

namespace fve
{
  /// A process's part of a matrix, row by row in local indices. The rows of ghost nodes are to be
  /// added to their owners'.
  struct SparseRows
  {
    std::vector<std::size_t> starts;
    Array<Index>             columns;
    Array<double>            values;

    std::size_t
    length(const Index row) const
    {
      return starts[row + 1] - starts[row];
    }

    /// The place of an entry that is in the pattern.
    std::size_t
    find(const Index row, const Index column) const
    {
      const Index *first = columns.data() + starts[row];
      const Index *found = std::find(first, first + length(row), column);
      Assert(found != first + length(row), dealii::ExcMessage("The pattern lacks this entry."));
      return found - columns.data();
    }
  };


  /// Calls `use(row, length, columns, values)` for each row that has entries, with the global
  /// indices of `numbering` in a library's own type.
  template <typename LibraryIndex, typename Use>
  void
  for_each_global_row(const SparseRows &rows, const Exchange &numbering, const Use &use)
  {
    std::vector<LibraryIndex> columns;
    for (Index row = 0; row < numbering.n_local(); ++row)
      if (const std::size_t start = rows.starts[row]; rows.length(row) > 0)
        {
          columns.resize(rows.length(row));
          for (std::size_t j = 0; j < columns.size(); ++j)
            columns[j] = numbering.global_index(rows.columns[start + j]);
          use(numbering.global_index(row), columns.size(), columns.data(), &rows.values[start]);
        }
  }


  /// `nodes` gives each slot's row and column.
  template <int dim>
  SparseRows
  make_sparse_rows(const Stencils<dim> &stencils, const Array<Index> &nodes, Index n_nodes);
} // namespace fve
