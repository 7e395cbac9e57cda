#pragma once

#include <fve/discretization/content.h>
#include <fve/discretization/limiter.h>

#include <optional>

namespace fve
{
  /// One method's balances, in a steady state or at the end of an implicit step. They keep what
  /// they have assembled until the time or the solution changes it. Everything is collective.
  template <int dim>
  class Equations
  {
  public:
    /// Keeps the references.
    Equations(const Domain<dim> &domain, const Constraints &constraints, Method method);

    /// From now on, the content grows at the rate factor × (content − known).
    void
    set_storage(double factor, Array<double> known);

    /// Takes the data for this solution and its time. Throws an InputError if they make no sense.
    void
    linearise(const Solution &solution, Linearisation linearisation);

    /// The equations that give a correction, with upwinding in place of the limiter.
    const LinearSystem<dim> &
    system();

    /// Whether that is all, so that one solve gives the solution.
    bool
    are_linear() const;

    bool
    have_limiter() const
    {
      return is_stabilised && !is_upwind;
    }

    /// The rest is for the solution that was last linearised about, if the equations are not
    /// linear.
    Residual
    residual(const Solution &solution);

    /// At each node, (content − known) × factor.
    Array<double>
    growth(const Array<double> &content) const;

    /// What the flows bring to each node, which in time is the rate at which its content grows.
    Array<double>
    gains(const Solution &solution);

    /// Counted from the content that the level had at first, so that this costs no digits.
    Array<double>
    content(const Solution &solution) const;

    /// The norm of what enters and leaves the nodes other than by flows between them.
    double
    size(const Solution &solution, const Residual &residual);

    /// The steady sources and flows through the boundary, without their signs.
    double
    total_flow(const Solution &solution, const Residual &residual);

    /// About the norm of the residual that rounding causes.
    double
    rounding(const Solution &solution);

    /// The deviations that the flows and the Dirichlet values allow.
    Range
    bounds(const Solution &solution);

    /// Gives a solution the leftovers, withdrawals and periodic flows that go with its residual.
    void
    complete(Solution &solution, const Residual &residual) const;

    /// Rewrites linear equations for a level that is higher by this much.
    void
    raise_level(double rise);

    const Domain<dim> &domain;
    const Constraints &constraints;

    /// The terms without the content and the stabilisation.
    LinearSystem<dim> flows;

    std::optional<Limiter<dim>> limiter;

    /// What `content` leaves out, on all processes.
    double base_content = 0;

    unsigned int n_linearisations = 0;
    double       assembly_seconds = 0;

  private:
    void
    assemble_flows(const Solution &solution, Linearisation linearisation);

    void
    assemble_storage(const Solution &solution);

    /// A function from a node to the rate at which its content grows.
    auto
    storage_rates(const Solution &solution) const
    {
      return [content = storage->of(solution.values), start = known.data(), factor = factor](
               const std::size_t node) { return factor * (content(node) - start[node]); };
    }

    /// The flows' row sums.
    const Array<double> &
    rates();

    const Problem &problem;
    const bool     is_stabilised, is_upwind;

    std::optional<double> assembled_time;
    SparseRows            upwinding;

    std::optional<Content<dim>> storage;
    Array<double>               base, known;
    double                      factor = 0;

    /// These are empty until they are needed.
    LinearSystem<dim>            combined;
    std::optional<Array<double>> known_rates;
    std::optional<Range>         known_bounds;
    std::optional<double>        matrix_norm;
  };
} // namespace fve
