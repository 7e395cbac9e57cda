#include "analysis/carrier.h"
#include "analysis/measure.h"
#include "analysis/obstacles.h"
#include "analysis/table_ranges.h"
#include "base/stopwatch.h"
#include "discretization/floating.h"
#include "estimate/goal.h"
#include "expression/program.h"
#include "problem/fields.h"
#include "problem/where.h"
#include "solver/steady.h"
#include "study/assessment.h"
#include "study/comparison.h"
#include "study/data_check.h"
#include "study/gaps.h"
#include "study/stage.h"
#include "study/transient.h"


namespace fve
{
  namespace
  {


    /// The flux of the case that Flow names, on the same cells.
    template <int dim>
    FluxField<dim>
    solve_flow(const Settings         &settings,
               const Mesh<dim>        &mesh,
               const Grid<dim>        &grid,
               const GridContext<dim> &context,
               Stage<dim>             &stage)
    {
      const Settings   &flow = *settings.flow.value;
      const Domain<dim> domain =
        make_domain(flow_problem(settings, mesh, grid, &stage.log), grid, context);

      Constraints constraints = make_constraints(domain, flow.time.start);
      remove_null_space(domain, flow.time.start, constraints);

      // Its imbalance would act as a source or a sink of what it carries.
      SolverSettings solver = flow.solver;
      solver.tolerance      = std::min(solver.tolerance, 1e-13);

      Effort         effort;
      Log            its_log;
      const Solution head = solve_steady(
        domain, constraints, solver, Solution(Method::fve, flow.time.start), effort, its_log);
      check_table_ranges(domain, head, its_log);
      refuse_gaps(flow, domain);

      CycleResult findings;
      check_resolution(flow, mesh, domain, findings);
      its_log.add(findings.log);
      stage.obstacle_to_limits = findings.obstacle_to_limits;
      stage.misfit             = findings.misfit;
      for (const std::string &warning : its_log.warnings())
        stage.log.warn(settings.flow.origin.say(warning));
      return make_flux_field(domain, constraints, head, settings.flow_factor);
    }


    template <int dim>
    void
    solve_steadily(const Settings   &settings,
                   const Stage<dim> &stage,
                   Cycle            &cycle,
                   SolvedStage<dim> &solved)
    {
      for (const Method method : settings.methods)
        try_method(settings, method, solved.result, [&] {
          Solution guess(method, settings.time.start);
          for (Solution &given : cycle.guesses)
            if (given.method == method)
              guess = std::move(given);

          Stopwatch       stopwatch;
          Effort          effort;
          Log             log;
          const Solution &solution = solved.fields.solutions.emplace_back(solve_steady(
            stage.domain, stage.constraints, settings.solver, std::move(guess), effort, log));
          if (method == settings.methods.front())
            check_table_ranges(stage.domain, solution, solved.result.log);
          record(method, effort, stopwatch.lap(), log, solved.result);
        });
    }
  } // namespace


  void
  record(const Method  method,
         const Effort &effort,
         const double  seconds,
         const Log    &log,
         CycleResult  &cycle)
  {
    MethodResult &result        = cycle.methods[method];
    result.solver               = effort.solver;
    result.iterations           = effort.iterations;
    result.nonlinear_iterations = effort.linearisations;
    result.assembly_seconds     = effort.assembly_seconds;
    result.solver_seconds       = seconds - effort.assembly_seconds;

    for (const std::string &note : log.notes())
      cycle.log.note(name_of(method) + ": " + note);
    for (const std::string &warning : log.warnings())
      cycle.log.warn(name_of(method) + ": " + warning);
  }


  template <int dim>
  std::shared_ptr<const Problem>
  flow_problem(const Settings  &settings,
               const Mesh<dim> &mesh,
               const Grid<dim> &grid,
               Log *const       log)
  {
    Log             unheard;
    const Settings &flow = *settings.flow.value;
    Problem         problem =
      make_problem(flow, read_fields(flow.fields, mesh, grid, log != nullptr ? *log : unheard));

    // The mesh is the carried case's.
    Graph                         graph   = settings.graph;
    const Formula                &removal = settings.mesh.remove_where;
    const std::vector<Expression> outlines =
      removal.value ? outlines_of(graph, *removal.value, dim) : std::vector<Expression>();
    problem.removal_outlines =
      outlines.empty() ?
        Datum{} :
        Datum{Program(graph, outlines, dim), unsigned(outlines.size()), removal.origin};
    return std::make_shared<const Problem>(std::move(problem));
  }


  template <int dim>
  NextGrid<dim>
  fit_grid(const Settings                       &settings,
           const std::shared_ptr<const Problem> &problem,
           Mesh<dim>                            &mesh,
           Grid<dim>                             grid)
  {
    const auto pair = [&](const std::shared_ptr<const Problem> &posed) {
      return posed && posed->has_paired_faces() ?
               try_pairing(posed, grid, context_of(mesh, grid)) :
               Pairing{grid.lattice.depth, {}, grid.node_exchange.n_global};
    };
    const auto flow = settings.flow.value ? flow_problem(settings, mesh, grid) : nullptr;
    for (;; grid = mesh.make_grid())
      {
        const Pairing own = pair(problem), of_flow = pair(flow);

        std::vector<Index> cells = own.to_refine;
        cells.insert(cells.end(), of_flow.to_refine.begin(), of_flow.to_refine.end());
        if (const unsigned int depth = std::min(own.depth, of_flow.depth);
            depth < grid.lattice.depth)
          mesh.shrink_patches(depth);
        else if (settings.mesh.refines_locally && grid.processes().any(!cells.empty()))
          mesh.refine_further(grid, cells);
        else
          return {std::move(grid), own.n_unknowns};
      }
  }


  template <int dim>
  Stage<dim>
  make_stage(const Settings                &settings,
             const Mesh<dim>               &mesh,
             std::shared_ptr<const Problem> problem,
             Grid<dim>                      grid)
  {
    const GridContext<dim> context = context_of(mesh, grid);

    Stage<dim>                            stage;
    std::shared_ptr<const FluxField<dim>> carrier;
    if (settings.flow.value)
      carrier =
        std::make_shared<const FluxField<dim>>(solve_flow(settings, mesh, grid, context, stage));
    stage.domain = make_domain(std::move(problem), std::move(grid), context, carrier);
    if (!settings.refinement.goal.value.empty())
      find_goal(stage.domain, settings.refinement.goal);

    std::vector<Setting<Position>> probes;
    for (const Position &probe : settings.output.probes.value)
      {
        probes.push_back({probe, settings.output.probes.origin});
        stage.probes.points.push_back(to_point<dim>(probe));
      }
    stage.probes.sites = find_sites(stage.domain.grid, context.outline, probes);
    for (const LineSettings &line : settings.lines)
      stage.lines.push_back(lay_line(line, stage.domain.grid, context.outline, stage.log));

    stage.constraints = make_constraints(stage.domain, settings.time.start);
    if (!stage.domain.problem->is_transient)
      remove_null_space(stage.domain, settings.time.start, stage.constraints);
    return stage;
  }


  template <int dim>
  void
  check_data(const Settings &settings, const Stage<dim> &stage)
  {
    for (const Method method : settings.methods)
      check_data(stage.domain, stage.constraints, method, settings.time.start);
  }


  template <int dim>
  SolvedStage<dim>
  solve_stage(const Settings &settings, const Stage<dim> &stage, Cycle cycle)
  {
    const Domain<dim>    &domain = stage.domain;
    const OutputSettings &output = settings.output;
    const bool            draws  = output.fields != FieldOutput::none;

    SolvedStage<dim> solved;
    solved.result.cells              = domain.grid.n_global_cells();
    solved.result.unknowns           = domain.grid.node_exchange.n_global;
    solved.result.h                  = mesh_size(domain.grid);
    solved.result.obstacle_to_limits = stage.obstacle_to_limits;
    solved.result.misfit             = stage.misfit;
    find_obstacles_to_limits(domain, stage.probes, settings.time.start, solved.result);

    solved.result.log.add(stage.log);
    if (domain.problem->is_transient)
      solve_in_time(settings, stage, cycle, solved);
    else
      solve_steadily(settings, stage, cycle, solved);

    Stopwatch stopwatch;

    AnalysisRequest<dim> request{nullptr, stage.probes};
    if (domain.problem->exact &&
        (output.analysis || draws || output.nodal_values || !stage.lines.empty()))
      request.exact = &solved.fields.exact.emplace(
        domain, solved.fields.solutions[0].time, stage.constraints.is_floating);

    for (const Line<dim> &line : stage.lines)
      if (request.exact)
        solved.result.exact_lines.push_back(
          exact_profile(line, domain, *request.exact, solved.fields.solutions[0].time));

    const auto measure_all = [&](const Solution &solution) {
      MethodResult &result   = solved.result.methods[solution.method];
      const bool    is_first = solution.method == settings.methods.front();
      request.keep_gradients = request.keep_fluxes = is_first && draws;
      request.keep_balances                        = is_first && output.control_volumes;

      measure(domain, stage.constraints, solution, stage.probes, result);
      for (const Line<dim> &line : stage.lines)
        result.lines.push_back(read_profile(line, domain.grid, solution));
      if (domain.problem->has_velocity)
        result.peclet_number = largest_peclet_number(domain, solution);

      // A front that the cells do not resolve, or errors of the first order in time.
      solved.result.has_uncertain_order |=
        result.peclet_number > 2. || domain.problem->on_solution.content ||
        (domain.problem->is_transient && settings.time.order == 1);
      if (output.analysis)
        if (CellResults<dim> cells =
              assess(settings, domain, stage.constraints, solution, request, solved.result);
            is_first)
          solved.fields.cells = std::move(cells);
      result.analysis_seconds = stopwatch.lap();
    };
    std::vector<Solution> &solutions = solved.fields.solutions;
    for (auto solution = solutions.begin(); solution != solutions.end();)
      solution =
        try_method(settings, solution->method, solved.result, [&] { measure_all(*solution); }) ?
          solution + 1 :
          solutions.erase(solution);
    return solved;
  }


  template std::shared_ptr<const Problem>
  flow_problem(const Settings &, const Mesh<2> &, const Grid<2> &, Log *);
  template std::shared_ptr<const Problem>
  flow_problem(const Settings &, const Mesh<3> &, const Grid<3> &, Log *);
  template NextGrid<2>
  fit_grid(const Settings &, const std::shared_ptr<const Problem> &, Mesh<2> &, Grid<2>);
  template NextGrid<3>
  fit_grid(const Settings &, const std::shared_ptr<const Problem> &, Mesh<3> &, Grid<3>);
  template Stage<2>
  make_stage(const Settings &, const Mesh<2> &, std::shared_ptr<const Problem>, Grid<2>);
  template Stage<3>
  make_stage(const Settings &, const Mesh<3> &, std::shared_ptr<const Problem>, Grid<3>);
  template void
  check_data(const Settings &, const Stage<2> &);
  template void
  check_data(const Settings &, const Stage<3> &);
  template SolvedStage<2>
  solve_stage(const Settings &, const Stage<2> &, Cycle);
  template SolvedStage<3>
  solve_stage(const Settings &, const Stage<3> &, Cycle);
} // namespace fve
