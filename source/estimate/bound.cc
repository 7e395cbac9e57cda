#include "base/vectors.h"
#include "estimate/bound.h"
#include "estimate/caveats.h"
#include "estimate/circulation.h"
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
      return std::max(domain.problem->quadrature_points +
                        (n_cells <= 256 ? 4 : unsigned(is_small || is_for_goal)),
                      2U);
    }


    /// A well's gradient has a finite norm only with a weight that vanishes there.
    template <int dim>
    struct WellWeights
    {
      WellWeights(const Domain<dim> &domain, const double time, const double diameter)
        : grid(domain.grid)
        , diameter(diameter)
      {
        for (const Well &well : domain.problem->wells)
          if (well.rate_at(time) != 0)
            wells.push_back(&well);
      }

      double
      operator()(const Index cell) const
      {
        double weight = 1;
        for (const Well *well : wells)
          {
            double furthest = 0;
            for (const Vec<dim> &corner : grid.at_vertices(grid.positions, cell))
              furthest = std::max(furthest, distance_to(*well, corner));
            weight = std::min(weight, std::pow(furthest / diameter, well->to.value ? 1 : dim - 1));
          }
        return weight;
      }

      const Grid<dim>          &grid;
      std::vector<const Well *> wells;
      double                    diameter;
    };


    /// Writes the cells' squares to the indicators.
    template <int dim>
    Terms<double>
    measure_block(Estimate<dim> &estimate, const BlockFlux<dim> &block, const double diameter)
    {
      const WellWeights<dim> well_weights(estimate.domain, estimate.solution.time, diameter);
      CellResults<dim>      &cells = estimate.cells;
      Mismatch<dim>          mismatch(estimate.domain, estimate.solution, estimate.n_points, false);
      Terms<Batch>           sums;
      for (Index b = 0; b < block.batches.size(); ++b)
        {
          mismatch.reinit(block, b);
          Terms<Batch> &terms = mismatch.terms;

          const Index first = block.first + b * n_lanes;
          if (!well_weights.wells.empty())
            {
              const Batch weight = gather([&](const unsigned int lane) {
                return well_weights(std::min(first + lane, block.last - 1));
              });
              for (Batch *square : {&terms.misfit,
                                    &terms.oscillation,
                                    &terms.both,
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
    , diameter(bounding_box(domain.grid).diagonal())
    , circulates(circulation_pays(domain.grid))
    , by_block(Block<dim>::count(domain.grid))
  {
    flux.resize(circulates || is_for_goal ? by_block.size() : 0);
    resize_and_clear(cells.indicators, domain.grid.n_owned_cells());
    resize_and_clear(cells.fluxes, keeps_means ? domain.grid.n_owned_cells() : 0);
  }


  template <int dim>
  void
  Estimate<dim>::add_block(const Block<dim> &block, std::vector<SubCellFlows<dim>> &flows)
  {
    if (!flux.empty())
      return equilibrate(domain, solution, block, flows, flux[block.index()]);

    // A flux that stays as it is, is measured while its block is in the cache, and then dropped.
    thread_local BlockFlux<dim> passing;
    equilibrate(domain, solution, block, flows, passing);
    by_block[block.index()] = measure_block(*this, passing, diameter);
  }


  template <int dim>
  void
  Estimate<dim>::finish(const Constraints &constraints)
  {
    const Processes &processes = domain.grid.processes();
    if (circulates)
      circulate(domain, solution, flux);
    processes.fail_together([&] {
      for_each_chunk(flux.size(), 1, [&](const std::size_t b, std::size_t) {
        by_block[b] = measure_block(*this, flux[b], diameter);
      });
    });

    for (const Terms<double> &part : by_block)
      terms.zip(part, [](double &sum, const double term) { sum += term; });
    terms.zip(terms, [&](double &sum, const double own) { sum = processes.sum(own); });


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
    Balance<dim>(domain, solution)
      .for_each_block(domain.grid.n_owned_cells(), [&](const Block<dim> &block, auto &flows) {
        estimate.add_block(block, flows);
      });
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
        !problem.is_nonlinear() && !problem.has_velocity)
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
