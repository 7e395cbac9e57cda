#include "analysis/answers.h"
#include "study/cases.h"
#include "study/gaps.h"
#include "study/refinement.h"
#include "study/remedies.h"
#include "study/simulation.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    /// What the coupled cases' data lack, and what is to be said of them, holds for the main one
    /// too.
    template <int dim>
    Resolution
    check_all_cases(const Settings   &settings,
                    const Mesh<dim>  &mesh,
                    const Setup<dim> &setup,
                    CycleResult      &result)
    {
      Resolution coupled;
      for (const Settings &other : settings.coupled)
        {
          CycleResult     &its = result.of_case(other.number);
          const Resolution resolution =
            check_resolution(other, mesh, setup.of_case(other.number).domain, its);
          coupled.misses_data |= resolution.misses_data;
          coupled.cells.insert(
            coupled.cells.end(), resolution.cells.begin(), resolution.cells.end());

          if (result.obstacle_to_limits.empty())
            result.obstacle_to_limits = its.obstacle_to_limits;
          result.misfit.include(its.misfit);
          result.has_uncertain_order |= its.has_uncertain_order;
          for (const std::string &note :
               other.name.empty() ? std::vector<std::string>() : its.log.notes())
            result.log.note(other.name + ": " + note);
          for (const std::string &warning : its.log.warnings())
            result.log.warn(other.origin.say(warning));
        }

      Resolution all = check_resolution(settings, mesh, setup.domain, result);
      all.misses_data |= coupled.misses_data;
      all.cells.insert(all.cells.end(), coupled.cells.begin(), coupled.cells.end());
      return all;
    }
  } // namespace


  template <int dim>
  Simulation<dim>::Simulation(Settings                 given,
                              const Processes         &processes,
                              std::optional<Mesh<dim>> spare)
    : chosen(std::move(given))
    , processes(processes)
    , start(make_start<dim>(chosen, processes, std::move(spare)))
  {
    if (const auto &[most, origin] = chosen.refinement.maximum_unknowns;
        most > 0 && start.grid.node_exchange.n_global > most)
      origin.refuse(fmt::format("the first mesh already has {} unknowns.\n  Raise the limit, or "
                                "start from a coarser mesh.",
                                start.grid.node_exchange.n_global));

    domains = fit_domains(chosen, start.problems, start.mesh, std::move(start.grid));
    const Setup<dim> &first = *setup();
    try
      {
        for (unsigned int c = chosen.n_cases(); c-- > 0;)
          refuse_gaps(chosen.of_case(c), first.of_case(c).domain);
      }
    catch (const InputError &)
      {
        // What is plainly wrong comes before what is only left open.
        check_data(chosen, first);
        throw;
      }
  }


  template <int dim>
  const std::shared_ptr<Setup<dim>> &
  Simulation<dim>::setup()
  {
    if (domains)
      present =
        std::make_shared<Setup<dim>>(make_setup(chosen, *std::exchange(domains, std::nullopt)));
    return present;
  }


  template <int dim>
  Run<dim>
  Simulation<dim>::run(TimeObserver<dim> &observer)
  {
    Run<dim>   run;
    const auto solve = [&](Guesses from) {
      run.setup = setup();
      static_cast<Solved<dim> &>(run) =
        solve_and_analyse(chosen, *present, n_refinements, std::move(from), observer);
      run.resolution = check_all_cases(chosen, start.mesh, *present, run.result);
      bound_answers(chosen, run.result.methods.begin()->second);
    };
    solve(std::exchange(guesses, {}));

    Log remedies;
    if (n_refinements == 0 && needs_own_plan(chosen, run.result))
      {
        remedies.note("The first mesh's error bound exceeds the solution's norm, so the run "
                      "refines adaptively. Refinement/Cycles = 1 keeps that mesh.");
        make_own_plan(chosen, run.result);
        start   = make_start<dim>(chosen, processes);
        domains = fit_domains(chosen, start.problems, start.mesh, std::move(start.grid));
        solve({});
      }
    if (needs_monotone(chosen, *present->domain.problem, run.fields.solutions.front()))
      {
        remedies.note("Where FVE's solution would overshoot, it is solved again with Monotone.");
        run.without_monotone    = run.result;
        Problem monotone        = *present->domain.problem;
        monotone.is_monotone    = true;
        present->domain.problem = std::make_shared<const Problem>(std::move(monotone));
        solve({std::move(run.fields.solutions)});
      }
    run.result.log.add(remedies);
    return run;
  }


  template <int dim>
  bool
  Simulation<dim>::refine(const Run<dim> &last, Summary &summary)
  {
    if (chosen.refinement.rebuilds && summary.cycles.size() < chosen.refinement.cycles.value)
      {
        rebuild();
        return true;
      }

    const Domain<dim> &domain = last.setup->domain;
    domains                   = refine_or_stop(
      chosen, start.problems, domain, last.fields, start.mesh, summary, last.resolution);
    if (!domains)
      return false;

    ++n_refinements;
    present.reset();
    guesses.resize(chosen.time.end.value ? 0 : chosen.n_cases());
    for (unsigned int c = 0; c < guesses.size(); ++c)
      for (const Solution &solution : last.fields.of_case(c).solutions)
        guesses[c].emplace_back(solution.method, solution.time, solution.baseline).values =
          start.mesh.carry_over(
            last.setup->of_case(c).domain.grid, solution.values, domains->of_case(c).grid);
    return true;
  }


  template <int dim>
  void
  Simulation<dim>::rebuild()
  {
    processes.fail_together([&] { chosen = chosen.in_cycle(chosen.cycle + 1); });

    present.reset();
    start   = make_start<dim>(chosen, processes);
    domains = fit_domains(chosen, start.problems, start.mesh, std::move(start.grid));
  }


  template class Simulation<2>;
  template class Simulation<3>;
} // namespace fve
