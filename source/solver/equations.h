#pragma once

#include "discretization/discretization.h"

#include <optional>

namespace fve
{
  /// One method's balances, in a steady state or at the end of an implicit step. They keep what
  /// they have assembled until the time, the solution or another case changes it. Everything is
  /// collective.
  class Equations
  {
  public:
    /// Keeps the references.
    Equations(const Discretization &discretization, const Constraints &constraints);

    /// From now on, the content grows at the rate factor × (content − known). Where a Flow's water
    /// makes the capacity grow at these rates, it brings the local value along.
    void
    set_storage(double factor, Array<double> known, Array<double> capacity_rates = {});

    /// From now on, SUPG's test functions weight the content as they do for `tests`. Takes the
    /// content of `present`.
    void
    fix_tests(Solution tests, const Solution &present);

    /// Takes the data for this solution and its time. Throws an InputError if they make no sense.
    void
    linearise(const Solution &solution, Linearisation linearisation);

    /// The same for a trial, of which that is no fault. Returns why the data make no sense there.
    std::optional<InputError>
    try_to_linearise(const Solution &solution, Linearisation linearisation);

    /// The equations that give a correction, with upwinding in place of the limiter.
    const LinearSystem &
    system();

    /// The matrix with the limiter's present flows in place of upwinding.
    std::shared_ptr<const SystemMatrix>
    limited_matrix();

    /// The derivative of the residual, with upwinding and with this share of the storage.
    std::shared_ptr<const SystemMatrix>
    tangent(const Solution &solution, double share_of_storage) const;

    /// Whether the flows leave some node with no tie at all, as in a dry aquifer.
    bool
    have_empty_rows()
    {
      system();
      return combined.has_empty_rows;
    }

    /// Whether that is all, so that one solve gives the solution.
    bool
    are_linear() const;

    bool
    have_limiter() const
    {
      return limiter && limiter->is_limited;
    }

    /// The rest is for the solution that was last linearised about, if the equations are not
    /// linear.
    Residual
    residual(const Solution &solution);

    /// These gains, with their norm over the free nodes.
    Residual
    as_residual(Array<double> gains) const
    {
      return make_residual(std::move(gains), constraints.kinds, discretization.nodes.node_exchange);
    }

    /// At each node, (content − known) × factor.
    Array<double>
    growth(const Array<double> &content) const;

    /// What the flows bring to each node, which in time is the rate at which its content grows.
    Array<double>
    gains(const Solution &solution);

    /// Counted from the content that the baseline had at first, so that this costs no digits.
    Array<double>
    content(const Solution &solution) const;

    /// The norm of what enters and leaves the nodes other than by flows between them.
    double
    size(const Solution &solution, const Residual &residual);

    /// The sources, the storage and the flows through the boundary, without their signs. The
    /// solution must be complete.
    double
    total_flow(const Solution &solution, const Residual &residual);

    /// About the norm of the residual that rounding causes.
    double
    rounding(const Solution &solution);

    /// The most by which a node's own residual would move it, over the range of u. Unlike the
    /// norm, this counts a small control volume as much as a large one.
    double
    imbalance(const Solution &solution, const Array<double> &residual);

    /// Lets the limiter act where the values break their bounds by more than this. Says whether
    /// that has changed the equations.
    bool
    enforce_bounds(const Solution &solution, double tolerated);

    /// Takes that back, but for this share.
    void
    relax_bounds(double share);

    /// The deviations that the flows and the Dirichlet values allow.
    Range
    bounds(const Solution &solution);

    /// Gives a solution the Dirichlet reactions, nodal sinks, periodic flows and source weights
    /// that go with its residual.
    void
    complete(Solution &solution, const Residual &residual);

    /// The same where the content grows at these rates, or not at all if there are none.
    void
    complete(Solution &solution, const Array<double> &residual, Array<double> growth);


    /// False if nothing can bring the more, the higher u is.
    bool
    may_grow(const Solution &solution);

    /// The system's row sizes.
    const Array<double> &
    sizes();

    /// At each node, ∂content/∂u.
    Array<double>
    capacities() const;

    /// As in `set_storage`. Zero in a steady state.
    double
    storage_factor() const
    {
      return factor;
    }

    const Discretization &discretization;
    const Constraints    &constraints;

    /// The terms without the content and the stabilisation.
    LinearSystem flows;

    const std::unique_ptr<Limiter> limiter;

    /// In time, the deviations so far.
    Range earlier_values;

    /// What `content` leaves out, on all processes.
    double base_content = 0;

    unsigned int n_linearisations = 0;
    double       assembly_seconds = 0;

  private:
    struct Survey;

    /// What has to be made again, were u the same.
    Dependence
    changes_until(const Surroundings &surroundings) const;

    void
    assemble_flows(const Solution   &solution,
                   Linearisation     linearisation,
                   const Dependence &changes);

    void
    assemble_storage(const Solution &solution);

    void
    add_storage(SystemMatrix &matrix, double share = 1) const;

    /// A function from a node to the rate at which the flows must fill it.
    auto
    storage_rates(const Solution &solution) const
    {
      return [content  = storage->of(solution.values),
              start    = known.data(),
              factor   = factor,
              growth   = capacity_rates.empty() ? nullptr : capacity_rates.data(),
              u        = solution.values.data(),
              baseline = solution.baseline](const std::size_t node) {
        const double rate = factor * (content(node) - start[node]);
        return growth ? rate - growth[node] * (baseline + u[node]) : rate;
      };
    }

    /// The flows' row sums.
    const Array<double> &
    rates();

    const Survey &
    survey_supplies(const Solution &solution);

    /// A node with no tie stays where it is, unless something reaches it.
    void
    fill_empty_rows();

    /// What each node's sources, reactions and conditions bring it.
    Array<double>
    supplies(const Solution &solution);

    const Problem &problem;

    /// For which the flows and the storage hold.
    std::optional<Surroundings> assembled;
    double                      baseline = 0;

    bool                    has_flows = false, has_slope_of_diffusion = false;
    std::optional<Solution> tested_at;

    std::optional<Content> storage;
    Array<double>          base, known, capacity_rates;
    double                 factor = 0;

    /// What follows from `flows`, the storage and the limiter. It starts anew when one of them
    /// does.
    struct Combined
    {
      LinearSystem                 system;
      std::optional<Array<double>> sizes;
      double                       norm           = 0;
      bool                         has_empty_rows = false;
    } combined;

    std::optional<Array<double>> known_rates;
    std::optional<SourceWeights> known_weights;

    /// What the supplies allow, for deviations from this baseline.
    struct Survey
    {
      Range  bounds;
      double least_rate = 0, baseline = 0;
    };
    std::optional<Survey> survey;
  };
} // namespace fve
