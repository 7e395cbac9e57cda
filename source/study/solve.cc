#include "analysis/answers.h"
#include "analysis/carrier.h"
#include "analysis/measure.h"
#include "analysis/obstacles.h"
#include "analysis/quantities.h"
#include "analysis/table_ranges.h"
#include "base/stopwatch.h"
#include "discretization/instability.h"
#include "mesh/box_lines.h"
#include "solver/steady.h"
#include "study/assessment.h"
#include "study/comparison.h"
#include "study/solve.h"
#include "study/transient.h"

namespace fve
{
  namespace
  {
    /// ParaView cannot show more stress points apart.
    constexpr double most_unknowns_with_points = 300'000;


    /// As in CycleResult.
    std::vector<double>
    divisions_of(const Settings &settings, const double n_cells)
    {
      const MeshSettings &mesh = settings.mesh;
      if (!mesh.file.value.empty() || !mesh.generator.value.empty())
        return {std::pow(n_cells, 1. / settings.dimension)};

      std::vector<double> divisions(settings.dimension);
      for (unsigned int d = 0; d < divisions.size(); ++d)
        divisions[d] = std::ldexp(lines_of_box(mesh, d).size() - 1, mesh.refinements.value);
      return divisions;
    }


    template <int dim>
    void
    answer(const Settings   &settings,
           const Setup<dim> &setup,
           const Solution   &solution,
           CycleResult      &cycle)
    {
      const Questions &questions = settings.questions;
      MethodResult    &result    = cycle.methods[solution.method];
      const Moment    *end       = result.history ? &result.history->moments.back() : nullptr;
      const std::vector<ProbeResult> points = take_points(questions, result.probes);
      result.quantities                     = read_quantities(
        questions.quantities, setup.domain, setup.constraints, solution, points, end);
      answer_at_end(settings, points, result);

      for (std::size_t r = 0; r < result.results.size(); ++r)
        if (!std::isfinite(result.results[r].value))
          cycle.log.warn(questions.results[r].origin.say(
            "it is not a number, and is left out.\n  Look for a division by zero, or a root or "
            "logarithm of a negative number."));
    }

    template <int dim>
    void
    solve_steadily(const Settings        &settings,
                   const Setup<dim>      &setup,
                   std::vector<Solution> &guesses,
                   Solved<dim>           &solved)
    {
      for (const Method method : settings.methods)
        try_method(settings, method, solved.result, [&] {
          Solution guess(method, settings.time.start);
          for (Solution &given : guesses)
            if (given.method == method)
              guess = std::move(given);

          Stopwatch       stopwatch;
          Effort          effort;
          Log             log;
          const Solution &solution =
            solved.fields.solutions.emplace_back(solve_steady(*discretize(setup.domain, method),
                                                              setup.constraints,
                                                              settings.solver,
                                                              std::move(guess),
                                                              effort,
                                                              log));
          if (method == settings.methods.front())
            check_table_ranges(setup.domain, solution, solved.result.log);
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
  Solved<dim>
  solve_and_analyse(const Settings       &settings,
                    const Setup<dim>     &setup,
                    const unsigned int    refinements,
                    std::vector<Solution> guesses,
                    TimeObserver<dim>    &observer)
  {
    const Domain<dim>    &domain = setup.domain;
    const OutputSettings &output = settings.output;
    const bool            draws  = output.fields != FieldOutput::none;

    Solved<dim> solved;
    solved.result.cells    = domain.grid.n_global_cells();
    solved.result.unknowns = domain.grid.node_exchange.n_global;
    solved.result.h        = mesh_size(domain.grid);
    if (settings.refinement.rebuilds)
      solved.result.divisions = divisions_of(settings, solved.result.cells);
    if (settings.time.step.value)
      solved.result.step = std::ldexp(*settings.time.step.value, -int(refinements));
    solved.result.obstacle_to_limits = setup.obstacle_to_limits;
    solved.result.misfit             = setup.misfit;
    find_obstacles_to_limits(domain, setup.probes, settings.time.start, solved.result);

    solved.result.log.add(setup.log);
    if (std::count(settings.methods.begin(), settings.methods.end(), Method::fve) > 0)
      fail_if_unstable(domain, setup.constraints, settings.time.start);
    if (domain.problem->is_transient)
      solve_in_time(settings, setup, refinements, observer, solved);
    else
      solve_steadily(settings, setup, guesses, solved);

    Stopwatch stopwatch;

    AnalysisRequest<dim> request{nullptr, setup.probes};
    if (domain.problem->exact &&
        (output.analysis || draws || output.nodal_values || !setup.lines.empty()))
      request.exact = &solved.fields.exact.emplace(
        domain, solved.fields.solutions[0].time, setup.constraints.is_floating);

    for (const Line<dim> &line : setup.lines)
      if (request.exact)
        solved.result.exact_lines.push_back(
          exact_profile(line, domain, *request.exact, solved.fields.solutions[0].time));

    const auto measure_all = [&](const Solution &solution) {
      MethodResult &result   = solved.result.methods[solution.method];
      const bool    is_first = solution.method == settings.methods.front();
      request.keep_gradients = request.keep_fluxes = is_first && draws;
      request.keep_balances                        = is_first && output.control_volumes;
      request.keep_point_errors =
        draws && solved.result.unknowns * (dim - 1.) <= most_unknowns_with_points;

      measure(domain, setup.constraints, solution, setup.probes, result);
      for (const Line<dim> &line : setup.lines)
        result.lines.push_back(read_profile(line, domain.grid, solution));
      if (domain.problem->has_velocity)
        result.peclet_number = largest_peclet_number(domain, solution);

      // A front that the cells do not resolve, or errors of the first order in time.
      solved.result.has_uncertain_order |=
        result.peclet_number > 2. || domain.problem->on_solution.content ||
        (domain.problem->is_transient && settings.time.order == 1);
      if (output.analysis)
        {
          CellResults<dim> cells =
            assess(settings, domain, setup.constraints, solution, request, solved.result);
          if (request.exact && request.keep_point_errors)
            solved.fields.point_errors[solution.method] = std::move(cells.point_errors);
          if (is_first)
            solved.fields.cells = std::move(cells);
        }
      answer(settings, setup, solution, solved.result);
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


  template Solved<2>
  solve_and_analyse(const Settings &,
                    const Setup<2> &,
                    unsigned int,
                    std::vector<Solution>,
                    TimeObserver<2> &);
  template Solved<3>
  solve_and_analyse(const Settings &,
                    const Setup<3> &,
                    unsigned int,
                    std::vector<Solution>,
                    TimeObserver<3> &);
} // namespace fve
