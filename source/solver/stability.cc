#include "base/vectors.h"
#include "solver/stability.h"

namespace fve
{
  bool
  is_stable(Equations &equations, LinearSolver &solver, const Solution &solution)
  {
    constexpr double share_of_storage = 0.5;

    const Processes &processes = equations.discretization.nodes.processes();
    if (!equations.may_grow(solution))
      return true;

    const Array<double> slopes =
      equations.discretization.nodal_losses(solution, share_of_storage * equations.storage_factor())
        .slopes;
    const Array<double> growth = tabulate(slopes.size(), [&](const Index node) {
      return equations.constraints.kinds[node] == NodeKind::free ? std::max(-slopes[node], 0.) : 0;
    });
    if (range_of(growth, processes).highest == 0)
      return true;

    // Let the tangent be K − G. A mode with K e = G e / ρ answers the source G with ρ / (1 − ρ): a
    // stable one with more than 0, and an unstable one with less than −1.
    try
      {
        const Range answer =
          range_of(solver.correction(equations.tangent(solution, share_of_storage), growth, 1e-6),
                   processes);
        return answer.lowest > -0.5 - 0.01 * answer.highest;
      }
    catch (const SolverFailure &)
      {
        return false;
      }
  }
} // namespace fve
