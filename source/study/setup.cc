#include "analysis/carrier.h"
#include "analysis/quantities.h"
#include "analysis/table_ranges.h"
#include "discretization/floating.h"
#include "estimate/goal.h"
#include "expression/program.h"
#include "problem/fields.h"
#include "problem/where.h"
#include "solver/steady.h"
#include "study/data_check.h"
#include "study/gaps.h"
#include "study/setup.h"

namespace fve
{
  namespace
  {
    /// The flux of the case that Flow names, on the same cells.
    template <int dim>
    FluxField<dim>
    solve_flow(const Settings    &settings,
               const Mesh<dim>   &mesh,
               const Domain<dim> &domain,
               Setup<dim>        &setup)
    {
      const Settings &flow = *settings.flow.value;

      Constraints constraints = make_constraints(domain, flow.time.start);
      remove_null_space(domain, flow.time.start, constraints);

      // Its imbalance would act as a source or a sink of what it carries.
      SolverSettings solver = flow.solver;
      solver.tolerance      = std::min(solver.tolerance, 1e-13);

      Effort         effort;
      Log            its_log;
      const Solution head = solve_steady(*discretize(domain, Method::fve),
                                         constraints,
                                         solver,
                                         Solution(Method::fve, flow.time.start),
                                         effort,
                                         its_log);
      check_table_ranges(domain, head, its_log);
      refuse_gaps(flow, domain);

      CycleResult findings;
      check_resolution(flow, mesh, domain, findings);
      its_log.add(findings.log);
      setup.obstacle_to_limits = findings.obstacle_to_limits;
      setup.misfit             = findings.misfit;
      for (const std::string &warning : its_log.warnings())
        setup.log.warn(settings.flow.origin.say(warning));
      return make_flux_field(domain, constraints, head, settings.flow_factor);
    }
  } // namespace


  template <int dim>
  std::shared_ptr<const Problem>
  flow_problem(const Settings &settings, const Mesh<dim> &mesh, const Grid<dim> &grid, Log &log)
  {
    const Settings &flow = *settings.flow.value;
    if (flow.degree.value > 1)
      flow.degree.origin.refuse(
        "a case that serves as a Flow is not offered above degree 1.\n  Set Degree = 1.");

    Problem problem = make_problem(flow, read_fields(flow.fields, mesh, grid, log));

    problem.assembler = settings.assembler;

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
  Domains<dim>
  fit_domains(const Settings                       &settings,
              const std::shared_ptr<const Problem> &problem,
              Mesh<dim>                            &mesh,
              Grid<dim>                             grid)
  {
    Domains<dim> domains;
    const auto   flow =
      settings.flow.value ? flow_problem(settings, mesh, grid, domains.log) : nullptr;
    for (;; grid = mesh.make_grid())
      {
        domains.context = context_of(mesh, grid);
        Pairing of_flow{grid.lattice.depth};
        if (flow)
          of_flow = find_pairing(domains.flow.emplace(claim_domain(flow, grid, domains.context)));
        domains.own = claim_domain(problem, std::move(grid), domains.context);
        Pairing own = find_pairing(domains.own);
        own.to_refine.insert(
          own.to_refine.end(), of_flow.to_refine.begin(), of_flow.to_refine.end());

        const Grid<dim> &tried = domains.own.grid;
        if (const unsigned int depth = std::min(own.depth, of_flow.depth);
            depth < tried.lattice.depth)
          mesh.shrink_patches(depth);
        else if (settings.mesh.refines_locally && tried.processes().any(!own.to_refine.empty()))
          mesh.refine_further(tried, own.to_refine);
        else
          break;
      }
    connect(domains.own);
    if (flow)
      connect(*domains.flow);
    return domains;
  }


  template <int dim>
  Setup<dim>
  make_setup(const Settings &settings, const Mesh<dim> &mesh, Domains<dim> domains)
  {
    const GridContext<dim> &context = domains.context;
    Setup<dim>              setup;
    setup.log    = std::move(domains.log);
    setup.domain = std::move(domains.own);
    if (domains.flow)
      {
        complete(*domains.flow, context);
        setup.domain.carrier =
          std::make_shared<const FluxField<dim>>(solve_flow(settings, mesh, *domains.flow, setup));
      }
    complete(setup.domain, context);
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
    setup.probes.sites = find_sites(setup.domain.grid, context.outline, probes);
    for (const LineSettings &line : settings.lines)
      setup.lines.push_back(lay_line(line, setup.domain.grid, context.outline, setup.log));

    setup.constraints = make_constraints(setup.domain, settings.time.start);
    if (!setup.domain.problem->is_transient)
      remove_null_space(setup.domain, settings.time.start, setup.constraints);
    return setup;
  }


  template <int dim>
  void
  check_data(const Settings &settings, const Setup<dim> &setup)
  {
    for (const Method method : settings.methods)
      check_data(*discretize(setup.domain, method), setup.constraints, settings.time.start);
  }


  template std::shared_ptr<const Problem>
  flow_problem(const Settings &, const Mesh<2> &, const Grid<2> &, Log &);
  template Domains<2>
  fit_domains(const Settings &, const std::shared_ptr<const Problem> &, Mesh<2> &, Grid<2>);
  template Setup<2>
  make_setup(const Settings &, const Mesh<2> &, Domains<2>);
  template void
  check_data(const Settings &, const Setup<2> &);
  template std::shared_ptr<const Problem>
  flow_problem(const Settings &, const Mesh<3> &, const Grid<3> &, Log &);
  template Domains<3>
  fit_domains(const Settings &, const std::shared_ptr<const Problem> &, Mesh<3> &, Grid<3>);
  template Setup<3>
  make_setup(const Settings &, const Mesh<3> &, Domains<3>);
  template void
  check_data(const Settings &, const Setup<3> &);
} // namespace fve
