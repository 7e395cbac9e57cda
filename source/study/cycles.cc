#include "base/interrupt.h"
#include "base/runtime.h"
#include "output/description.h"
#include "problem/material_slips.h"
#include "study/cycles.h"
#include "study/remedies.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    void
    warn_of_plan(const Settings &settings, Log &log)
    {
      if (const RefinementSettings &plan = settings.refinement; plan.adaptive && plan.is_empty())
        log.warn("adaptive refinement needs Cycles, a Tolerance or Maximum unknowns.");
      if (settings.quadrature_points == 1 && settings.degree.value == 1 &&
          std::count(settings.methods.begin(), settings.methods.end(), Method::galerkin) > 0)
        log.warn("with one Gauss point, Galerkin's method cannot see a checkerboard pattern,\n  so "
                 "its equations may be singular.");
    }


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
          if (!settings.refinement.adaptive && !settings.refinement.rebuilds && cycles.size() >= 3)
            results[method] = extrapolate(cycles, method, settings);
        }
      return results;
    }


  } // namespace


  template <int dim>
  void
  introduce(Simulation<dim> &simulation, Summary &summary)
  {
    const Setup<dim> &setup = *simulation.setup();
    summary.extent          = extent_of(setup.domain.grid);
    summary.description     = describe_mesh(setup.domain.grid, summary.extent) +
                          describe(setup.domain, setup.constraints.is_floating);
    for (const Settings &other : simulation.settings().coupled)
      if (const Setup<dim> &its = setup.of_case(other.number); !other.name.empty())
        summary.description += fmt::format("Coupled {}, from {}{}\n",
                                           other.name,
                                           other.inputs.front(),
                                           other.is_quasi_steady ? ", steady at each moment" : "") +
                               describe(its.domain, its.constraints.is_floating);
    summary.description += describe_threads(setup.domain.grid.processes());

    summary.log.add(simulation.settings().log);
    summary.log.add(simulation.mesh().log());
    summary.log.add(simulation.log());
    warn_of_materials(setup.domain, simulation.mesh().materials(), summary.log);
    for (const Settings &other : simulation.settings().coupled)
      if (!other.name.empty())
        warn_of_materials(
          setup.of_case(other.number).domain, simulation.mesh().materials(), summary.log);
    warn_of_plan(simulation.settings(), summary.log);
  }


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


  template void
  introduce(Simulation<2> &, Summary &);
  template void
  introduce(Simulation<3> &, Summary &);
  template void
  run_cycles(Simulation<2> &, Summary &, Observer<2> &);
  template void
  run_cycles(Simulation<3> &, Summary &, Observer<3> &);
} // namespace fve
