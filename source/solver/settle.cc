#include "base/vectors.h"
#include "solver/settle.h"

#include <cfloat>
#include <numeric>

namespace fve
{
  namespace
  {
    /// Beside the total, a smaller flow is zero.
    constexpr double least_flow = 1e-18;

    constexpr unsigned int most_corrections = 30;

    const char *const spoiled =
      "Solver: rounding spoils the solution, as the data differ by too many decades.\n  Lessen the "
      "contrast: a factor of 1e8 makes as good a conductor or insulator as any.";


    /// The products of a correction are rounded too. This is what that would do to u.
    bool
    is_spoiled(Equations &equations, LinearSolver &solver, const Solution &solution)
    {
      const Processes    &processes = equations.discretization.nodes.processes();
      const Array<double> noise =
        tabulate(solution.values.size(), [&sizes = equations.sizes()](const Index i) {
          return 16 * DBL_EPSILON * DBL_EPSILON * sizes[i];
        });
      const auto          matrix = equations.system().matrix;
      const Array<double> change = solver.correction(matrix, noise, 1e-4);

      // A solver may not even see the mode that rounding hides.

      return !(range_of(change, processes).size() < 1e-4 &&
               equations.as_residual(matrix->times(change)).sum >
                 0.5 * equations.as_residual(noise).sum);
    }
  } // namespace


  Settled
  settle(Equations    &equations,
         LinearSolver &solver,
         Solution     &solution,
         Residual      residual,
         const double  tolerance)
  {
    const Discretization &discretization = equations.discretization;
    const double          rounding       = equations.rounding(solution);
    const double          accuracy       = std::min(1e7 * tolerance, 1e-2);

    std::shared_ptr<const SystemMatrix> matrix;
    std::vector<double>                 earlier;
    for (unsigned int n_corrections = 0; n_corrections <= most_corrections; ++n_corrections)
      {
        equations.complete(solution, residual);
        std::vector<double> &flows = solution.outflows =
          discretization.compute_outflows(equations.constraints, solution);

        const bool has_tiny_flow = std::any_of(flows.begin(), flows.end(), [&](const double flow) {
          return flow != 0 && std::abs(flow) < 1e4 * rounding;
        });
        const std::vector<double> roundings = has_tiny_flow ?
                                                discretization.rounding_of_outflows(solution) :
                                                std::vector<double>(flows.size());

        // No flow is off by much more than the residual.
        const double total = equations.total_flow(solution, residual);
        const double doubt = std::max(residual.norm, std::abs(residual.sum));
        const double least =
          std::max({least_flow * total, 16 * DBL_EPSILON * rounding, 1e6 * least_residual});

        double            wanted = 100 * tolerance * total;
        std::vector<bool> has_settled(flows.size());
        for (std::size_t b = 0; b < flows.size(); ++b)
          {
            const double size = std::abs(flows[b]);
            has_settled[b] =
              size == 0 || (!earlier.empty() && std::abs(flows[b] - earlier[b]) <= 1e-3 * size);
            if (!has_settled[b])
              wanted = std::min(wanted, std::max(accuracy * size, roundings[b]));
          }
        wanted = std::max(wanted, least);

        const bool is_balanced = residual.norm < least_residual ||
                                 equations.imbalance(solution, residual.values) <= tolerance;
        if (doubt <= wanted && is_balanced)
          {
            for (std::size_t b = 0; b < flows.size(); ++b)
              if (std::abs(flows[b]) <= roundings[b] + (has_settled[b] ? 0 : 10 * doubt))
                flows[b] = 0;

            const Settled result{std::accumulate(roundings.begin(),
                                                 roundings.end(),
                                                 std::max(doubt, 16 * DBL_EPSILON * rounding)),
                                 total};
            if (total > 0 && 16 * DBL_EPSILON * rounding > 1e-4 * total &&
                is_spoiled(equations, solver, solution))
              throw SolverFailure(spoiled);
            return result;
          }

        if (!matrix)
          matrix = equations.limited_matrix();
        const double reduction = is_balanced ? std::clamp(0.3 * wanted / doubt, 1e-5, 1e-2) : 1e-6;
        const Array<double> change = solver.correction(matrix, residual.values, reduction);
        add_multiple(1, change, solution.values);
        add_multiple(-1, matrix->times(change), residual.values);
        residual = equations.as_residual(std::move(residual.values));
        earlier  = flows;
      }
    throw SolverFailure(spoiled);
  }
} // namespace fve
