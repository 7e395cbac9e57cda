#include "analysis/answers.h"
#include "analysis/measure.h"
#include "analysis/obstacles.h"
#include "analysis/peclet_number.h"
#include "analysis/quantities.h"
#include "analysis/solution_checks.h"
#include "base/stopwatch.h"
#include "discretization/instability.h"
#include "mesh/box_lines.h"
#include "solver/coupling.h"
#include "solver/steady.h"
#include "study/assessment.h"
#include "study/cases.h"
#include "study/comparison.h"
#include "study/solve.h"
#include "study/transient.h"

#include <deque>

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


    /// The coupled cases must have their own.
    template <int dim>
    void
    answer(const Settings   &settings,
           const Setup<dim> &setup,
           const Solution   &solution,
           const Method      method,
           CycleResult      &all)
    {
      const Questions &questions = settings.questions;
      CycleResult     &cycle     = all.of_case(settings.number);
      MethodResult    &result    = cycle.methods[method];
      const Moment    *end       = result.history ? &result.history->moments.back() : nullptr;
      const auto       result_of = [&](const CoupledItem &item) -> const MethodResult       &{
        return all.of_case(item.of_case).methods.at(method);
      };

      const std::vector<ProbeResult> points = take_points(questions, result.probes);
      result.quantities                     = read_quantities(
        questions.quantities,
        setup.domain,
        setup.constraints,
        solution,
        points,
        end,
        [&](const CoupledItem &item) { return result_of(item).results[item.index].value; });
      answer_at_end(settings, points, result);

      for (std::size_t r = 0; r < result.results.size(); ++r)
        if (const std::optional<CoupledItem> &item = questions.results[r].repeats)
          {
            result.results[r]      = result_of(*item).results[item->index];
            result.results[r].name = questions.results[r].name;
          }
        else if (!std::isfinite(result.results[r].value))
          cycle.log.warn(questions.results[r].origin.say(
            "it is not a number, and is left out.\n  Look for a division by zero, or a root or "
            "logarithm of a negative number."));
      for (std::size_t o = 0; o < questions.observations.size(); ++o)
        if (const std::optional<CoupledItem> &item = questions.observations[o].repeats)
          result.computed[o] = result_of(*item).computed[item->index];
    }


    /// The constraints of a case that needs others become those that the first method has found.
    template <int dim>
    void
    solve_steadily(const Settings                      &settings,
                   const Setup<dim>                    &setup,
                   Guesses                             &guesses,
                   std::map<unsigned int, Constraints> &constraints,
                   Solved<dim>                         &solved)
    {
      guesses.resize(settings.n_cases());
      for (std::size_t m = 0; m < settings.methods.size(); ++m)
        try_method(settings, settings.methods[m], solved.result, [&] {
          Stopwatch               stopwatch;
          DiscreteCases           cases = make_cases(settings, setup, settings.methods[m]);
          std::deque<SteadyState> states;
          Tasks                   tasks;
          for (unsigned int c = 0; c < cases.size(); ++c)
            {
              DiscreteCase &one = cases[c];
              Solution      guess(one.discretization->method, settings.of_case(c).time.start);
              if (m > 0 && one.problem().is_a_flow)
                guess = solved.fields.of_case(c).solutions.front();
              else if (m < guesses[c].size())
                guess = std::move(guesses[c][m]);
              tasks.push_back(task_of(states.emplace_back(
                *one.discretization, *one.constraints, one.solver, std::move(guess), one.log)));
            }
          Coupling coupling(cases);
          coupling.solve(tasks);

          std::vector<Effort> efforts;
          for (unsigned int c = 0; c < cases.size(); ++c)
            {
              states[c].warn();
              efforts.push_back(states[c].effort());
              coupling.fill_in(c, states[c].solution);
              if (m == 0)
                check_solution(
                  setup.of_case(c).domain, states[c].solution, solved.result.of_case(c).log);
              if (m == 0 && cases[c].problem().needs_other_cases())
                constraints[c] = states[c].constraints;
            }
          for (unsigned int c = 0; c < cases.size(); ++c)
            solved.fields.of_case(c).solutions.push_back(std::move(states[c].solution));
          record(settings.methods[m], cases, efforts, stopwatch.lap(), solved.result);
        });
    }


    /// What is known before the solve.
    template <int dim>
    void
    open_cycle(const Settings    &main,
               const unsigned int c,
               const Setup<dim>  &setup,
               const unsigned int refinements,
               Solved<dim>       &solved)
    {
      const Domain<dim> &domain = setup.domain;
      CycleResult       &result = solved.result.of_case(c);
      result.name = solved.fields.of_case(c).name = main.of_case(c).name;
      solved.fields.of_case(c).domain             = &domain;

      result.cells    = domain.grid.n_global_cells();
      result.unknowns = domain.grid.node_exchange.n_global;
      result.h        = mesh_size(domain.grid);
      result.degree   = domain.grid.degree();
      if (main.refinement.rebuilds)
        result.divisions = divisions_of(main, result.cells);
      if (main.time.step.value)
        result.step = std::ldexp(*main.time.step.value, -int(refinements));
      if (!result.name.empty())
        find_obstacles_to_limits(domain, setup.probes, main.time.start, result);
      result.log.add(setup.log);
    }


    /// Of one case, for the method that has its solution m.
    template <int dim>
    void
    measure_case(const Settings    &main,
                 const unsigned int c,
                 const Setup<dim>  &setup,
                 const Constraints &constraints,
                 const std::size_t  m,
                 const Method       method,
                 Solved<dim>       &solved)
    {
      const Settings       &settings = main.of_case(c);
      const OutputSettings &output   = main.output;
      const Domain<dim>    &domain   = setup.domain;
      CycleResult          &cycle    = solved.result.of_case(c);
      CycleFields<dim>     &fields   = solved.fields.of_case(c);
      MethodResult         &result   = cycle.methods[method];
      const Solution       &solution = fields.solutions[m];
      const bool            draws    = output.fields != FieldOutput::none && c == 0;

      Stopwatch stopwatch;
      if (m == 0 && domain.problem->exact &&
          (output.analysis || draws || output.nodal_values || !setup.lines.empty()))
        {
          fields.exact.emplace(domain, solution.time, constraints.is_floating);
          for (const Line<dim> &line : setup.lines)
            cycle.exact_lines.push_back(exact_profile(line, domain, *fields.exact, solution.time));
        }

      AnalysisRequest<dim> request{fields.exact ? &*fields.exact : nullptr, setup.probes};
      request.keep_gradients = request.keep_fluxes = m == 0 && draws;
      request.keep_balances                        = m == 0 && output.control_volumes && c == 0;
      request.keep_point_errors = draws && cycle.unknowns * (dim - 1.) <= most_unknowns_with_points;

      measure(domain, constraints, solution, setup.probes, result);
      for (const Line<dim> &line : setup.lines)
        result.lines.push_back(read_profile(line, domain.grid, solution));
      if (domain.problem->has_velocity)
        result.peclet_number = largest_peclet_number(domain, solution);

      // A front that the cells do not resolve, or errors of the first order in time.
      cycle.has_uncertain_order |= result.peclet_number > 2. ||
                                   domain.problem->on_solution.content ||
                                   (domain.problem->is_transient && settings.time.order == 1);

      if (output.analysis)
        {
          CellResults<dim> cells =
            assess(settings, domain, constraints, solution, request, method, cycle);
          if (request.exact && request.keep_point_errors)
            fields.point_errors[method] = std::move(cells.point_errors);
          if (m == 0)
            fields.cells = std::move(cells);
        }
      answer(settings, setup, solution, method, solved.result);
      result.analysis_seconds = stopwatch.lap();
    }
  } // namespace


  void
  record(const Method               method,
         const DiscreteCases       &cases,
         const std::vector<Effort> &efforts,
         double                     seconds,
         CycleResult               &cycle)
  {
    for (unsigned int c = cases.size(); c-- > 0;)
      {
        CycleResult &its = cycle.of_case(c);
        const double own = c > 0 ? cases[c].seconds : seconds;
        seconds -= own;
        if (!its.name.empty())
          {
            MethodResult &result        = its.methods[method];
            result.solver               = efforts[c].solver;
            result.iterations           = efforts[c].iterations;
            result.nonlinear_iterations = efforts[c].linearisations;
            result.assembly_seconds     = efforts[c].assembly_seconds;
            result.solver_seconds       = own - efforts[c].assembly_seconds;
          }

        const std::string prefix = name_of(cases[c].discretization->method) + ": ";
        for (const std::string &note : cases[c].log.notes())
          its.log.note(prefix + note);
        for (const std::string &warning : cases[c].log.warnings())
          its.log.warn(prefix + warning);
      }
  }


  template <int dim>
  Solved<dim>
  solve_and_analyse(const Settings    &settings,
                    const Setup<dim>  &setup,
                    const unsigned int refinements,
                    Guesses            guesses,
                    TimeObserver<dim> &observer)
  {
    const unsigned int n_cases = settings.n_cases();

    Solved<dim> solved;
    solved.result.coupled.resize(n_cases - 1);
    solved.fields.coupled.resize(n_cases - 1);
    for (unsigned int c = 0; c < n_cases; ++c)
      open_cycle(settings, c, setup.of_case(c), refinements, solved);

    // Data that use other cases are known only afterwards.
    const auto check_stability = [&](const bool is_solved) {
      for (unsigned int c = 0; c < n_cases && settings.methods.front() == Method::fve; ++c)
        if (const Setup<dim> &its = setup.of_case(c);
            its.domain.problem->needs_other_cases() == is_solved)
          fail_if_unstable(its.domain,
                           its.constraints,
                           is_solved ? Surroundings(solved.fields.of_case(c).solutions[0]) :
                                       settings.time.start);
    };
    check_stability(false);
    std::map<unsigned int, Constraints> constraints;
    if (settings.time.end.value)
      solve_in_time(settings, setup, refinements, observer, solved);
    else
      solve_steadily(settings, setup, guesses, constraints, solved);
    check_stability(true);

    // The main case comes last, as its Results may use the others'.
    for (std::size_t m = 0; m < solved.fields.solutions.size(); ++m)
      if (!try_method(settings, settings.methods[m], solved.result, [&] {
            for (unsigned int i = 1; i <= n_cases; ++i)
              if (const unsigned int c = i % n_cases; !settings.of_case(c).name.empty())
                measure_case(settings,
                             c,
                             setup.of_case(c),
                             constraints.count(c) > 0 ? constraints[c] :
                                                        setup.of_case(c).constraints,
                             m,
                             settings.methods[m],
                             solved);
          }))
        for (unsigned int c = 0; c < n_cases; ++c)
          solved.fields.of_case(c).solutions.pop_back();
    return solved;
  }


  template Solved<2>
  solve_and_analyse(const Settings &, const Setup<2> &, unsigned int, Guesses, TimeObserver<2> &);
  template Solved<3>
  solve_and_analyse(const Settings &, const Setup<3> &, unsigned int, Guesses, TimeObserver<3> &);
} // namespace fve
