#include "analysis/quantities.h"
#include "discretization/floating.h"
#include "estimate/goal.h"
#include "problem/fields.h"
#include "problem/links.h"
#include "problem/sites.h"
#include "study/setup.h"

namespace fve
{
  namespace
  {
    /// After its Flow's, from which it takes joints and screens.
    template <int dim>
    void
    complete_case(const unsigned int c, Domains<dim> &domains, std::vector<bool> &is_complete)
    {
      if (is_complete[c])
        return;
      const std::optional<unsigned int> flow = domains.of_case(c).problem->flow;
      if (flow)
        complete_case(*flow, domains, is_complete);
      complete(domains.of_case(c), domains.context, flow ? &domains.of_case(*flow) : nullptr);
      is_complete[c] = true;
    }


    template <int dim>
    Setup<dim>
    set_up_case(const Settings &settings, Domain<dim> domain, const Outline<dim> &outline)
    {
      Setup<dim> setup;
      setup.domain = std::move(domain);
      if (!settings.refinement.goal.value.empty())
        find_goal(setup.domain, settings.refinement.goal);
      check_names(settings.questions.quantities, setup.domain);

      std::vector<Setting<Position>> probes;
      for (const Position &probe : settings.output.probes.value)
        probes.push_back({probe, settings.output.probes.origin});
      for (const auto &[point, origin] : settings.questions.points)
        probes.push_back({point, origin});
      for (const Setting<Position> &probe : probes)
        setup.probes.points.push_back(to_point<dim>(probe.value));
      setup.probes.sites = find_sites(setup.domain.grid, outline, probes);
      for (const LineSettings &line : settings.lines)
        setup.lines.push_back(lay_line(line, setup.domain.grid, outline, setup.log));

      const Problem &problem = *setup.domain.problem;
      setup.constraints      = make_constraints(setup.domain, settings.time.start);
      if (!problem.is_transient && !problem.needs_other_cases())
        remove_null_space(setup.domain, settings.time.start, setup.constraints);
      return setup;
    }
  } // namespace


  template <int dim>
  Problems
  make_problems(const Settings &settings, const Mesh<dim> &mesh, const Grid<dim> &grid, Log &log)
  {
    std::vector<Problem> problems;
    for (unsigned int c = 0; c < settings.n_cases(); ++c)
      {
        const Settings &its = settings.of_case(c);
        problems.push_back(make_problem(its, read_fields(its.fields, mesh, grid, log)));
        problems.back().removal_outlines = problems.front().removal_outlines;
      }
    link_problems(problems, settings.degree.value);

    Problems shared;
    for (Problem &problem : problems)
      shared.push_back(std::make_shared<const Problem>(std::move(problem)));
    return shared;
  }


  template <int dim>
  Domains<dim>
  fit_domains(const Settings &settings, const Problems &problems, Mesh<dim> &mesh, Grid<dim> grid)
  {
    Domains<dim> domains;
    for (;; grid = mesh.make_grid())
      {
        domains.context = context_of(mesh, grid);
        domains.coupled.clear();
        for (std::size_t c = 1; c < problems.size(); ++c)
          domains.coupled.push_back(claim_domain(problems[c], grid, domains.context));
        domains.own = claim_domain(problems[0], std::move(grid), domains.context);

        const Grid<dim> &tried = domains.own.grid;
        Pairing          all{tried.lattice.depth};
        for (unsigned int c = 0; c < problems.size(); ++c)
          {
            const Pairing its = find_pairing(domains.of_case(c));
            all.depth         = std::min(all.depth, its.depth);
            all.to_refine.insert(all.to_refine.end(), its.to_refine.begin(), its.to_refine.end());
          }
        if (all.depth < tried.lattice.depth)
          mesh.shrink_patches(all.depth);
        else if (settings.mesh.refines_locally && tried.processes().any(!all.to_refine.empty()))
          mesh.refine_further(tried, all.to_refine);
        else
          break;
      }

    for (unsigned int c = 0; c < problems.size(); ++c)
      connect(domains.of_case(c));
    return domains;
  }


  template <int dim>
  Setup<dim>
  make_setup(const Settings &settings, Domains<dim> domains)
  {
    std::vector<bool> is_complete(settings.n_cases());
    for (unsigned int c = 0; c < settings.n_cases(); ++c)
      complete_case(c, domains, is_complete);

    Setup<dim> setup = set_up_case(settings, std::move(domains.own), domains.context.outline);
    for (const Settings &other : settings.coupled)
      setup.coupled.push_back(
        set_up_case(other, std::move(domains.of_case(other.number)), domains.context.outline));
    return setup;
  }


  template Problems
  make_problems(const Settings &, const Mesh<2> &, const Grid<2> &, Log &);
  template Domains<2>
  fit_domains(const Settings &, const Problems &, Mesh<2> &, Grid<2>);
  template Setup<2>
  make_setup(const Settings &, Domains<2>);
  template Problems
  make_problems(const Settings &, const Mesh<3> &, const Grid<3> &, Log &);
  template Domains<3>
  fit_domains(const Settings &, const Problems &, Mesh<3> &, Grid<3>);
  template Setup<3>
  make_setup(const Settings &, Domains<3>);
} // namespace fve
