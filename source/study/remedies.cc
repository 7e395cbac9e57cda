#include "input/subsections.h"
#include "solver/value_bounds.h"
#include "study/remedies.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    constexpr std::uint64_t most_unknowns = 50'000;
    constexpr unsigned int  most_cycles   = 60;

    bool
    may_act(const Settings &settings)
    {
      return !settings.time.end.value && !sets_a_velocity(settings) &&
             !settings.exact_solution.value && settings.coupled.empty();
    }
  } // namespace


  bool
  needs_monotone(const Settings &settings, const Problem &problem, const Solution &solution)
  {
    // A run that chooses its meshes has to end on one that it can stand by.
    return solution.overshoot > (settings.refinement.is_own_plan ? 1e-6 : grave_overshoot) &&
           may_act(settings) && !settings.monotone.has_value() && !problem.is_monotone &&
           settings.degree.value == 1 && settings.refinement.goal.value.empty();
  }


  bool
  needs_own_plan(const Settings &settings, const CycleResult &first)
  {
    const std::optional<ErrorBound> &bound = first.methods.begin()->second.bound;
    return may_act(settings) && settings.refinement.is_empty() && bound && bound->caveats.empty() &&
           bound->relative > 1;
  }


  void
  make_own_plan(Settings &settings, const CycleResult &first)
  {
    RefinementSettings &plan = settings.refinement;
    plan.is_own_plan = plan.adaptive = settings.mesh.refines_locally = true;
    plan.tolerance                                                   = 0.5;
    plan.cycles.value                                                = most_cycles;
    plan.maximum_unknowns.value = std::max(most_unknowns, 2 * first.unknowns);
  }


  void
  fail_without_an_answer(const Settings &settings, const Summary &summary)
  {
    if (!settings.refinement.is_own_plan)
      return;
    const CycleResult &last = summary.cycles.back();
    if (const double relative = last.methods.at(Method::fve).bound->relative; relative > 10)
      throw RunError(
        fmt::format("With {} unknowns the error estimate is still {:.3g} times the solution's "
                    "norm, so no figure may have a correct digit.\n  Look for what no mesh "
                    "resolves, such as good conductors that touch at a corner. To take the first "
                    "mesh's answer all the same, set Refinement/Cycles = 1.",
                    last.unknowns,
                    relative));
  }
} // namespace fve
