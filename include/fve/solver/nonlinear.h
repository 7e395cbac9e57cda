#pragma once

#include <fve/solver/equations.h>
#include <fve/solver/linear_solver.h>

namespace fve
{
  /// Solves Equations by iterating on their linearisations. Everything is collective.
  template <int dim>
  class Iteration
  {
  public:
    /// Keeps the references. The solution must have its Dirichlet values, and data that make sense.
    Iteration(Equations<dim>    &equations,
              LinearSolver<dim> &solver,
              Solution          &solution,
              double             tolerance);

    // Each of these goes on from the best solution so far, and says whether it has converged. If so
    // it has completed the solution.

    /// One solve, for equations that are linear.
    bool
    solve_directly();

    /// Newton's method with a line search.
    bool
    newton();

    /// Starts from the level, and brings in the boundary values and the sources bit by bit. Each
    /// state on the way is a true solution, and a good guess for the next.
    bool
    continuation();

    /// Steps with the data held fixed, and with upwinding for the limiter, after Anderson.
    bool
    fixed_point();

    /// Lets each node store what it gains, less and less, so that the solution drifts to a steady
    /// state as a run in time would. It needs nothing to fix the level on the way.
    bool
    drift();

    /// Whether a Dirichlet value or a derivative fixes the level of the present linearisation.
    bool
    is_anchored();

    /// Says why there is no solution: the last residuals, and what stood in the way.
    std::string
    diagnosis() const;

  private:
    /// The norm of the residual that meets a tolerance.
    double
    wanted(double accuracy);

    bool
    has_converged(double accuracy);

    bool
    take_newton_steps(double accuracy, unsigned int most_steps, double shortest_length);

    /// Returns the length that it took, or zero.
    double
    search_line(const Array<double> &step, double length, double shortest_length);

    /// Takes these values, if the data make sense there and the residual passes the test.
    bool
    try_values(Array<double>                                values,
               Linearisation                                linearisation,
               const std::function<bool(const Residual &)> &test = {});

    Residual
    present_residual();

    /// Linearises about the present values.
    void
    return_to_solution(Linearisation linearisation);

    /// Nothing if the linear solver fails.
    std::optional<Array<double>>
    correction(const std::shared_ptr<const SystemMatrix<dim>> &matrix, double reduction);

    Array<double>
    moved(const Array<double> &step, double length) const;

    Equations<dim>    &equations;
    LinearSolver<dim> &solver;
    Solution          &solution;
    const double       tolerance;

    Residual            residual;
    std::vector<double> norms;

    /// What continuation still holds back from the residual.
    std::optional<Array<double>> held_back;

    std::string obstacle;
  };
} // namespace fve
