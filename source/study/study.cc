#include <fve/discretization/linear_system.h>
#include <fve/output/report.h>
#include <fve/output/result_files.h>
#include <fve/problem/fields.h>
#include <fve/study/refinement.h>
#include <fve/study/study.h>

#include <fmt/format.h>

#include <set>

namespace fve
{
  namespace
  {
    /// Reads the data, lays them on the first mesh, and says what was understood.
    template <int dim>
    Stage<dim>
    begin(const Settings &settings, const Mesh<dim> &mesh, const Console &console)
    {
      Grid<dim> grid = mesh.make_grid();
      if (const auto &[most, origin] = settings.refinement.maximum_unknowns;
          most > 0 && grid.node_exchange.n_global > most)
        origin.refuse(fmt::format("the first mesh already has {} unknowns.\n  Raise the limit, or "
                                  "start from a coarser mesh.",
                                  grid.node_exchange.n_global));

      auto problem =
        std::make_shared<const Problem>(make_problem(settings, read_fields(settings.fields, grid)));
      Stage<dim> stage = make_stage(settings, mesh, problem, std::move(grid));

      for (const std::string &remark : mesh.remarks())
        console.results << remark << '\n';
      console.results << describe(stage.domain, stage.constraints.is_floating) << std::flush;
      for (const NamedField &field : problem->fields)
        if (is_coarser_than(stage.domain.grid, *field.field))
          console.warnings << field.origin.place << ": warning: the mesh is coarser than the field "
                           << field.name << ", so it only samples it.\n";
      if (const RefinementSettings &plan = settings.refinement;
          plan.adaptive && !plan.cycles.value && plan.tolerance == 0 &&
          plan.maximum_unknowns.value == 0)
        console.warnings
          << "warning: adaptive refinement needs Cycles, a Tolerance or Maximum unknowns.\n";
      if (settings.quadrature_points == 1 &&
          std::count(settings.methods.begin(), settings.methods.end(), Method::galerkin) > 0)
        console.warnings << "warning: with one Gauss point, Galerkin's method cannot see a "
                            "checkerboard pattern,\n  so its equations may be singular.\n";
      return stage;
    }


    /// The cycle: solve, report, refine, write.
    template <int dim>
    Summary
    run(const Settings &settings, Directory &directory, const Console &console)
    {
      Mesh<dim>  mesh(settings, directory.processes);
      Stage<dim> stage = begin(settings, mesh, console);
      directory.check_writable();

      ResultFiles           files(settings, directory);
      Summary               summary;
      std::set<std::string> said;
      for (std::optional<Grid<dim>> next; summary.stop_reason.empty();)
        {
          if (next)
            stage = make_stage(settings, mesh, stage.domain.problem, std::move(*next));

          const SolvedStage<dim> solved = solve_stage(settings, stage);
          summary.cycles.push_back(solved.result);
          if (!settings.refinement.adaptive && summary.cycles.size() >= 3)
            for (const Method method : settings.methods)
              summary.extrapolated[method] =
                extrapolate(summary.cycles, method, settings.solver.tolerance);

          for (const std::string &remark : solved.remarks)
            if (said.insert(remark).second)
              console.warnings << remark << '\n';
          console.results << report_cycle(summary, settings) << std::flush;

          next = refine_or_stop(
            settings, stage.domain.grid, solved.fields.cells.indicators, mesh, summary);
          files.write_cycle(stage.domain, solved.fields, summary);
        }
      console.results << report_end(summary, settings) << std::flush;
      return summary;
    }


    template <int dim>
    void
    check(const Settings &settings, const Processes &processes, const Console &console)
    {
      const Mesh<dim>  mesh(settings, processes);
      const Stage<dim> stage = begin(settings, mesh, console);
      for (const Method method : settings.methods)
        assemble_system(stage.domain, method); // which checks the data at every quadrature point
      console.results << "The input is fine.\n";
    }
  } // namespace


  Summary
  run_study(const Settings &settings, const Processes &processes, const Console &console)
  {
    Directory directory(settings.output.directory, processes);
    try
      {
        Summary summary = (settings.dimension == 2 ? run<2> : run<3>)(settings, directory, console);
        directory.keep_new_results();
        return summary;
      }
    catch (const InputError &)
      {
        // A finer mesh can meet a fault in the data that the first one missed.
        directory.restore_earlier_results();
        throw;
      }
  }


  void
  check_study(const Settings &settings, const Processes &processes, const Console &console)
  {
    (settings.dimension == 2 ? check<2> : check<3>)(settings, processes, console);
  }
} // namespace fve
