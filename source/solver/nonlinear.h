#pragma once

#include "linear_algebra/linear_solver.h"
#include "solver/anderson.h"
#include "solver/equations.h"
#include "solver/settle.h"

namespace fve
{
  /// Of the range of u.
  constexpr double relative_switch_width = 1e-6;


  /// Gives a solution its scale, and the width of switches that goes with it.
  void
  set_scale(const Range &values, Solution &solution);


  /// Solves Equations by iterating on their linearisations. Everything is collective.
  class Iteration
  {
  public:
    /// Keeps the references. The solution must have its Dirichlet values, and data that make sense.
    Iteration(Equations &equations, LinearSolver &solver, Solution &solution, double tolerance);

    // Each of these goes on from the best solution so far, and says whether it has converged.

    /// One solve, for equations that are linear.
    bool
    solve_directly();

    /// Newton's method with a line search; or fixed-point steps with a limiter, which has no
    /// derivative.
    bool
    solve();

    /// Starts from wide ramps in place of the data's jumps in u, and with this added to an A that
    /// uses u. Takes both away bit by bit.
    bool
    sharpen(double added_diffusion);

    enum class Root
    {
      none,
      unacceptable,
      acceptable
    };

    /// Tries ever sturdier strategies until it has a steady state that `is_acceptable`, and notes
    /// each in the log. Continuation starts from this constant.
    Root
    find_steady_state(double constant, const std::function<bool()> &is_acceptable, Log &log);

    /// Goes on from these values instead, if the data make sense there.
    bool
    restart(Array<double> values);

    /// Once it has converged.
    Settled
    finish();

    /// Says why there is no solution: the last residuals, and what stood in the way.
    std::string
    diagnosis() const;

  private:
    /// Starts from a constant, and brings in the boundary values and the sources bit by bit. Each
    /// state on the way is a true solution, and a good guess for the next.
    bool
    continuation(double constant);

    /// Lets each node store what it gains, less and less, so that the solution moves to a steady
    /// state as a run in time would. It needs nothing to fix the level on the way.
    bool
    pseudo_transient_continuation();

    /// Whether a Dirichlet value or a derivative fixes the level of the present linearisation.
    bool
    is_anchored();

    /// The largest of the last few.
    double
    recent_norm() const;

    /// The norm of the residual that meets a tolerance.
    double
    wanted(double accuracy);

    bool
    has_converged(double accuracy);

    bool
    take_newton_steps(double accuracy, unsigned int most_steps, double shortest_length);

    /// Picard's steps, with upwinding for the limiter and Anderson's acceleration.
    bool
    take_fixed_point_steps(double accuracy);

    bool
    take_anderson_step(const std::optional<Array<double>> &step, Anderson &anderson);

    /// Returns the length that it took, or zero. At a front, the residual `may_rise`.
    double
    search_line(const Array<double> &step, double length, double shortest_length, bool may_rise);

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
    correction(const std::shared_ptr<const SystemMatrix> &matrix, double reduction);

    /// By damp_at_nodes.
    Array<double>
    damped(Array<double> step);

    Array<double>
    moved(const Array<double> &step, double length) const;

    Equations    &equations;
    LinearSolver &solver;
    Solution     &solution;
    const double  tolerance;

    Residual            residual;
    std::vector<double> norms;

    /// No step takes a deviation out of this.
    Range allowed{-HUGE_VAL, HUGE_VAL};

    /// The largest entry of the latest correction.
    double latest_change = HUGE_VAL;

    /// What continuation still holds back from the residual.
    std::optional<Array<double>> held_back;

    std::string obstacle;
  };
} // namespace fve
