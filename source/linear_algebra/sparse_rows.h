#pragma once

#include "base/exchange.h"
#include "base/threads.h"

#include <array>
#include <numeric>

namespace fve
{
  /// A sparse matrix, row by row. A row's entries are in no order.
  template <typename Number>
  struct Rows
  {
    Array<std::size_t> starts;
    Array<Index>       columns;
    Array<Number>      values;

    Index
    size() const
    {
      return starts.size() - 1;
    }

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

    /// Calls `visit(column, value)` for the entries of a row.
    template <typename Visit>
    void
    for_each(const Index row, const Visit &visit) const
    {
      for (std::size_t e = starts[row], end = starts[row + 1]; e < end; ++e)
        visit(columns[e], values[e]);
    }

    /// Σ value × factor(column) over a row.
    template <typename Factor>
    [[gnu::always_inline]] double
    dot(const Index row, const Factor &factor) const
    {
      const Index  *column = columns.data() + starts[row], *end = columns.data() + starts[row + 1];
      const Number *value = values.data() + starts[row];

      // Several sums, since each addition waits for the one before it.
      std::array<double, 4> sums{};
      for (; end - column >= 4; column += 4, value += 4)
        {
          // The processor's own prefetching falls behind among the loads of the factors.
          prefetch_beyond(column);
          prefetch_beyond(value);
          for (unsigned int i = 0; i < 4; ++i)
            sums[i] += value[i] * factor(column[i]);
        }
      for (; column < end; ++column, ++value)
        sums[0] += *value * factor(*column);
      return (sums[0] + sums[1]) + (sums[2] + sums[3]);
    }

    double
    times(const Index row, const double *x) const
    {
      return dot(row, [x](const Index column) { return x[column]; });
    }
  };


  /// A process's part of a square matrix, in local indices. The rows of ghost nodes are to be
  /// added to their owners'. A row is empty, or starts with its diagonal.
  using SparseRows = Rows<double>;

  /// Makes each row that has entries add up to its sum.
  inline void
  set_diagonal(const Array<double> &sums, SparseRows &rows)
  {
    for_each_index(rows.size(), [&](const Index row) {
      if (rows.length(row) > 0)
        {
          double *first = &rows.values[rows.starts[row]];
          *first        = sums[row] - std::accumulate(first + 1, first + rows.length(row), 0.);
        }
    });
  }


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
} // namespace fve
