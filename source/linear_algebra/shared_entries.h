#pragma once

#include "linear_algebra/sparse_rows.h"
#include "mesh/nodes.h"

namespace fve
{
  /// The entries of a matrix that come in parts: those of the edges between two processes, or on a
  /// periodic boundary. Everything is collective.
  class SharedEntries
  {
  public:
    /// `coordinates` has an array for each direction.
    SharedEntries(const Nodes                      &grid,
                  const std::vector<Array<double>> &coordinates,
                  const SparseRows                 &pattern);

    /// Gives all parts of an entry their mean. Their sum stays, and each now has its sign.
    void
    equalise(Array<double> &values) const;

  private:
    /// Entry i is the exchange's ghost i.
    std::vector<std::size_t> entries;
    Exchange                 exchange;
    Array<double>            n_parts;
  };
} // namespace fve
