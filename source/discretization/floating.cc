#include "base/vectors.h"
#include "discretization/assemble.h"
#include "discretization/conditions.h"
#include "discretization/face_terms.h"
#include "discretization/floating.h"
#include "discretization/integrate.h"
#include "discretization/source_terms.h"
#include "discretization/sub_cell_terms.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    /// For each piece, a positive number if something fixes its level. Whether a condition or a
    /// source in u does is for the nonlinear solver to find.
    template <int dim>
    std::vector<double>
    find_anchors(const Domain<dim> &domain, const Surroundings &surroundings)
    {
      Solution zero(Method::fve, surroundings);
      if (domain.problem->on_solution.of_flows())
        zero.values = zeros(domain.grid.positions.size());

      const Grid<dim>       &grid      = domain.grid;
      const Processes       &processes = grid.processes();
      const MethodRules<dim> rules(domain, Method::fve);
      CellBatch<dim>         cells(domain, zero);

      const std::vector<unsigned int> &pieces = domain.pieces;
      std::vector<double>              anchors(
        1 + processes.max(pieces.empty() ? 0 : *std::max_element(pieces.begin(), pieces.end())));
      const auto anchor_of = [&](const Index cell) -> double & {
        return anchors[pieces[grid.lattice.patch_of(cell)]];
      };

      for (const Face &face : grid.owned(domain.dirichlet_faces))
        anchor_of(face.cell) = 1;
      for (const DirichletPoint &point : domain.dirichlet_points)
        anchor_of(point.cell) = 1;
      for (const Sheet<dim> &sheet : grid.owned(domain.sheets))
        if (sheet.source != invalid_index && domain.problem->sources[sheet.source].slope)
          anchor_of(sheet.cell) = 1;
      for (const Site<dim> &site : grid.owned(domain.well_sites))
        if (domain.problem->wells[site.point].rate.uses(Variable::solution))
          anchor_of(site.cell) = 1;
      processes.fail_together([&] {
        for (const Face &face : grid.owned(domain.natural_faces))
          if (const Boundary &side = domain.boundary_of(face);
              side.value.uses(Variable::solution) ||
              side.transfer_coefficient.uses(Variable::solution))
            anchor_of(face.cell) = 1;
          else if (anchor_of(face.cell) == 0)
            {
              cells.reinit(face.cell);
              for (const NaturalFlow &transfer :
                   evaluate_condition(cells, face, rules.on_faces[face.number]))
                anchor_of(face.cell) += transfer.rate;
            }
      });
      anchors = processes.sum(anchors);
      if (std::count(anchors.begin(), anchors.end(), 0.) == 0)
        return anchors;

      processes.fail_together([&] {
        std::vector<Index> linear;
        for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
          if (const std::vector<unsigned int> &sources = domain.sources_in(cell);
              domain.material_of(cell).reaction_and_source.uses(Variable::solution) ||
              std::any_of(sources.begin(), sources.end(), [&](const unsigned int s) {
                return bool(domain.problem->sources[s].slope);
              }))
            anchor_of(cell) = 1;
          else
            linear.push_back(cell);

        for (std::size_t first = 0; first < linear.size(); first += n_lanes)
          {
            cells.reinit(&linear[first], linear.size() - first);
            Batch      rate = 0.;
            const auto term = times_volume(cells, ReactionAndSource<dim>(cells, rules.in_cells));
            for (const RulePoint<dim> &q : rules.in_cells.points)
              rate += xsimd::abs(term(q).rate);
            for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
              anchor_of(cells.cells[lane]) += lane_of(rate, lane);
          }
      });
      return processes.sum(anchors);
    }


    /// Whether a velocity fixes the level where no condition does: what it takes away from a
    /// uniform u must be brought by sources that dilute. Refuses a level that it leaves open in
    /// other ways than a closed flow without divergence does, which leaves a constant to be added.
    template <int dim>
    bool
    is_anchored_by_velocity(const Domain<dim> &domain, const Solution &zero)
    {
      const Processes &processes = domain.grid.processes();
      const Rule<dim> &centre    = Rules<dim>::get(1).on_cell;

      // About the flow through a cross-section.
      const double swept =
        integrate<1>(domain,
                     zero,
                     [&](CellBatch<dim> &cells) {
                       Vec<dim, Batch> v;
                       std::copy_n(cells.velocity(centre), dim, v.entries.begin());
                       return Vec<1, Batch>{{norm(v) * cells.dx(centre.points[0])}};
                     })[0] /
        bounding_box(domain.grid).diagonal();

      const Array<double> rates      = assemble_system(domain, zero).matrix->row_sums();
      const Exchange     &nodes      = domain.grid.node_exchange;
      const Vec<2>        divergence = sum_over<2>(nodes.n_owned, processes, [&](const Index node) {
        return Vec<2>{{std::abs(rates[node]), rates[node]}};
      });

      double through_boundary = 0;
      processes.fail_together([&] {
        const MethodRules<dim> rules(domain, Method::fve);
        CellBatch<dim>         cell(domain, zero);
        for (const Face &face : domain.grid.owned(domain.natural_faces))
          if (domain.boundary_of(face).condition != Condition::periodic)
            {
              cell.reinit(face.cell);
              for (const ValueFlow &flow : natural_flows(cell, face, rules.on_faces[face.number]))
                through_boundary += std::abs(lane_of(flow.rate, 0));
            }
      });

      const bool diverges = divergence[0] > 1e-4 * swept;
      const bool is_open = processes.sum(through_boundary) + std::abs(divergence[1]) > 1e-8 * swept;
      if (diverges != is_open)
        domain.problem->boundaries[0].origin.refuse(
          "with only Neumann boundaries and no reaction, nothing fixes the value that the velocity "
          "carries.\n  Give the inflow a Dirichlet or Robin condition.");
      return is_open;
    }


    struct Supply
    {
      double sources = 0;
      double inflow  = 0;
      double volume  = 0;
      /// The same sums without their signs.
      double size = 0;

      double
      mismatch() const
      {
        return sources + inflow;
      }
    };


    /// Where u is the solution's baseline, with the quadrature of its method.
    template <int dim>
    Supply
    integrate_supply(const Domain<dim> &domain, Solution zero, const unsigned int n_points)
    {
      zero.weights = weigh_sources(domain, zero);
      const MethodRules<dim> rules(Rules<dim>::get(n_points, domain.grid.degree()), zero.method);
      const Processes       &processes = domain.grid.processes();

      const Vec<3> inside = integrate<3>(domain, zero, [&](CellBatch<dim> &cells) {
        Vec<3, Batch> sums{{0., 0., 0.}};
        for_each_volume_term(cells, rules.in_cells, [&](const auto &term, const auto &rule) {
          for (const RulePoint<dim> &q : rule.points)
            {
              const ValueFlow loss   = term(q);
              const Batch     source = loss.source - loss.offset;
              sums[0] += source;
              sums[1] += xsimd::abs(source);
            }
        });
        for (const RulePoint<dim> &q : rules.in_cells.points)
          sums[2] += cells.dx(q);
        return sums;
      });

      // A velocity carries a periodic jump out.
      Solution offset = zero;
      offset.values   = zeros(domain.grid.positions.size());
      for (const auto &[node, rise] : find_offsets(domain, zero.time).at_nodes)
        offset.values[node] = rise;
      domain.grid.constrain(offset.values);

      double inflow = 0, wells = 0, size = 0;
      processes.fail_together([&] {
        for (const WellSite<dim> &site : domain.grid.owned(domain.well_sites))
          {
            const double rate = well_flow(domain, offset, site).inflow;
            wells += rate;
            size += std::abs(rate);
          }

        CellBatch<dim> cell(domain, offset);
        for (const Face &face : domain.grid.owned(domain.natural_faces))
          {
            cell.reinit(face.cell);
            const Rule<dim>               &rule   = rules.on_faces[face.number];
            const std::vector<ValueFlow>   flows  = natural_flows(cell, face, rule);
            const CellFunction<dim, Batch> values = cell.values();
            for (const RulePoint<dim> &q : rule.points)
              {
                const double outflow = lane_of(flows[q.index].of(values, q), 0);
                inflow -= outflow;
                size += std::abs(outflow);
              }
          }
        for (const Sheet<dim> &sheet : domain.grid.owned(domain.sheets))
          for (const double part : sheet_inflows(cell, sheet, rules.on_faces))
            {
              inflow += part;
              size += std::abs(part);
            }
      });

      return {inside[0] + processes.sum(wells),
              processes.sum(inflow),
              inside[2],
              inside[1] + processes.sum(size)};
    }


    /// Quadrature error changes with the number of Gauss points; a real mismatch stays.
    template <int dim>
    void
    refuse_real_mismatch(const Domain<dim> &domain, const Solution &zero)
    {
      const unsigned int n_points = domain.quadrature_points();
      const Supply       best     = integrate_supply(domain, zero, n_points + 4);

      double doubt = 1e-9 * best.size;
      for (const unsigned int more : {1, 2, 3})
        if (std::abs(best.mismatch()) > doubt)
          doubt =
            std::max(doubt,
                     4 * std::abs(best.mismatch() -
                                  integrate_supply(domain, zero, n_points + more).mismatch()));

      if (std::abs(best.mismatch()) > doubt)
        domain.problem->boundaries[0].origin.refuse(fmt::format(
          "with only Neumann or periodic boundaries and no reaction, a steady state needs sources "
          "and inflow that cancel, but the sources total {:.9g} and the inflow totals {:.9g}.\n  "
          "Correct them, or give some boundary a Dirichlet or Robin condition. On a curved "
          "domain,\n  the totals are those of the mesh, which only approximates the curves.",
          best.sources,
          best.inflow));
    }


    /// A corner of a patch, so that every multigrid level has it.
    template <int dim>
    void
    pin_a_node(const Grid<dim> &grid, Constraints &constraints)
    {
      const Exchange &exchange = grid.node_exchange;

      double chosen = exchange.n_global;
      for (Index patch = 0; patch < grid.patch_exchange.n_owned; ++patch)
        if (const Index node = grid.nodes[patch * grid.lattice.slots_per_patch()];
            constraints.kinds[node] == NodeKind::free)
          chosen = std::min<double>(chosen, exchange.global_index(node));
      chosen = grid.processes().min(chosen);

      for (Index node = 0; node < exchange.n_local(); ++node)
        if (exchange.global_index(node) == chosen)
          constraints.kinds[node] = NodeKind::pinned;
    }
  } // namespace


  template <int dim>
  std::vector<bool>
  find_anchored_pieces(const Domain<dim> &domain, const Surroundings &surroundings)
  {
    const std::vector<double> anchors = find_anchors(domain, surroundings);
    return {anchors.begin(), anchors.end()};
  }


  template <int dim>
  void
  remove_null_space(const Domain<dim>  &domain,
                    const Surroundings &surroundings,
                    Constraints        &constraints)
  {
    const Grid<dim>          &grid = domain.grid;
    const Solution            zero(Method::fve, surroundings);
    const std::vector<double> anchors = find_anchors(domain, surroundings);
    if (domain.problem->has_velocity && anchors == std::vector<double>{0} &&
        (domain.problem->is_nonlinear() || is_anchored_by_velocity(domain, zero)))
      return;

    if (anchors.size() > 1)
      grid.processes().fail_together([&] {
        for (Index patch = 0; patch < grid.patch_exchange.n_owned; ++patch)
          if (anchors[domain.pieces[patch]] == 0)
            domain.problem->boundaries[0].origin.refuse(fmt::format(
              "the mesh falls into {} pieces, and nothing fixes the level of the piece at {}.\n"
              "  Give it a Dirichlet or Robin boundary. If the pieces should touch, merge their "
              "nodes (in Gmsh: Coherence).",
              anchors.size(),
              to_string(grid.centre(patch * grid.lattice.cells_per_patch()))));
      });
    if (anchors[0] > 0)
      return;
    if (domain.problem->on_solution.of_flows())
      domain.problem->boundaries[0].origin.refuse(
        "nothing fixes the level of u, and the diffusion depends on it.\n  Give some boundary a "
        "Dirichlet or Robin condition, or solve in time from an Initial value.");

    const Supply supply = integrate_supply(domain, zero, domain.quadrature_points());
    if (std::abs(supply.mismatch()) > 1e-9 * supply.size)
      refuse_real_mismatch(domain, zero);

    constraints.is_floating         = true;
    constraints.mean_boundary_value = 0;
    constraints.boundary_range      = {};
    pin_a_node(grid, constraints);
  }


  template <int dim>
  double
  cancelling_source(const Domain<dim>  &domain,
                    const Method        method,
                    const Surroundings &surroundings)
  {
    const Supply supply =
      integrate_supply(domain, Solution(method, surroundings), domain.quadrature_points());
    return -supply.mismatch() / supply.volume;
  }


  template <int dim>
  double
  net_inflow_at(const Domain<dim> &domain, const double constant, const Surroundings &surroundings)
  {
    Solution level(Method::galerkin, surroundings, constant);
    level.values       = zeros(domain.grid.positions.size());
    level.switch_width = 1e-6 * std::max(std::abs(constant), 1.);
    return integrate_supply(domain, std::move(level), domain.grid.degree()).mismatch();
  }


  template <int dim>
  double
  mean_value(const Domain<dim> &domain, const Array<double> &nodal)
  {
    const Rule<dim> &rule = Rules<dim>::get(domain.grid.degree() + 1).on_cell;
    return mean_over_domain(domain, Solution(), rule, [&](CellBatch<dim> &cells) {
      return [u = cells.function(nodal)](const RulePoint<dim> &q) { return u.value(q.xi); };
    });
  }


  template std::vector<bool>
  find_anchored_pieces(const Domain<2> &, const Surroundings &);
  template std::vector<bool>
  find_anchored_pieces(const Domain<3> &, const Surroundings &);
  template void
  remove_null_space(const Domain<2> &, const Surroundings &, Constraints &);
  template void
  remove_null_space(const Domain<3> &, const Surroundings &, Constraints &);
  template double
  cancelling_source(const Domain<2> &, Method, const Surroundings &);
  template double
  cancelling_source(const Domain<3> &, Method, const Surroundings &);
  template double
  net_inflow_at(const Domain<2> &, double, const Surroundings &);
  template double
  net_inflow_at(const Domain<3> &, double, const Surroundings &);
  template double
  mean_value(const Domain<2> &, const Array<double> &);
  template double
  mean_value(const Domain<3> &, const Array<double> &);
} // namespace fve
