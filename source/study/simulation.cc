#include "analysis/answers.h"
#include "study/gaps.h"
#include "study/refinement.h"
#include "study/remedies.h"
#include "study/simulation.h"

#include <fmt/format.h>

namespace fve
{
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

    domains                 = fit_domains(chosen, start.problem, start.mesh, std::move(start.grid));
    const Setup<dim> &first = *setup();
    try
      {
        refuse_gaps(chosen, first.domain);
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
      present = std::make_shared<Setup<dim>>(
        make_setup(chosen, start.mesh, *std::exchange(domains, std::nullopt)));
    return present;
  }


  template <int dim>
  Run<dim>
  Simulation<dim>::run(TimeObserver<dim> &observer)
  {
    Run<dim>   run;
    const auto solve = [&](std::vector<Solution> from) {
      run.setup = setup();
      static_cast<Solved<dim> &>(run) =
        solve_and_analyse(chosen, *present, n_refinements, std::move(from), observer);
      run.resolution = check_resolution(chosen, start.mesh, present->domain, run.result);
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
        domains = fit_domains(chosen, start.problem, start.mesh, std::move(start.grid));
        solve({});
      }
    if (needs_monotone(chosen, *present->domain.problem, run.fields.solutions.front()))
      {
        remedies.note("Where FVE's solution would overshoot, it is solved again with Monotone.");
        run.without_monotone    = run.result;
        Problem monotone        = *present->domain.problem;
        monotone.is_monotone    = true;
        present->domain.problem = std::make_shared<const Problem>(std::move(monotone));
        solve(std::move(run.fields.solutions));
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
      chosen, start.problem, domain, last.fields.cells, start.mesh, summary, last.resolution);
    if (!domains)
      return false;

    ++n_refinements;
    present.reset();
    if (!domain.problem->is_transient)
      for (const Solution &solution : last.fields.solutions)
        guesses.emplace_back(solution.method, solution.time, solution.baseline).values =
          start.mesh.carry_over(domain.grid, solution.values, domains->own.grid);
    return true;
  }


  template <int dim>
  void
  Simulation<dim>::rebuild()
  {
    processes.fail_together([&] { chosen = chosen.in_cycle(chosen.cycle + 1); });

    present.reset();
    start   = make_start<dim>(chosen, processes);
    domains = fit_domains(chosen, start.problem, start.mesh, std::move(start.grid));
  }


  template class Simulation<2>;
  template class Simulation<3>;
} // namespace fve
