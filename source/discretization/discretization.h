#pragma once

#include "discretization/constraints.h"
#include "discretization/content.h"
#include "discretization/limiter.h"
#include "linear_algebra/linear_solver.h"

namespace fve
{
  struct NodalTerms
  {
    /// Not finite where the data make no sense.
    Array<double> values;

    /// By u.
    Array<double> slopes;
  };


  /// One method on one Domain, as the solvers see it: matrices and nodal arrays, and no cell. The
  /// functions that it stands for have the same names, and say more. All of them are collective,
  /// and throw an InputError where the data make no sense.
  class Discretization
  {
  public:
    virtual ~Discretization() = default;

    // The equations.

    virtual Constraints
    make_constraints(const Surroundings &surroundings) const = 0;

    virtual void
    remove_null_space(const Surroundings &surroundings, Constraints &constraints) const = 0;

    virtual LinearSystem
    assemble_system(const Solution &solution, Linearisation linearisation) const = 0;

    virtual Array<double>
    assemble_rhs(const Solution &solution) const = 0;

    virtual Content
    assemble_content(const Solution &solution, const Solution &tested_at) const = 0;

    /// Null if the flows are not stabilised. Both keep their references.
    virtual std::unique_ptr<Limiter>
    make_limiter(const Array<NodeKind> &kinds) const = 0;

    virtual LinearSolver
    make_solver(const Array<NodeKind> &kinds, const SolverSettings &settings, Log &log) const = 0;

    virtual SourceWeights
    weigh_sources(const Solution &solution) const = 0;

    // Each control volume by itself.

    virtual Array<double>
    control_volumes() const = 0;

    virtual Array<double>
    nodal_contents(const Solution &solution) const = 0;

    virtual NodalTerms
    nodal_losses(const Solution &solution, double storage) const = 0;

    virtual Array<double>
    sides_of_poles(const Solution &solution) const = 0;

    virtual Array<double>
    throughflows(const Solution &solution) const = 0;

    // The flows through the boundary.

    virtual void
    find_periodic_flows(Solution &solution) const = 0;

    virtual std::vector<double>
    compute_outflows(const Constraints &constraints, const Solution &solution) const = 0;

    virtual std::vector<double>
    rounding_of_outflows(const Solution &solution) const = 0;

    // The data.

    virtual Solution
    initial_values(const Solution &otherwise, const Range &boundary_range) const = 0;

    virtual void
    check_content(const Solution &solution, double margin, std::vector<Range> &checked) const = 0;

    /// Of the trace of A, over the domain.
    virtual double
    mean_diffusion(const Solution &solution) const = 0;

    virtual double
    cancelling_source(const Surroundings &surroundings) const = 0;

    virtual double
    net_inflow_at(double constant, const Surroundings &surroundings) const = 0;

    virtual double
    mean_value(const Array<double> &nodal) const = 0;

    // Beside other cases.

    /// Whether the other has the same nodes, which joints and periodic sides may prevent.
    virtual bool
    has_nodes_of(const Discretization &other) const = 0;

    /// A smooth function of size 1 that has no symmetry.
    virtual Array<double>
    disturbance() const = 0;

    /// Whether lumping lets a solution keep within the bounds of its data.
    bool
    keeps_bounds() const
    {
      return method == Method::fve && degree == 1;
    }

    /// Whether SUPG's test functions change with the time or with u.
    bool
    has_moving_tests() const
    {
      return method == Method::galerkin && problem.has_supg() &&
             (problem.on_time.coefficients || problem.on_solution.coefficients ||
              problem.on_other_cases().coefficients);
    }

    const Problem     &problem;
    const Nodes       &nodes;
    const Method       method;
    const unsigned int dimension, degree;

    /// Holds the mesh.
    Enclosure::Region region;

    /// Whether the mesh falls into pieces that do not touch.
    bool has_pieces = false;

  protected:
    Discretization(const Problem     &problem,
                   const Nodes       &nodes,
                   const Method       method,
                   const unsigned int dimension,
                   const unsigned int degree)
      : problem(problem)
      , nodes(nodes)
      , method(method)
      , dimension(dimension)
      , degree(degree)
    {
    }
  };


  /// Keeps the reference. Collective.
  template <int dim>
  std::unique_ptr<const Discretization>
  discretize(const Domain<dim> &domain, Method method);
} // namespace fve
