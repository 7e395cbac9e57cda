#include <fve/analysis/measure.h>
#include <fve/discretization/floating.h>
#include <fve/solver/solve.h>
#include <fve/study/stage.h>

#include <chrono>
#include <utility>

namespace fve
{
  namespace
  {
    template <int dim>
    Vec<dim>
    to_point(const Position &coordinates)
    {
      Vec<dim> point;
      std::copy_n(coordinates.begin(), dim, point.entries.begin());
      return point;
    }


    /// `origin_of(p)` is the parameter that gave point p.
    template <int dim, typename OriginOf>
    std::vector<Site<dim>>
    locate_or_refuse(const Mesh<dim>             &mesh,
                     const Grid<dim>             &grid,
                     const std::vector<Vec<dim>> &points,
                     const OriginOf              &origin_of)
    {
      Located<dim> located = locate(grid, points);
      for (unsigned int p = 0; p < points.size(); ++p)
        if (!located.is_inside[p] && !mesh.curved_boundary_holds(points[p]))
          {
            const Box<dim> box = bounding_box(grid);
            origin_of(p).refuse(to_string(points[p]) + " lies outside the mesh, which is within " +
                                to_string(box.lower) + " to " + to_string(box.upper) + ".");
          }
      return std::move(located.sites);
    }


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
    Stage<dim>   stage;
    Domain<dim> &domain = stage.domain;
    domain = make_domain(std::move(problem), std::move(grid), mesh.materials(), mesh.boundaries());

    std::vector<Vec<dim>> wells;
    for (const WellSettings &well : settings.wells)
      wells.push_back(to_point<dim>(well.position.value));
    domain.well_sites = locate_or_refuse(mesh, domain.grid, wells, [&](const unsigned int w) {
      return settings.wells[w].position.origin;
    });

    for (const Position &probe : settings.output.probes.value)
      stage.probes.points.push_back(to_point<dim>(probe));
    stage.probes.sites =
      locate_or_refuse(mesh, domain.grid, stage.probes.points, [&](unsigned int) {
        return settings.output.probes.origin;
      });

    stage.constraints = make_constraints(domain);
    fix_level(domain, mesh.pieces(domain.grid), stage.constraints);
    domain.level = stage.constraints.level;
    return stage;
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
        MethodResult           &result = solved.result.methods[method];
        SolverReport            report;
        const LinearSystem<dim> system = assemble_system(domain, method);
        result.assembly_seconds        = stopwatch.lap();

        solved.fields.solutions.push_back(
          solve(domain, stage.constraints, system, settings.solver, report));
        result.solver_seconds = stopwatch.lap();
        result.solver         = report.name;
        result.iterations     = report.iterations;
        for (const std::string &remark : report.remarks)
          solved.result.log.note(name_of(method) + ": " + remark);
      }

    AnalysisRequest<dim> request{nullptr, stage.probes};
    if (domain.problem->exact && (output.analysis || draws || output.nodal_values))
      request.exact = &solved.fields.exact.emplace(domain, stage.constraints.is_floating);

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
  template SolvedStage<2>
  solve_stage(const Settings &, const Stage<2> &);
  template SolvedStage<3>
  solve_stage(const Settings &, const Stage<3> &);
} // namespace fve
