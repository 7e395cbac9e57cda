#include "base/interrupt.h"
#include "study/cycles.h"
#include "study/remedies.h"

namespace fve
{
  namespace
  {
    /// From cycles that have all had one scheme, whose errors follow one power of h.
    std::map<Method, ExtrapolatedResult>
    extrapolate_all(const std::vector<CycleResult> &alike, const Settings &settings)
    {
      std::map<Method, ExtrapolatedResult> results;
      for (const Method method : settings.methods)
        {
          // Those since the method last failed.
          const auto lacks_it = [&](const CycleResult &cycle) {
            return cycle.methods.count(method) == 0;
          };
          const std::vector<CycleResult> cycles(
            std::find_if(alike.rbegin(), alike.rend(), lacks_it).base(), alike.end());
          if (!settings.refinement.adaptive && cycles.size() >= 3)
            results[method] =
              extrapolate(cycles, method, settings.solver.tolerance, settings.degree.value);
        }
      return results;
    }


    template <int dim>
    Summary
    simulate(const Settings &settings, const Processes &processes)
    {
      Simulation<dim> simulation(settings, processes);
      Summary         summary;
      Observer<dim>   nobody;
      run_cycles(simulation, summary, nobody);
      return summary;
    }
  } // namespace


  template <int dim>
  void
  run_cycles(Simulation<dim> &simulation, Summary &summary, Observer<dim> &observer)
  {
    const Settings &settings  = simulation.settings();
    const Processes processes = simulation.setup()->domain.grid.processes();
    summary.assembler         = settings.assembler;

    // All cycles without Monotone, and the latest ones that have turned to it.
    std::vector<CycleResult> without_monotone, with_monotone;
    for (;; check_interrupt(processes))
      {
        const auto run = std::make_shared<const Run<dim>>(simulation.run(observer));
        summary.cycles.push_back(run->result);
        without_monotone.push_back(run->without_monotone.value_or(run->result));
        if (run->without_monotone)
          with_monotone.push_back(run->result);
        else
          with_monotone.clear();
        summary.extrapolated =
          extrapolate_all(with_monotone.empty() ? without_monotone : with_monotone, settings);
        observer.after_cycle(run);

        if (!simulation.refine(*run, summary))
          break;
        observer.before_next_cycle();
      }
    fail_without_an_answer(settings, summary);
  }


  Summary
  simulate(const Settings &settings, const Processes &processes)
  {
    return (settings.dimension == 2 ? simulate<2> : simulate<3>)(settings, processes);
  }


  template void
  run_cycles(Simulation<2> &, Summary &, Observer<2> &);
  template void
  run_cycles(Simulation<3> &, Summary &, Observer<3> &);
} // namespace fve
