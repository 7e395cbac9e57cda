#pragma once

#include "discretization/solution.h"
#include "linear_algebra/linear_system.h"
#include "linear_algebra/shared_entries.h"
#include "problem/problem.h"

namespace fve
{
  /// What the limiter needs to know of the flows, besides their matrix.
  struct LimiterInput
  {
    /// The entries of diffusion alone. Empty unless thin cells make some of them positive.
    std::optional<Array<double>> diffusion;

    /// At each node, as nodal_terms.h has them. The first goes with `diffusion`.
    Array<double> peclet_numbers, throughflows, open_inflows;
  };


  /// Algebraic stabilisation, after John and Knobloch. A positive entry w_ij off the diagonal lets
  /// a value leave its neighbours' range, and a flow b_ij (u_i − u_j) between the two control
  /// volumes cancels it.
  ///
  /// On a thin cell, diffusion itself makes a large part p_ij of such an entry, and to cancel that
  /// is not consistent. So upwinding cancels only the rest, s_ij, and the limiter what a node near
  /// an extremum needs of the rest. A share of p_ij goes only where the bounds are really broken.
  /// doc/advection.md has the formulas. Everything is collective.
  class Limiter
  {
  public:
    /// Keeps the references. `coordinates` has an array for each direction.
    Limiter(const Problem                                &problem,
            const Nodes                                  &nodes,
            std::vector<Array<double>>                    coordinates,
            const Array<NodeKind>                        &kinds,
            std::function<LimiterInput(const Solution &)> find_input);

    /// False for upwinding, which is linear.
    const bool is_limited;

    /// Takes the central scheme's matrix for this solution. What is frozen stays so.
    void
    reinit(const SystemMatrix &matrix, const Solution &solution);

    /// Chooses the b_ij for these values, at which each node's sources and conditions bring it
    /// `supplies`, and which the data keep within `bounds`. While `is_frozen`, they may only
    /// grow, which makes the iteration settle.
    void
    adapt(const Array<double> &values, const Array<double> &supplies, const Range &bounds);

    bool is_frozen = false;

    /// Whether there is any p_ij.
    bool
    may_break_bounds() const
    {
      return has_positive;
    }

    /// The deviations that the maximum principle allows: an extremum is held, or something feeds
    /// it. In time the earlier values count too.
    Range
    find_bounds(const Solution &solution, const Array<double> &supplies) const;

    /// Cancels more of the p_ij at the nodes that lie beyond the bounds. Says whether any do.
    bool
    enforce(const Range &bounds, const Array<double> &values);

    /// Whether any p_ij are cancelled.
    bool
    is_enforcing() const
    {
      return has_shares;
    }

    /// Leaves only so much of that.
    void
    relax(double share);

    /// Σ_j b_ij (u_i − u_j) at each local node.
    Array<double>
    outflows(const Array<double> &values) const;

    /// The part of that which cancels p_ij.
    Array<double>
    enforced_outflows(const Array<double> &values) const;

    /// The b_ij, for SystemMatrix::add_diffusion: the present ones, and the greatest.
    SparseRows
    couplings() const;

    SparseRows
    upwind_couplings() const;

  private:
    /// At each node: what the s_ij push up and down, and the room above and below.
    struct Pressures
    {
      Array<double> up, down, above, below;

      /// Σ t_ij² |u_i − u_j| × smoothness, in which the edges along the flow count most.
      Array<double> roughness;
    };

    Pressures
    find_pressures(const Array<double> &values) const;

    /// Widens each node's room until linear functions pass.
    void
    find_widths();

    /// Finds s_ij, p_ij and the ties.
    void
    split_entries(const SystemMatrix &matrix, LimiterInput &input);

    void
    find_smoothness();

    /// A Dirichlet node keeps its value whatever its row says.
    double
    upwinding(Index i, std::size_t entry) const;

    /// What cancels the shares of p_ij and p_ji.
    double
    cancelled(Index i, std::size_t entry) const;

    /// Σ_j coupling(i, entry) (u_i − u_j)
    template <typename Coupling>
    Array<double>
    sum_flows(const Array<double> &values, const Coupling &coupling) const;

    template <typename Coupling>
    SparseRows
    make_couplings(const Coupling &coupling) const;

    /// Calls `work(row, entries)`, on all threads.
    template <typename Work>
    void
    for_each_row(const Work &work) const;

    const bool                                          is_transient;
    const Nodes                                        &nodes;
    const std::vector<Array<double>>                    coordinates;
    const Array<NodeKind>                              &kinds;
    const std::function<LimiterInput(const Solution &)> find_input;

    bool has_positive = false, has_shares = false;

    std::optional<SharedEntries> shared;

    /// s_ij; and in its pattern s_ji, the ties t_ij and the limiter's part of b_ij.
    SparseRows    rows;
    Array<double> transposed, ties, diffusions;

    /// For each edge, the range of u over the most that it changes there at a smooth extremum.
    Array<float> smoothness;

    /// p_ij and p_ji. Only on thin cells.
    Array<double> positive, positive_transposed;

    /// At each node. A width of zero asks for upwinding.
    Array<double> widths, diagonals, throughflow, squared_ties;

    /// β_i, the share of a node's p_ij that is cancelled.
    Array<double> shares;
  };
} // namespace fve
