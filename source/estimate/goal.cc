#include "base/threads.h"
#include "discretization/face_terms.h"
#include "discretization/floating.h"
#include "estimate/goal.h"
#include "solver/steady.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace fve
{
  namespace
  {
    Datum
    constant(const double value, const Origin &origin)
    {
      return {[=](const Points &points, Batch *values) { std::fill_n(values, points.size, value); },
              1,
              origin};
    }


    template <int dim>
    void
    transpose(Datum &diffusion)
    {
      if (diffusion.n_outputs == dim * dim)
        diffusion.evaluate = [evaluate = diffusion.evaluate](const Points &points, Batch *values) {
          evaluate(points, values);
          const auto entry = [&](const int i, const int j) {
            return values + std::size_t(i * dim + j) * points.size;
          };
          for (int i = 0; i < dim; ++i)
            for (int j = 0; j < i; ++j)
              std::swap_ranges(entry(i, j), entry(i, j) + points.size, entry(j, i));
        };
    }


    /// The adjoint problem with no sources. The goal's Dirichlet or ambient value is 1, and all
    /// others 0.
    template <int dim>
    Domain<dim>
    pose_influence(const Domain<dim> &domain, const Index goal)
    {
      Domain<dim> adjoint = domain;
      Problem     problem = *domain.problem;

      for (Material &material : problem.materials)
        {
          transpose<dim>(material.diffusion);

          // The source follows the reaction.
          Datum &data   = material.reaction_and_source;
          data.evaluate = [evaluate = data.evaluate](const Points &points, Batch *values) {
            evaluate(points, values);
            std::fill_n(values + points.size, points.size, 0.);
          };
        }
      problem.has_first_guess = false;
      problem.wells.clear();
      adjoint.well_sites.clear();
      adjoint.sheets.clear();
      adjoint.source_sets.resize(1);
      for (Source &source : problem.sources)
        source.shape = {};
      adjoint.pieces.resize(domain.grid.patches.size()); // a library user's mesh counts as one

      // Across a periodic pair, z is higher by 1 on the goal's side.
      const unsigned int side = domain.boundary_parts[goal].boundary;
      for (unsigned int b = 0; b < problem.boundaries.size(); ++b)
        if (Boundary &boundary = problem.boundaries[b]; boundary.partner != 0)
          {
            boundary.jump =
              constant(double(b == side) - double(boundary.partner == side), boundary.origin);
            boundary.jump_is_derived = false;
          }

      // Parts can share a boundary, so the goal gets one of its own.
      unsigned int &its = adjoint.boundary_parts[goal].boundary;
      problem.boundaries.push_back(domain.problem->boundaries[its]);
      its = problem.boundaries.size() - 1;
      for (Boundary &boundary : problem.boundaries)
        {
          const bool is_one =
            &boundary == &problem.boundaries[its] &&
            (boundary.condition == Condition::dirichlet || boundary.condition == Condition::robin);
          boundary.value            = constant(is_one, boundary.origin);
          boundary.value_is_derived = false;
        }

      adjoint.problem = std::make_shared<const Problem>(std::move(problem));
      return adjoint;
    }


    /// With G and G* the gaps of u and of z.
    enum Product : unsigned int
    {
      flow,       ///< ℓ(z̃) − a(ũ, z̃), and what the goal's own condition gives
      magnitude,  ///< of its terms
      quadrature, ///< what the scheme's Gauss points miss of it
      u_with_u,   ///< (G, G)
      u_with_z,
      z_with_z,
      unsymmetric,
      n_products
    };


    template <int dim>
    Vec<n_products>
    multiply_block(const Estimate<dim> &primal,
                   const Estimate<dim> &adjoint,
                   const Index          goal,
                   const std::size_t    block)
    {
      Mismatch<dim> u(primal.domain, primal.solution, primal.layers, primal.n_points, true);
      Mismatch<dim> z(adjoint.domain, adjoint.solution, adjoint.layers, primal.n_points, true);

      Vec<n_products, Batch> sums{};
      for (Index b = 0; b < primal.flux[block].batches.size(); ++b)
        {
          u.reinit(primal.flux[block], b);
          z.reinit(adjoint.flux[block], b);
          AssertDimension(u.sink_points.size(), z.sink_points.size());

          for (std::size_t q = 0; q < u.flux_points.size(); ++q)
            {
              const FluxPoint<dim> &of_u = u.flux_points[q], &of_z = z.flux_points[q];
              sums[flow] += dot(of_u.flux, of_z.gradient);
              sums[magnitude] += xsimd::abs(dot(of_u.flux, of_z.gradient));
              sums[u_with_u] += dot(of_u.weighted_gap, of_u.gap);
              sums[u_with_z] += dot(of_u.weighted_gap, of_z.gap);
              sums[z_with_z] += dot(of_z.weighted_gap, of_z.gap);
            }

          Batch largest_weight = 0.;
          for (std::size_t q = 0; q < u.sink_points.size(); ++q)
            {
              const SinkPoint &of_u = u.sink_points[q], &of_z = z.sink_points[q];
              const Batch      weight = double(of_u.part == goal) - of_z.value;
              largest_weight          = xsimd::max(largest_weight, xsimd::abs(weight));
              sums[flow] += of_u.outflow * weight;
              sums[magnitude] += xsimd::abs(of_u.outflow * weight);
              sums[u_with_u] += of_u.rate * of_u.gap * of_u.gap;
              sums[u_with_z] += of_u.rate * of_u.gap * of_z.gap;
              sums[z_with_z] += of_u.rate * of_z.gap * of_z.gap;
            }
          sums[quadrature] += u.terms.imbalance * largest_weight;
          sums[unsymmetric] += u.terms.unsymmetric;
        }

      Vec<n_products> total;
      for (unsigned int i = 0; i < n_products; ++i)
        total[i] = sum_of_lanes(sums[i]);
      return total;
    }


    template <int dim>
    Vec<n_products>
    multiply(const Estimate<dim> &primal, const Estimate<dim> &adjoint, const Index goal)
    {
      const Domain<dim> &domain = primal.domain;
      const Solution    &z      = adjoint.solution;
      AssertDimension(primal.flux.size(), adjoint.flux.size());

      Vec<n_products> sums{};
      domain.grid.processes().fail_together([&] {
        for (const Vec<n_products> &part :
             map_chunks(primal.flux.size(), 1, [&](const std::size_t block, std::size_t) {
               return multiply_block(primal, adjoint, goal, block);
             }))
          sums += part;
      });
      CellBatch<dim> cell(domain, primal.solution);
      for (const Sheet<dim> &sheet : domain.grid.owned(domain.sheets))
        {
          cell.reinit(sheet.cell);
          const Rule<dim> &rule = Rules<dim>::get(primal.n_points).on_face_shares[sheet.number];
          const std::vector<ValueFlow> flows = sheet_flows(cell, sheet, rule);
          for (const RulePoint<dim> &q : rule.points)
            sums[flow] += lane_of(flows[q.index].source, 0) *
                          (z.baseline + domain.grid.value_at(z.values, sheet.cell, q.xi));
        }
      for (const Site<dim> &site : domain.grid.owned(domain.well_sites))
        sums[flow] += domain.problem->wells[site.point].rate_at(z.time)[0] * site.share *
                      (z.baseline + domain.grid.value_at(z.values, site.cell, site.xi));

      for (double &sum : sums.entries)
        sum = domain.grid.processes().sum(sum);
      return sums;
    }


    /// Encloses a(u − ũ, z − z̃). `rest` is what each residual has besides its gap.
    Range
    enclose_remainder(const Vec<n_products> &sums, const double rest_of_u, const double rest_of_z)
    {
      const double size_of_u = std::sqrt(std::abs(sums[u_with_u])) + rest_of_u;
      const double size_of_z = std::sqrt(std::abs(sums[z_with_z])) + rest_of_z;
      const double product   = size_of_u * size_of_z;
      if (sums[unsymmetric] > 0 || !(product > 0))
        return {-product, product};

      // 4 a(v, w) = ‖v + w‖² − ‖v − w‖², for the two errors scaled to bounds of 1.
      const double squares =
        sums[u_with_u] / (size_of_u * size_of_u) + sums[z_with_z] / (size_of_z * size_of_z);
      const auto quarter = [&](const double sign) {
        const double gap = std::sqrt(std::abs(squares + sign * 2 * sums[u_with_z] / product));
        return product / 4 * std::pow(gap + rest_of_u / size_of_u + rest_of_z / size_of_z, 2);
      };
      return {-quarter(-1), quarter(1)};
    }
  } // namespace


  template <int dim>
  Index
  find_goal(const Domain<dim> &domain, const Setting<std::string> &name)
  {
    std::vector<std::string> names;
    names.reserve(domain.boundary_parts.size());
    for (const BoundaryPart &part : domain.boundary_parts)
      names.push_back(part.name);

    for (const BoundaryPart &part : domain.boundary_parts)
      if (part.is_of_source && part.name == name.value)
        name.origin.refuse("a Goal is the outflow through a boundary.\n  Name one of those.");

    const auto found = std::find(names.begin(), names.end(), name.value);
    if (found == names.end())
      name.origin.refuse(fmt::format("no outflow is called \"{}\". There are: {}.\n  Use one of "
                                     "those, or give the boundary a subsection of its own.",
                                     name.value,
                                     fmt::join(names, ", ")));
    return found - names.begin();
  }


  template <int dim>
  GoalBounds
  bound_flow(Estimate<dim> &estimate, const Index part, const SolverSettings &solver)
  {
    const double      time        = estimate.solution.time;
    const Domain<dim> domain      = pose_influence(estimate.domain, part);
    Constraints       constraints = make_constraints(domain, time);
    remove_null_space(domain, time, constraints);

    Log         log; // a poor z only widens the gap
    const auto  discretization = discretize(domain, Method::fve);
    SteadyState influence(*discretization, constraints, solver, Solution(Method::fve, time), log);
    influence.solve(solver.tolerance);
    const Solution     &z       = influence.solution;
    const Estimate<dim> adjoint = make_estimate(domain, constraints, z, true);

    const auto rest_of = [](const Terms<double> &terms) {
      return std::sqrt(terms.oscillation) + terms.defect;
    };
    const Vec<n_products> sums = multiply(estimate, adjoint, part);
    const Range           remainder =
      enclose_remainder(sums, rest_of(estimate.terms), rest_of(adjoint.terms));

    // A block adds up some 10⁵ terms in each lane, and their rounding errors can share a sign.
    const double allowance = sums[quadrature] + 1e-10 * sums[magnitude];

    GoalBounds bounds{sums[flow] + remainder.lowest - allowance,
                      sums[flow] + remainder.highest + allowance,
                      estimate.bound.caveats};
    if (constraints.dirichlet_values_jump || adjoint.terms.unresolved_lifting > 0)
      bounds.caveats.emplace_back("the goal meets another boundary with a held value, where its "
                                  "flow has no finite bound");
    else
      for (const std::string &caveat : adjoint.bound.caveats)
        if (std::count(bounds.caveats.begin(), bounds.caveats.end(), caveat) == 0)
          bounds.caveats.push_back(caveat);

    const auto lifts_on_joint = [](const Estimate<dim> &e) {
      return e.terms.joint_lifting > 1e-8 * e.bound.estimate * e.bound.estimate;
    };
    if (lifts_on_joint(estimate) || lifts_on_joint(adjoint))
      bounds.caveats.emplace_back("a joint ends where the mesh only approximates the held values");

    // The gap is about η η*, and each cell gets half of it by its share of either square.
    const double eta = estimate.bound.estimate, eta_star = adjoint.bound.estimate;

    Array<double> &indicators = estimate.cells.goal_indicators;
    indicators                = zeros(estimate.cells.indicators.size());
    for (Index cell = 0; cell < indicators.size() && eta * eta_star > 0; ++cell)
      indicators[cell] = (estimate.cells.indicators[cell] * (eta_star / eta) +
                          adjoint.cells.indicators[cell] * (eta / eta_star)) /
                         2;
    return bounds;
  }


  template Index
  find_goal(const Domain<2> &, const Setting<std::string> &);
  template Index
  find_goal(const Domain<3> &, const Setting<std::string> &);
  template GoalBounds
  bound_flow(Estimate<2> &, Index, const SolverSettings &);
  template GoalBounds
  bound_flow(Estimate<3> &, Index, const SolverSettings &);
} // namespace fve
