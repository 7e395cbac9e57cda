#include <fve/base/threads.h>
#include <fve/discretization/cell_batch.h>
#include <fve/discretization/floating.h>
#include <fve/discretization/integrate.h>

#include <fmt/format.h>

#include <numeric>

namespace fve
{
  namespace
  {
    /// For each piece, a positive number if something fixes its level.
    template <int dim>
    std::vector<double>
    find_anchors(const Domain<dim> &domain, const std::vector<unsigned int> &pieces)
    {
      const Grid<dim>  &grid      = domain.grid;
      const Processes  &processes = grid.processes();
      const Rules<dim> &rules     = Rules<dim>::get(domain.problem->quadrature_points);
      CellBatch<dim>    cells(domain);

      std::vector<double> anchors(
        1 + processes.max(pieces.empty() ? 0 : *std::max_element(pieces.begin(), pieces.end())));
      const auto anchor_of = [&](const Index cell) -> double & {
        return anchors[pieces[grid.lattice.patch_of(cell)]];
      };

      processes.fail_together([&] {
        for (const BoundaryFace &face : grid.owned_boundary_faces())
          if (domain.is_dirichlet(face))
            anchor_of(face.cell) = 1;
          else if (anchor_of(face.cell) == 0 &&
                   domain.boundary_of(face).condition == Condition::robin)
            {
              cells.reinit(face.cell);
              for (const BoundaryData &data :
                   cells.boundary_data(face, rules.on_face_shares[face.number]))
                anchor_of(face.cell) += data.transfer;
            }
      });
      anchors = processes.sum(anchors);

      processes.fail_together([&] {
        if (std::count(anchors.begin(), anchors.end(), 0.) == 0)
          return;
        for (Index first = 0; first < grid.n_owned_cells(); first += n_lanes)
          {
            cells.reinit(first, grid.n_owned_cells());
            const Batch *reaction = cells.reaction_and_source(rules.on_sub_cells).reaction;
            const Batch  sum =
              std::accumulate(reaction, reaction + rules.on_sub_cells.points.size(), Batch(0.));
            for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
              anchor_of(first + lane) += lane_of(sum, lane);
          }
      });
      return processes.sum(anchors);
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


    /// With the quadrature of this method.
    template <int dim>
    Supply
    integrate_supply(const Domain<dim> &domain, const Method method, const unsigned int n_points)
    {
      const Rules<dim> &rules     = Rules<dim>::get(n_points);
      const Rule<dim>  &rule      = method == Method::fve ? rules.on_sub_cells : rules.on_cell;
      const Processes  &processes = domain.grid.processes();

      const Vec<3> inside = integrate<3>(domain, [&](CellBatch<dim> &cells) {
        const Batch  *source = cells.reaction_and_source(rule).source;
        Vec<3, Batch> sums{{0., 0., 0.}};
        for (const RulePoint<dim> &q : rule.points)
          sums += Vec<3, Batch>{{source[q.index], xsimd::abs(source[q.index]), 1.}} *
                  (cells.determinant(q.xi) * q.weight);
        return sums;
      });

      double inflow = 0, size = 0;
      processes.fail_together([&] {
        CellBatch<dim> cell(domain);
        for (const BoundaryFace &face : domain.grid.owned_boundary_faces())
          {
            const Rule<dim> &on_face =
              (method == Method::fve ? rules.on_face_shares : rules.on_faces)[face.number];
            cell.reinit(face.cell);
            const std::vector<BoundaryData> &data = cell.boundary_data(face, on_face);
            for (const RulePoint<dim> &q : on_face.points)
              {
                inflow += data[q.index].inflow * data[q.index].area * q.weight;
                size += std::abs(data[q.index].inflow) * data[q.index].area * q.weight;
              }
          }
      });

      Supply supply{inside[0], processes.sum(inflow), inside[2], inside[1] + processes.sum(size)};
      for (const WellSettings &well : domain.problem->wells)
        {
          supply.sources += well.rate;
          supply.size += std::abs(well.rate);
        }
      return supply;
    }


    /// Quadrature error changes with the number of Gauss points; a real mismatch stays.
    template <int dim>
    void
    refuse_real_mismatch(const Domain<dim> &domain)
    {
      const unsigned int n_points = domain.problem->quadrature_points;
      const Supply       best     = integrate_supply(domain, Method::fve, n_points + 4);

      double doubt = 1e-9 * best.size;
      for (const unsigned int more : {1, 2, 3})
        if (std::abs(best.mismatch()) > doubt)
          doubt = std::max(
            doubt,
            4 * std::abs(best.mismatch() -
                         integrate_supply(domain, Method::fve, n_points + more).mismatch()));

      if (std::abs(best.mismatch()) > doubt)
        domain.problem->boundaries[0].origin.refuse(fmt::format(
          "with only Neumann boundaries and no reaction, a steady state needs sources and inflow "
          "that cancel, but the sources total {:.9g} and the inflow totals {:.9g}.\n"
          "  Correct them, or give some boundary a Dirichlet or Robin condition. On a curved "
          "domain,\n  the totals are those of the mesh, whose cells have straight edges.",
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
  void
  fix_level(Domain<dim> &domain, const std::vector<unsigned int> &pieces, Constraints &constraints)
  {
    const Grid<dim>          &grid    = domain.grid;
    const std::vector<double> anchors = find_anchors(domain, pieces);
    if (anchors.size() > 1)
      grid.processes().fail_together([&] {
        for (Index patch = 0; patch < grid.patch_exchange.n_owned; ++patch)
          if (anchors[pieces[patch]] == 0)
            domain.problem->boundaries[0].origin.refuse(fmt::format(
              "the mesh falls into {} pieces, and nothing fixes the level of the piece at {}.\n"
              "  Give it a Dirichlet or Robin boundary. If the pieces should touch, merge their "
              "nodes (in Gmsh: Coherence).",
              anchors.size(),
              to_string(grid.centre(patch * grid.lattice.cells_per_patch()))));
      });
    if (anchors[0] > 0)
      return;

    std::array<double, 2> shifts{};
    for (const Method method : {Method::fve, Method::galerkin})
      {
        const Supply supply = integrate_supply(domain, method, domain.problem->quadrature_points);
        if (method == Method::fve && std::abs(supply.mismatch()) > 1e-9 * supply.size)
          refuse_real_mismatch(domain);
        shifts[int(method)] = -supply.mismatch() / supply.volume;
      }
    domain.source_shifts    = shifts;
    constraints.is_floating = true;
    constraints.level       = 0;
    pin_a_node(grid, constraints);
  }


  template <int dim>
  double
  mean_value(const Domain<dim> &domain, const Array<double> &nodal)
  {
    const Rule<dim> &rule = Rules<dim>::get(2).on_cell;
    return mean_over_domain(domain, rule, [&](CellBatch<dim> &cells) {
      return [u = cells.function(nodal)](const RulePoint<dim> &q) { return u.value(q.xi); };
    });
  }


  template void
  fix_level(Domain<2> &, const std::vector<unsigned int> &, Constraints &);
  template void
  fix_level(Domain<3> &, const std::vector<unsigned int> &, Constraints &);
  template double
  mean_value(const Domain<2> &, const Array<double> &);
  template double
  mean_value(const Domain<3> &, const Array<double> &);
} // namespace fve
