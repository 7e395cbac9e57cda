#include <fve/analysis/measure.h>
#include <fve/discretization/floating.h>
#include <fve/solver/steady.h>
#include <fve/study/stage.h>

#include <chrono>
#include <utility>

namespace fve
{
  namespace
  {


    class Stopwatch
    {
    public:
      /// The seconds since the last lap.
      double
      lap()
      {
        const auto previous = std::exchange(start, std::chrono::steady_clock::now());
        return std::chrono::duration<double>(start - previous).count();
      }

    private:
      std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
    };
  } // namespace


  template <int dim>
  Stage<dim>
  make_stage(const Settings                &settings,
             const Mesh<dim>               &mesh,
             std::shared_ptr<const Problem> problem,
             Grid<dim>                      grid)
  {
    const GridContext<dim> context{
      mesh.materials(), mesh.boundaries(), mesh.pieces(grid), [&](const Vec<dim> &point) {
        return mesh.curved_boundary_holds(point);
      }};

    Stage<dim> stage;
    stage.domain = make_domain(std::move(problem), std::move(grid), context);

    std::vector<Setting<Position>> probes;
    for (const Position &probe : settings.output.probes.value)
      {
        probes.push_back({probe, settings.output.probes.origin});
        stage.probes.points.push_back(to_point<dim>(probe));
      }
    stage.probes.sites = find_sites(stage.domain.grid, context.outline, probes);

    stage.constraints = make_constraints(stage.domain, settings.time.start);
    fix_level(stage.domain, settings.time.start, stage.constraints);
    return stage;
  }


  template <int dim>
  void
  check_data(const Settings &settings, const Stage<dim> &stage)
  {
    for (const Method method : settings.methods)
      assemble_system(stage.domain,
                      plain_guess(stage.domain, stage.constraints, method, settings.time.start));
  }


  template <int dim>
  SolvedStage<dim>
  solve_stage(const Settings &settings, const Stage<dim> &stage)
  {
    const Domain<dim>    &domain = stage.domain;
    const OutputSettings &output = settings.output;
    const bool            draws  = output.fields != FieldOutput::none;

    SolvedStage<dim> solved;
    solved.result.cells    = domain.grid.n_global_cells();
    solved.result.unknowns = domain.grid.node_exchange.n_global;
    solved.result.h        = mesh_size(domain.grid);

    Stopwatch stopwatch;
    for (const Method method : settings.methods)
      {
        MethodResult &result   = solved.result.methods[method];
        Solution     &solution = solved.fields.solutions.emplace_back(
          plain_guess(domain, stage.constraints, method, settings.time.start));
        LinearSystem<dim> system = assemble_system(domain, solution);
        result.assembly_seconds  = stopwatch.lap();

        Log               log;
        LinearSolver<dim> solver(domain.grid, stage.constraints.kinds, settings.solver, log);
        solve_linear(domain,
                     stage.constraints,
                     std::move(system),
                     settings.solver.tolerance,
                     solver,
                     solution,
                     log);
        result.solver_seconds = stopwatch.lap();
        result.solver         = solver.name();
        result.iterations     = solver.n_iterations;
        for (const std::string &note : log.notes())
          solved.result.log.note(name_of(method) + ": " + note);
        for (const std::string &warning : log.warnings())
          solved.result.log.warn(name_of(method) + ": " + warning);
      }

    AnalysisRequest<dim> request{nullptr, stage.probes};
    if (domain.problem->exact && (output.analysis || draws || output.nodal_values))
      request.exact =
        &solved.fields.exact.emplace(domain, settings.time.start, stage.constraints.is_floating);

    for (const Solution &solution : solved.fields.solutions)
      {
        MethodResult &result   = solved.result.methods[solution.method];
        const bool    is_first = solution.method == settings.methods.front();
        request.keep_gradients = request.keep_fluxes = is_first && draws;
        request.keep_balances                        = is_first && output.control_volumes;

        measure(domain, stage.constraints, solution, stage.probes, result);
        if (output.analysis)
          if (CellResults<dim> cells =
                analyse(domain, stage.constraints, solution, request, result);
              is_first)
            solved.fields.cells = std::move(cells);
        result.analysis_seconds = stopwatch.lap();

        if (result.bound && result.bound->relative > 1e-6 &&
            find_figure(result.errors, "energy") > result.bound->estimate)
          solved.result.log.warn(
            "the error exceeds its bound. Either the Exact solution does not solve this "
            "problem,\n  or the mesh misses some of the data.");
      }
    return solved;
  }


  template Stage<2>
  make_stage(const Settings &, const Mesh<2> &, std::shared_ptr<const Problem>, Grid<2>);
  template Stage<3>
  make_stage(const Settings &, const Mesh<3> &, std::shared_ptr<const Problem>, Grid<3>);
  template void
  check_data(const Settings &, const Stage<2> &);
  template void
  check_data(const Settings &, const Stage<3> &);
  template SolvedStage<2>
  solve_stage(const Settings &, const Stage<2> &);
  template SolvedStage<3>
  solve_stage(const Settings &, const Stage<3> &);
} // namespace fve
