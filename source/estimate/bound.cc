#include "base/vectors.h"
#include "discretization/integrate.h"
#include "estimate/bound.h"
#include "estimate/cell_flux.h"
#include "estimate/equilibration.h"
#include "problem/wells.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    /// Small meshes get more points than the scheme, since they may not resolve the data. A goal
    /// needs one more, to know the error of its quadrature.
    template <int dim>
    unsigned int
    choose_n_points(const Domain<dim> &domain, const bool is_for_goal)
    {
      const double n_cells  = domain.grid.n_global_cells();
      const bool   is_small = n_cells <= (dim == 2 ? 65536 : 8192);
      if (const unsigned int degree = domain.grid.degree(); degree > 1)
        return std::max(degree + 1, (domain.quadrature_points() + 3) / 2) +
               (n_cells <= 256 ? 2 : 0);

      return std::max(domain.problem->quadrature_points +
                        (n_cells <= 256 ? 4 : unsigned(is_small || is_for_goal)),
                      2U);
    }


    /// A well's gradient has a finite norm only with a weight that vanishes there. The distance is
    /// over the mesh's diameter.
    template <int dim>
    double
    weight_near(const Well &well, const double distance)
    {
      return well.to.value || dim == 2 ? distance : distance * distance;
    }


    /// Those of these that may decide the weight of one of the cells [first, last).
    template <int dim>
    std::vector<const Well *>
    wells_near(const Grid<dim>                 &grid,
               const Index                      first,
               const Index                      last,
               const std::vector<const Well *> &all,
               const double                     diameter)
    {
      const Box<dim> box = box_round_cells(grid, first, last);

      const double        radius = box.diagonal() / 2 / diameter;
      std::vector<double> lowest(all.size());
      double              highest = 1;
      for (std::size_t w = 0; w < all.size(); ++w)
        {
          const double distance = distance_to(*all[w], (box.lower + box.upper) * 0.5) / diameter;
          lowest[w]             = weight_near<dim>(*all[w], std::max(distance - radius, 0.));
          highest               = std::min(highest, weight_near<dim>(*all[w], distance + radius));
        }

      std::vector<const Well *> wells;
      for (std::size_t w = 0; w < all.size(); ++w)
        if (lowest[w] <= highest)
          wells.push_back(all[w]);
      return wells;
    }


    template <int dim>
    double
    well_weight(const Grid<dim>                 &grid,
                const Index                      cell,
                const std::vector<const Well *> &wells,
                const double                     diameter)
    {
      double weight = 1;
      for (const Well *well : wells)
        {
          double furthest = 0;
          for (const Vec<dim> &corner : grid.at_vertices(grid.positions, cell))
            furthest = std::max(furthest, distance_to(*well, corner));
          weight = std::min(weight, weight_near<dim>(*well, furthest / diameter));
        }
      return weight;
    }


    /// Writes the mean of σ over each of the block's cells.
    template <int dim>
    void
    write_means(const Domain<dim> &domain, const BlockFlux<dim> &flux, Array<Vec<dim>> &means)
    {
      const Rule<dim> &gauss = Rules<dim>::get(domain.grid.degree() + 1).on_cell;
      CellBatch<dim>   cells(domain);
      for (Index b = 0; b < flux.batches.size(); ++b)
        {
          cells.reinit(flux.first + b * n_lanes, flux.last);
          const RaviartThomas<dim> sigma(cells, flux.batches[b]);

          // σ dx = J σ_ref dξ
          Vec<dim, Batch> integral{};
          Batch           volume = 0.;
          for (const RulePoint<dim> &q : gauss.points)
            {
              integral += dot(cells.map.gradient(q.xi), sigma(q.xi).flux) * q.weight;
              volume += cells.dx(q);
            }
          const Vec<dim, Batch> mean = integral * (1. / volume);
          for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
            means[cells.cells[lane]] = lane_of(mean, lane);
        }
    }


    /// Writes the cells' squares to the indicators.
    template <int dim>
    Terms<double>
    measure_block(Estimate<dim> &estimate, const BlockFlux<dim> &block, const double diameter)
    {
      const Grid<dim>          &grid = estimate.domain.grid;
      std::vector<const Well *> wells;
      for (const Well &well : estimate.domain.problem->wells)
        if (!well.is_idle(estimate.solution.time))
          wells.push_back(&well);
      if (!wells.empty())
        wells = wells_near(grid, block.first, block.last, wells, diameter);

      CellResults<dim> &cells = estimate.cells;
      Mismatch<dim>     mismatch(
        estimate.domain, estimate.solution, estimate.layers, estimate.n_points, false);
      Terms<Batch> sums;
      for (Index b = 0; b < block.batches.size(); ++b)
        {
          mismatch.reinit(block, b);
          Terms<Batch> &terms = mismatch.terms;

          const Index first = block.first + b * n_lanes;
          if (!wells.empty())
            {
              const std::vector<const Well *> nearest =
                wells_near(grid, first, std::min(first + n_lanes, block.last), wells, diameter);
              const Batch weight = gather([&](const unsigned int lane) {
                return well_weight(grid, std::min(first + lane, block.last - 1), nearest, diameter);
              });
              for (Batch *square : {&terms.oscillation,
                                    &terms.both,
                                    &terms.detours,
                                    &terms.absorbed,
                                    &terms.lifting,
                                    &terms.energy})
                *square *= weight;
            }
          sums.zip(terms, [](Batch &sum, const Batch &term) { sum += term; });

          const Batch square = terms.both + terms.absorbed + terms.lifting;
          for (Index cell = first; cell < std::min(first + n_lanes, block.last); ++cell)
            cells.indicators[cell] = lane_of(square, cell - first);
        }
      if (!cells.fluxes.empty())
        write_means(estimate.domain, block, cells.fluxes);

      Terms<double> total;
      total.zip(sums, [](double &sum, const Batch &lanes) { sum = sum_of_lanes(lanes); });
      return total;
    }


    template <int dim>
    bool
    diffusion_jumps_within_cells(const Domain<dim> &domain)
    {
      const std::vector<Material> &materials = domain.problem->materials;
      if (!domain.grid.processes().any(std::any_of(
            materials.begin(), materials.end(), [](auto &m) { return bool(m.switches); })))
        return false;

      const Rule<dim> &rule  = Rules<dim>::get(2).on_sub_cells;
      const auto       jumps = [&](CellBatch<dim> &cells) {
        Vec<1, Batch> found{{0.}};
        const Batch  *values = nullptr;
        for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
          {
            const Datum &switches = domain.material_of(cells.cells[lane]).switches;
            if (switches &&
                (lane == 0 || &switches != &domain.material_of(cells.cells[lane - 1]).switches))
              values = cells.evaluate(switches, rule);
            for (std::size_t i = 0; i < switches.n_outputs * rule.points.size(); ++i)
              if (std::abs(lane_of(values[i] - values[i - i % rule.points.size()], lane)) > 0)
                set_lane(found[0], lane, 1);
          }
        return found;
      };
      return integrate<1>(domain, Solution(), jumps)[0] > 0;
    }


    /// Whether a periodic node lies on a Dirichlet face and its partner does not. The lifting would
    /// then differ between the two sides.
    template <int dim>
    bool
    has_dirichlet_on_one_periodic_side(const Domain<dim> &domain)
    {
      const Grid<dim> &grid = domain.grid;
      if (dim == 2 || !grid.has_periodic_copies())
        return false;

      Array<double> is_dirichlet = zeros(grid.positions.size());
      for (const Face &face : domain.dirichlet_faces)
        for (const unsigned int v : vertices_of<dim>(face))
          is_dirichlet[grid.nodes_of(face.cell)[v]] = 1;
      Array<double> n_dirichlet = is_dirichlet;
      grid.sum_over_periodic_copies(n_dirichlet);

      bool found = false;
      for (Index node = 0; node < grid.point_exchange.n_owned; ++node)
        found |= is_dirichlet[node] == 0 && n_dirichlet[node] > 0;
      return grid.processes().any(found);
    }


    /// Why no bound for this problem on this mesh is a theorem, of the energy or of a flow. Each
    /// reason completes "an estimate and no bound, as …". Collective.
    template <int dim>
    std::vector<std::string>
    list_caveats(const Domain<dim> &domain, const Constraints &constraints, const double time)
    {
      const Problem &problem = *domain.problem;

      std::vector<std::string> caveats;
      if (std::any_of(problem.wells.begin(), problem.wells.end(), [&](const Well &well) {
            return !well.is_idle(time);
          }))
        caveats.emplace_back("a well's energy is infinite, so errors near wells count for less");
      if (std::any_of(problem.sources.begin(), problem.sources.end(), [](const Source &source) {
            return source.boundary > 0;
          }))
        caveats.emplace_back("a Source holds u");
      if (has_held_points(domain))
        caveats.emplace_back(dim == 2 ? "a held point does not bind the true solution" :
                                        "a held point or line does not bind the true solution");
      if (problem.is_nonlinear())
        caveats.emplace_back("the data depend on u");
      if (problem.has_velocity)
        caveats.emplace_back("a velocity carries u");
      else if (problem.is_monotone)
        caveats.emplace_back("the limiter changes the flows");
      if (problem.has_drive)
        caveats.emplace_back("the scheme interpolates the Drive");
      if (problem.needs_other_cases() && !problem.flow)
        caveats.emplace_back("the data have the errors of a coupled case");
      if (constraints.dirichlet_values_jump)
        caveats.emplace_back("the Dirichlet values jump, which makes the true energy infinite");
      if (constraints.offsets.variation > 1e-9 * constraints.offsets.largest)
        caveats.emplace_back("a periodic jump varies along its boundary");
      if (has_dirichlet_on_one_periodic_side(domain))
        caveats.emplace_back("a held face touches one side of a periodic pair alone");
      if (domain.resistance_varies)
        caveats.emplace_back("a resistance varies within a face");
      if (diffusion_jumps_within_cells(domain))
        caveats.emplace_back("the diffusion jumps within cells, where quadrature cannot follow it");
      return caveats;
    }


    ErrorBound
    make_bound(const Terms<double> &terms, std::vector<std::string> caveats)
    {
      const double square = terms.both + terms.absorbed + terms.lifting;
      const double norm   = std::sqrt(terms.energy);

      // Only the gradient's part of the energy is wanted, and what is absorbed is not all in that.
      const double gradient = (std::sqrt(terms.both) + std::sqrt(terms.both + terms.absorbed)) / 2 +
                              std::sqrt(terms.lifting);

      ErrorBound bound{
        lesser_of(std::sqrt(square), gradient) + terms.defect, 0, std::move(caveats)};

      // A constant solution has no norm, and rounding must not keep it from its Tolerance.
      const double rounding = 1e-14 * (terms.source_noise + std::sqrt(terms.value_noise));
      if (!(greater_of(bound.estimate, norm) <= rounding))
        bound.relative = bound.estimate / norm;

      const auto matters = [&](const double lifting, const double share) {
        return lifting > share * square && lifting > 1e-18 * terms.energy + rounding * rounding;
      };
      if (terms.negative_reaction > 0)
        bound.caveats.emplace_back("the reaction is negative");
      if (matters(terms.unresolved_lifting, 1e-4))
        bound.caveats.emplace_back("the Dirichlet values jump or swing within a face");
      if (matters(terms.unsymmetric_lifting, 1e-12))
        bound.caveats.emplace_back(
          "the mesh only approximates the Dirichlet values, and A is not symmetric");
      if (terms.defect > 0.01 * bound.estimate && terms.defect > 1e-7 * norm + rounding)
        bound.caveats.emplace_back(
          "the quadrature or the solver's tolerance leaves part of the data unbalanced");
      return bound;
    }
  } // namespace


  template <int dim>
  Estimate<dim>::Estimate(const Domain<dim> &domain,
                          const Solution    &solution,
                          const bool         is_for_goal,
                          const bool         keeps_means)
    : domain(domain)
    , solution(solution)
    , n_points(choose_n_points(domain, is_for_goal))
    , layers(find_lifting_layers(domain, solution))
    , is_for_goal(is_for_goal)
    , diameter(bounding_box(domain.grid).diagonal())
    , reach(reach_of_circulation(domain.grid))
    , by_block(Block<dim>::count(domain.grid))
  {
    flux.resize(reach == Reach::mesh || is_for_goal ? by_block.size() : 0);
    resize_and_clear(cells.indicators, domain.grid.n_owned_cells());
    resize_and_clear(cells.fluxes, keeps_means ? domain.grid.n_owned_cells() : 0);
  }


  template <int dim>
  void
  Estimate<dim>::add_block(const Block<dim> &block, std::vector<SubCellFlows<dim>> &flows)
  {
    // Unless all of σ is needed, it is measured while its block is in the cache, and dropped.
    thread_local BlockFlux<dim> passing;
    BlockFlux<dim>             &its_flux = flux.empty() ? passing : flux[block.index()];
    equilibrate(domain, solution, block, flows, its_flux);
    if (reach == Reach::block)
      circulate(domain, solution, block, its_flux);
    if (flux.empty())
      by_block[block.index()] = measure_block(*this, passing, diameter);
  }


  template <int dim>
  void
  Estimate<dim>::measure()
  {
    const Processes &processes = domain.grid.processes();
    processes.fail_together([&] {
      for_each_chunk(flux.size(), 1, [&](const std::size_t b, std::size_t) {
        by_block[b] = measure_block(*this, flux[b], diameter);
      });
    });

    terms = {};
    for (const Terms<double> &part : by_block)
      terms.zip(part, [](double &sum, const double term) { sum += term; });
    terms.zip(terms, [&](double &sum, const double own) { sum = processes.sum(own); });
  }


  template <int dim>
  void
  Estimate<dim>::add_all_blocks()
  {
    Balance<dim>(domain, solution)
      .for_each_block(domain.grid.n_owned_cells(),
                      [&](const Block<dim> &block, auto &flows) { add_block(block, flows); });
  }


  template <int dim>
  void
  Estimate<dim>::finish(const Constraints &constraints)
  {
    if (reach == Reach::mesh)
      circulate(domain, solution, flux, false);
    if (domain.grid.degree() > 1)
      by_block.resize((flux = find_cell_fluxes(domain, solution, is_for_goal)).size());
    measure();


    const Problem &problem = *domain.problem;
    if (domain.grid.degree() == 1 && terms.detours > 0.1 * terms.both &&
        terms.both > 1e-12 * terms.energy && !problem.needs_no_diffusion() &&
        circulation_fits(domain.grid))
      {
        if (reach != Reach::mesh && !is_for_goal)
          {
            flux.resize(by_block.size());
            add_all_blocks();
          }
        if (reach != Reach::mesh)
          circulate(domain, solution, flux, false);
        circulate(domain, solution, flux, true);
        measure();
      }


    // A jump has a caveat of its own, which names the cause.
    if (constraints.dirichlet_values_jump)
      terms.unresolved_lifting = 0;
    bound = make_bound(terms, list_caveats(domain, constraints, solution.time));

    if (const double square = terms.both + terms.absorbed + terms.lifting; square > 0)
      for_each_index(cells.indicators.size(),
                     [&, factor = bound.estimate * bound.estimate / square](const Index i) {
                       cells.indicators[i] *= factor;
                     });
  }


  template <int dim>
  Estimate<dim>
  make_estimate(const Domain<dim> &domain,
                const Constraints &constraints,
                const Solution    &solution,
                const bool         is_for_goal)
  {
    Estimate<dim> estimate(domain, solution, is_for_goal, false);
    if (domain.grid.degree() == 1)
      estimate.add_all_blocks();
    estimate.finish(constraints);
    return estimate;
  }


  void
  warn_of_estimate(const Problem &problem, const MethodResult &result, Log &log)
  {
    if (!result.bound)
      return;
    const ErrorBound &bound = *result.bound;

    if (bound.relative > 1e-6 && find_figure(result.errors, "energy") > bound.estimate &&
        !problem.is_nonlinear() && !problem.has_velocity && !problem.needs_other_cases())
      log.warn("the error exceeds its bound. Either the Exact solution does not solve this "
               "problem,\n  or the mesh misses some of the data.");

    // With a velocity, the misfit is that of the whole flux, and the norm that of diffusion alone.
    // A steep A varies too much within a cell to weigh it.
    if (bound.relative > 1 && !problem.has_velocity && !problem.diffusion_uses_solution)
      log.warn(
        fmt::format("the error estimate {:.3g} exceeds the solution's norm, so no figure may "
                    "have a correct digit.\n  Refine the mesh, best with Refinement/Strategy "
                    "= adaptive.",
                    bound.estimate));
  }


  template struct Estimate<2>;
  template struct Estimate<3>;
  template Estimate<2>
  make_estimate(const Domain<2> &, const Constraints &, const Solution &, bool);
  template Estimate<3>
  make_estimate(const Domain<3> &, const Constraints &, const Solution &, bool);
} // namespace fve
