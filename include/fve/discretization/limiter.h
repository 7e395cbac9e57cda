#pragma once

#include <fve/discretization/linear_system.h>

namespace fve
{
  /// Algebraic stabilisation, after John and Knobloch. A positive entry w_ij off the diagonal lets
  /// a value leave its neighbours' range, and a flow b_ij (u_i − u_j) between the two control
  /// volumes cancels it. Upwinding takes b_ij = max(w_ij, 0, w_ji). The limiter takes only what a
  /// node near an extremum needs; doc/method.md has the formulas. Everything is collective.
  template <int dim>
  class Limiter
  {
  public:
    /// Keeps a reference to the kinds.
    Limiter(const SystemMatrix<dim> &matrix, const Array<NodeKind> &kinds, bool is_limited);

    /// Chooses the b_ij for these values. Until the next `thaw`, a frozen one may only grow, which
    /// keeps the bounds and makes the iteration settle.
    void
    adapt(const Array<double> &values, const Array<double> &rhs);

    void
    freeze()
    {
      is_frozen = true;
    }

    void
    thaw()
    {
      is_frozen = false;
    }

    /// Goes on from an earlier matrix's limiter, if that is frozen.
    void
    follow(const Limiter &earlier)
    {
      is_frozen = earlier.is_frozen;
      if (is_frozen)
        diffusions = earlier.diffusions;
    }

    /// Σ_j b_ij (u_i − u_j) at each local node.
    Array<double>
    outflows(const Array<double> &values) const;

    /// The b_ij, for SystemMatrix::add_diffusion. Before any `adapt` they are upwinding's.
    SparseRows
    couplings() const;

  private:
    /// At each node: what the positive entries push up and down, and the room above and below.
    struct Pressures
    {
      Array<double> up, down, above, below;
    };

    Pressures
    find_pressures(const Array<double> &values) const;

    /// Widens each node's room until linear functions pass.
    void
    find_widths();

    /// Calls `work(row, entries)`, on all threads.
    template <typename Work>
    void
    for_each_row(const Work &work) const;

    const Grid<dim>       &grid;
    const Array<NodeKind> &kinds;
    const bool             is_limited;
    bool                   is_frozen = false;

    /// w_ij; and in its pattern w_ji and b_ij.
    SparseRows    rows;
    Array<double> transposed, diffusions;

    /// At each node.
    Array<double> rates, widths;
  };
} // namespace fve
