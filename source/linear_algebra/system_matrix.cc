#include "base/threads.h"
#include "linear_algebra/system_matrix.h"

namespace fve
{
  void
  SystemMatrix::multiply(Array<double> &y, const Array<double> &x) const
  {
    AssertDimension(x.size(), nodes.n_local_nodes());
    y.resize(x.size());
    multiply_part(y, x);
    nodes.node_exchange.sum(y.data());
  }


  Array<double>
  SystemMatrix::times(const Array<double> &x) const
  {
    Array<double> y;
    multiply(y, x);
    return y;
  }


  Array<double>
  SystemMatrix::row_sums() const
  {
    Array<double> sums = part_of_row_sums();
    nodes.node_exchange.sum(sums.data());
    return sums;
  }


  Array<double>
  SystemMatrix::row_sizes() const
  {
    Array<double> sizes = part_of_row_sizes();
    nodes.node_exchange.sum(sizes.data());
    return sizes;
  }


  void
  SystemMatrix::add_diffusion(
    SparseRows /*couplings*/) // NOLINT(performance-unnecessary-value-param)
  {
    AssertThrow(false, dealii::ExcNotImplemented());
  }


  void
  SystemMatrix::add_to_diagonal(const double factor, const Array<double> &diagonal)
  {
    AssertDimension(diagonal.size(), nodes.n_local_nodes());
    Array<double> shares = count_pieces();
    nodes.point_exchange.sum(shares.data());
    for_each_index(shares.size(), [&](const std::size_t node) {
      shares[node] = factor * diagonal[node] / std::max(shares[node], 1.);
    });
    add_to_each_piece(shares);
  }
} // namespace fve
