#include "analysis/hand_over.h"
#include "solver/steady.h"
#include "study/cases.h"

namespace fve
{
  template <int dim>
  DiscreteCases
  make_cases(const Settings &settings, const Setup<dim> &setup, const Method method)
  {
    DiscreteCases cases(settings.n_cases());
    for (unsigned int c = 0; c < cases.size(); ++c)
      {
        const Settings    &its     = settings.of_case(c);
        const Domain<dim> &domain  = setup.of_case(c).domain;
        const Problem     &problem = *domain.problem;

        DiscreteCase &one   = cases[c];
        one.origin          = c > 0 ? its.origin : Origin();
        one.name            = its.name.empty() ? "the Flow's u" : its.name;
        one.discretization  = discretize(domain, problem.is_a_flow ? Method::fve : method);
        one.constraints     = &setup.of_case(c).constraints;
        one.solver          = its.solver;
        one.starts_periodic = its.time.starts_periodic && problem.is_transient;
        one.hand_over       = [&domain](const Constraints &constraints, const Solution &solution) {
          return hand_over(domain, constraints, solution);
        };
        one.hand_over_guess = [&domain](const Solution &guess, const SharedHandover &earlier) {
          return hand_over_guess(domain, guess, earlier);
        };

        // The imbalance of a flow that never changes would be a lasting sink of what it carries.
        if (problem.is_a_flow && !problem.is_transient && !problem.on_time.of_anything() &&
            !problem.needs_other_cases())
          one.solver.tolerance = std::min(one.solver.tolerance, 1e-13);
      }
    return cases;
  }


  template <int dim>
  void
  check_data(const Settings &settings, const Setup<dim> &setup)
  {
    for (const Method method : settings.methods)
      {
        DiscreteCases cases = make_cases(settings, setup, method);
        Surroundings  known(settings.time.start);
        known.others.resize(cases.size());
        for (unsigned int c = 0; c < cases.size(); ++c)
          if (DiscreteCase &one = cases[c]; !one.problem().needs_other_cases())
            {
              check_data(*one.discretization, *one.constraints, known.time);
              if (one.problem().is_transient || !one.problem().lends())
                continue;
              SteadyState state(*one.discretization,
                                *one.constraints,
                                one.solver,
                                Solution(one.discretization->method, known),
                                one.log);
              state.solve(one.solver.tolerance);
              known.others[c] = one.hand_over(state.constraints, state.solution);
            }

        const auto is_known = [&](const auto &entry) {
          return !entry.second.parts.of_anything() || known.others[entry.first];
        };
        for (const DiscreteCase &one : cases)
          if (const Problem &problem = one.problem();
              problem.needs_other_cases() &&
              std::all_of(problem.on_cases.begin(), problem.on_cases.end(), is_known))
            {
              Constraints constraints = one.discretization->make_constraints(known);
              if (!problem.is_transient)
                one.discretization->remove_null_space(known, constraints);
              check_data(*one.discretization, constraints, known);
            }
      }
  }


  template DiscreteCases
  make_cases(const Settings &, const Setup<2> &, Method);
  template DiscreteCases
  make_cases(const Settings &, const Setup<3> &, Method);
  template void
  check_data(const Settings &, const Setup<2> &);
  template void
  check_data(const Settings &, const Setup<3> &);
} // namespace fve
