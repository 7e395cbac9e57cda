#include "base/errors.h"
#include "base/limits.h"
#include "base/vectors.h"
#include "linear_algebra/algebraic_multigrid.h"
#include "linear_algebra/linear_solver.h"
#include "linear_algebra/multigrid.h"
#include "linear_algebra/nodal_matrix.h"
#include "linear_algebra/polynomial_multigrid.h"
#include "linear_algebra/sizes.h"

#include <fmt/format.h>

#include <limits>

namespace fve
{
  namespace
  {
    const std::string direct_name = "the direct solver";

    /// About what a new preconditioner costs.
    constexpr double iterations_for_set_up = 3;
  } // namespace


  template <int dim>
  LinearSolver::LinearSolver(const Grid<dim>       &grid,
                             const bool             is_matrix_free,
                             const Array<NodeKind> &kinds,
                             const SolverSettings  &settings,
                             Log                   &log)
    : nodes(grid)
    , kinds(kinds)
    , settings(settings)
    , log(log)
    , strategies(plan_strategies(grid, is_matrix_free))
  {
    if (settings.type == SolverType::multigrid && lattice_of_matrix(grid).depth == 0 &&
        !is_matrix_free)
      log.note("This mesh has no coarser level, so multigrid is AMG here.");
  }


  template <int dim>
  auto
  LinearSolver::plan_strategies(const Grid<dim> &grid, const bool is_matrix_free) const
    -> std::vector<Strategy>
  {
    const auto from_library = [this](const MakePreconditioner make, const bool is_exact) {
      return [this, make, is_exact](const SharedMatrix &first) -> Corrector {
        const auto solver = std::make_shared<AlgebraicSolver>(
          is_exact ? first->rows() : first->low_order_rows(), kinds, nodes.node_exchange, make);
        return [this, solver, is_exact](
                 const SystemMatrix &matrix, const Target &target, Array<double> &vector) {
          const Operator product = [&](Array<double> &y, const Array<double> &x) {
            matrix.multiply(y, x);
          };
          return solver->solve(
            target, vector, is_exact && prepared_for.lock().get() == &matrix ? nullptr : product);
        };
      };
    };
    const auto algebraic = [this, &grid](const SharedMatrix &first) -> Corrector {
      std::optional<Prolongation> from_elements;
      if (grid.is_split && grid.lattice.k() == 1)
        from_elements = interpolate_from_elements(grid, kinds);
      const auto *nodal  = dynamic_cast<const NodalMatrix *>(first.get());
      const auto  solver = std::make_shared<AlgebraicMultigrid>(
        nodal ? std::shared_ptr<const SparseRows>(first, &nodal->entries) :
                 std::make_shared<const SparseRows>(first->low_order_rows()),
        kinds,
        grid.node_exchange,
        std::move(from_elements),
        find_columns(grid));
      return [solver](const SystemMatrix &matrix, const Target &target, Array<double> &vector) {
        return solver->solve(
          [&](auto &y, const auto &x) { matrix.multiply(y, x); }, target, vector);
      };
    };
    const auto geometric = [this](const SharedMatrix &first) -> Corrector {
      const auto solver =
        std::make_shared<Multigrid<dim>>(dynamic_cast<const PatchMatrix<dim> &>(*first), kinds);
      return [solver, kept = first](
               const SystemMatrix &matrix, const Target &target, Array<double> &vector) {
        return solver->solve(dynamic_cast<const PatchMatrix<dim> &>(matrix), target, vector);
      };
    };

    const auto polynomial = [this, &grid](const SharedMatrix &first) -> Corrector {
      return [solver = std::make_shared<PolynomialMultigrid>(
                grid, dynamic_cast<const MatrixFreeOperator<dim> &>(*first), kinds)](
               const SystemMatrix &matrix, const Target &target, Array<double> &vector) {
        return solver->solve(matrix, target, vector);
      };
    };

    // A solver gives way to the next after so many iterations without gaining a digit, when ten
    // digits would cost more than the next solver does. In 3D, factorising costs n² and an
    // iteration n.
    const unsigned int degree        = grid.degree();
    const double       n             = grid.node_exchange.n_global;
    const unsigned int before_direct = dim == 2 ? 15 : std::clamp(n / 1000, 15., 1000.);

    const Strategy multigrid =
      degree == 1 ? Strategy{"multigrid", geometric, 4} : Strategy{"multigrid", polynomial, 4};
    const Strategy amg{"AMG", algebraic, 7 * degree};
    const Strategy boomer_amg{
      "BoomerAMG", from_library(make_boomer_amg, degree == 1), before_direct};
    const Strategy low_order{
      "the factors of degree 1", from_library(&make_factors, false), 2 * before_direct};
    const Strategy direct{direct_name, from_library(&make_factors, true)};

    const SolverType   type       = settings.type;
    const unsigned int depth      = lattice_of_matrix(grid).depth;
    const bool         has_levels = depth > 0 || is_matrix_free;
    if (type == SolverType::direct ||
        (type == SolverType::automatic && depth == 0 && n * degree < sizes::system_to_factorise))
      return {direct};


    std::vector<Strategy> plan{has_levels && type != SolverType::amg ? multigrid : amg};
    // The user has not asked for the levels of merged patches, so those must not fail the run.
    if (type == SolverType::multigrid && depth > grid.lattice.depth)
      plan.push_back(amg);
    if (type != SolverType::automatic)
      return plan;
    if (has_levels)
      plan.push_back(amg);
    if (make_boomer_amg != nullptr)
      plan.push_back(boomer_amg);

    // Nested dissection fills in n log n entries in 2D, and n^(4/3) in 3D.
    const double factor_bytes = dim == 2 ? 150 * n * std::log2(n) : 300 * std::pow(n, 4. / 3);
    const double bytes_free   = grid.processes().min(available_memory()) / 2;
    if (is_matrix_free && factor_bytes < bytes_free)
      plan.push_back(low_order);
    if (factor_bytes * degree >= bytes_free)
      return plan;

    // Steps in time solve many times with one matrix.
    if (dim == 2 && n * degree < sizes::system_for_klu)
      for (std::size_t s = has_levels; s < plan.size(); ++s)
        plan[s].budget = 100;
    plan.push_back(direct);
    return plan;
  }


  bool
  LinearSolver::correct(const SharedMatrix &matrix, const double reduction, Array<double> &vector)
  {
    if (iterations_spent > strategies[strategy].budget)
      {
        strategy  = strategies.size() - 1;
        corrector = nullptr;
      }
    if (prepared_for.lock() != matrix && excess_iterations > iterations_for_set_up)
      corrector = nullptr;
    if (!corrector)
      {
        prepared_for      = matrix;
        excess_iterations = iterations_spent = 0;
        try
          {
            corrector = strategies[strategy].prepare(matrix);
          }
        catch (const SolverFailure &)
          {
            // A coarse level may be singular where the matrix is not.
            if (strategy + 1 < strategies.size())
              return false;
            throw;
          }
      }
    const bool is_fresh = prepared_for.lock() == matrix;

    // Recurrences drift from the true residual, so one pass does not get past 13 digits.
    Target target{std::clamp(reduction, 1e-13, 0.5), iterations_left};
    if (!is_fresh)
      target.patience = 3 + 2 * fresh_pace;
    else if (strategy + 1 < strategies.size())
      target.patience = strategies[strategy].patience;

    for_each_index(vector.size(), [&](const std::size_t node) {
      vector[node] = kinds[node] == NodeKind::free ? vector[node] : 0;
    });
    const Outcome outcome = corrector(*matrix, target, vector);
    iterations_left -= outcome.iterations;
    n_iterations += outcome.iterations;
    iterations_spent += outcome.iterations;

    const double digits = std::max(-std::log10(target.reduction), 1.);
    if (is_fresh)
      fresh_pace = outcome.iterations / digits;
    else
      excess_iterations += std::max(0., outcome.iterations - std::ceil(fresh_pace * digits));
    return outcome.converged;
  }


  void
  LinearSolver::change_strategy(const SharedMatrix &matrix)
  {
    corrector       = nullptr;
    iterations_left = settings.maximum_iterations;
    if (prepared_for.lock() != matrix)
      return;

    const std::string failed = name();
    if (strategy + 1 < strategies.size())
      {
        ++strategy;
        log.note(fmt::format("The solver changes from {}, which stalls, to {}.", failed, name()));
        return;
      }

    // The next matrix may be a better one. A low limit can stop the direct solver's refinement too.
    strategy = 0;
    if (failed == direct_name && settings.maximum_iterations >= SolverSettings().maximum_iterations)
      throw SolverFailure(
        "Solver: even the direct solver did not converge. The equations are singular "
        "to rounding.\n  Look for extreme contrasts in the data or in the cells' sides.");
    throw SolverFailure(fmt::format(
      "Solver: {} did not converge to the Tolerance {:g}, with Maximum iterations = {}.\n"
      "  Raise Maximum iterations, or set Type to {}.",
      failed,
      settings.tolerance,
      settings.maximum_iterations,
      settings.type == SolverType::automatic ? "direct" : "auto"));
  }


  Array<double>
  LinearSolver::correction(const SharedMatrix  &matrix,
                           const Array<double> &residual,
                           const double         reduction)
  {
    if (make_residual(residual, kinds, nodes.node_exchange).norm < least_residual)
      return zeros(residual.size());

    iterations_left = settings.maximum_iterations;
    for (;; change_strategy(matrix))
      if (Array<double> vector = residual; correct(matrix, reduction, vector))
        {
          nodes.constrain(vector);
          return vector;
        }
  }


  void
  LinearSolver::solve(const LinearSystem &system,
                      const double        wanted,
                      Array<double>      &values,
                      Residual           &residual)
  {
    if (!std::isfinite(residual.norm))
      throw SolverFailure("The equations overflow. Choose units that bring the data nearer to 1.");

    iterations_left = settings.maximum_iterations;
    while (!(residual.norm <= std::max(wanted, least_residual)))
      {
        const double previous  = residual.norm;
        const double reduction = std::min(0.5 * wanted / previous, 0.1);
        const bool   converged = correct(system.matrix, reduction, residual.values);
        if (converged)
          {
            add_multiple(1, residual.values, values);
            nodes.constrain(values);
          }
        release(residual.values);
        residual = system.residual(values, kinds);

        if (converged && residual.norm < previous / 2)
          continue;
        if (converged && residual.norm <= rounding_floor(system, values))
          return;
        change_strategy(system.matrix);
      }
  }


  double
  LinearSolver::rounding_floor(const LinearSystem &system, const Array<double> &values) const
  {
    const double        largest = range_of(values, nodes.processes()).size();
    const Array<double> sizes   = system.matrix->row_sizes();

    const double square =
      sum_over(nodes.node_exchange.n_owned, nodes.processes(), [&](const Index node) {
        const double size = std::abs(system.rhs[node]) + sizes[node] * largest;
        return kinds[node] == NodeKind::free ? size * size : 0;
      });
    return 4 * std::numeric_limits<double>::epsilon() * std::sqrt(square);
  }


  template LinearSolver::LinearSolver(const Grid<2> &,
                                      bool,
                                      const Array<NodeKind> &,
                                      const SolverSettings &,
                                      Log &);
  template LinearSolver::LinearSolver(const Grid<3> &,
                                      bool,
                                      const Array<NodeKind> &,
                                      const SolverSettings &,
                                      Log &);
} // namespace fve
