#include "base/interrupt.h"
#include "study/cycles.h"
#include "study/trials.h"

namespace fve
{
  Trials::Trials(const Settings &settings, const Processes &processes)
    : settings(settings)
    , processes(processes)
  {
  }


  template <int dim>
  Summary
  Trials::run(Settings changed)
  {
    std::optional<Mesh<dim>> &mesh = std::get<dim - 2>(spare);
    Simulation<dim> simulation(std::move(changed), processes, std::exchange(mesh, std::nullopt));
    Summary         summary;
    Observer<dim>   nobody;
    introduce(simulation, summary);
    run_cycles(simulation, summary, nobody);
    mesh = std::move(simulation).take_mesh();
    return summary;
  }


  Summary
  Trials::run(const Definitions &definitions, const Change &change)
  {
    check_interrupt(processes);
    ++n_runs;
    Settings changed;
    processes.fail_together([&] { changed = settings.redefined(definitions); });
    changed.amend([](Settings &trial) {
      trial.methods.resize(1);
      trial.lines.clear();
      trial.output.fields          = FieldOutput::none;
      trial.output.control_volumes = trial.output.nodal_values = false;
    });
    if (change)
      changed.amend(change);
    return settings.dimension == 2 ? run<2>(std::move(changed)) : run<3>(std::move(changed));
  }


  std::optional<Summary>
  Trials::try_to_run(const Definitions &definitions, const Change &change)
  {
    try
      {
        return run(definitions, change);
      }
    catch (const InputError &error)
      {
        failure     = error.what();
        was_refused = true;
      }
    catch (const RunError &error)
      {
        failure     = error.what();
        was_refused = false;
      }
    check_interrupt(processes);
    return std::nullopt;
  }


  double
  noise_of(const Summary &summary, const Settings &settings)
  {
    // Chosen steps, refined cells and the staircase of a Where all change by fits.
    const CycleResult &last  = summary.cycles.back();
    double             noise = std::max({settings.solver.tolerance, 1e-13, last.misfit.share});
    if (settings.time.end.value && !settings.time.step.value)
      noise = std::max(noise, settings.time.tolerance);
    const std::optional<ErrorBound> &bound = last.methods.begin()->second.bound;
    if (summary.cycles.size() > 1 && bound &&
        (settings.refinement.adaptive || !settings.refinement.cycles.value))
      noise = std::max(noise, 0.01 * bound->relative * bound->relative);
    return std::min(noise, 1e-3);
  }
} // namespace fve
