#include "mesh/placement.h"
#include "plugin/adapter.h"
#include "plugin/data.h"

#include <deal.II/base/mpi.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_tools.h>

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    using namespace dealii;

    template <int dim>
    void
    check_element(const DoFHandler<dim> &dof_handler)
    {
      AssertThrow(dof_handler.has_active_dofs(), ExcMessage("fve: call distribute_dofs() first."));
      const FiniteElement<dim> &fe = dof_handler.get_fe();
      AssertThrow(
        dof_handler.get_fe_collection().size() == 1 && dynamic_cast<const FE_Q<dim> *>(&fe) &&
          fe.degree <= highest_degree &&
          fe.get_name() == fmt::format("FE_Q<{}>({})", dim, fe.degree),
        ExcMessage(
          "fve needs the single element FE_Q(k), with k from 1 to 4, but the DoFHandler holds " +
          fe.get_name() + "."));
      for (const auto &cell : dof_handler.cell_iterators())
        AssertThrow(!cell->has_children() || cell->n_children() == n_vertices<dim>,
                    ExcMessage("fve needs a mesh that is refined isotropically."));
    }


    bool
    is_fixed(const AffineConstraints<double> &constraints, const GlobalIndex dof)
    {
      return constraints.can_store_line(dof) && constraints.is_constrained(dof) &&
             constraints.get_constraint_entries(dof)->empty();
    }


    template <int dim>
    std::vector<GlobalIndex>
    find_dofs(const DoFHandler<dim> &dof_handler, const Grid<dim> &grid)
    {
      std::vector<Index> cell_of(dof_handler.get_triangulation().n_active_cells());
      for (Index cell = 0; cell < grid.patches.size(); ++cell)
        cell_of[grid.patches[cell].active_cell_index] = cell;

      const auto order = FETools::lexicographic_to_hierarchic_numbering<dim>(grid.degree());
      std::vector<GlobalIndex> dofs(grid.positions.size()), indices(order.size());
      for (const auto &cell : dof_handler.active_cell_iterators())
        if (cell->is_locally_owned())
          {
            cell->get_dof_indices(indices);
            for (unsigned int i = 0; i < order.size(); ++i)
              dofs[grid.node(cell_of[cell->active_cell_index()], i)] = indices[order[i]];
          }
      grid.node_exchange.update_ghosts_of([&](const Index node) -> auto & { return dofs[node]; });
      return dofs;
    }


    /// deal.II does not send a ghost cell the ids that its owner is given.
    template <int dim>
    void
    take_ids_from_owners(Grid<dim> &grid)
    {
      grid.patch_exchange.update_ghosts_of(
        [&](const Index cell) -> unsigned int & { return grid.patches[cell].label; });

      std::vector<std::array<unsigned int, 2 * dim>> ids(grid.patches.size());
      for (const BoundaryFace &face : grid.boundary_faces)
        ids[face.cell][face.number] = face.label;
      for (unsigned int f = 0; f < 2 * dim; ++f)
        grid.patch_exchange.update_ghosts_of(
          [&](const Index cell) -> unsigned int & { return ids[cell][f]; });
      for (BoundaryFace &face : grid.boundary_faces)
        face.label = ids[face.cell][face.number];
    }


    /// The same on all processes. The constraints are complete only on a process's own cells.
    template <int dim>
    FixedBoundaries
    find_fixed_boundaries(const Grid<dim>                 &grid,
                          const std::vector<GlobalIndex>  &dofs,
                          const AffineConstraints<double> &constraints)
    {
      FixedBoundaries own;
      for (const BoundaryFace &face : grid.owned_boundary_faces())
        for (const unsigned int i : grid.lattice.nodes_on_face(face.number))
          own.emplace(face.label, true).first->second &=
            is_fixed(constraints, dofs[grid.node(face.cell, i)]);

      FixedBoundaries all;
      for (const auto &some : Utilities::MPI::all_gather(
             grid.processes().communicator,
             std::vector<std::pair<types::boundary_id, bool>>(own.begin(), own.end())))
        for (const auto &[id, fixed] : some)
          all.emplace(id, true).first->second &= fixed;
      return all;
    }
  } // namespace


  template <int dim>
  Adapter<dim>::Adapter(const DoFHandler<dim>           &dof_handler,
                        const AffineConstraints<double> &constraints,
                        const Equation<dim>             &equation)
  {
    check_element(dof_handler);

    Grid<dim> grid = make_grid<dim>(
      dof_handler.get_triangulation(), {0, dof_handler.get_fe().degree}, place_by_refinement<dim>);
    grid.is_curved = grid.degree() > 1 &&
                     grid.processes().any(dof_handler.get_triangulation().get_manifold_ids() !=
                                          std::vector{numbers::flat_manifold_id});
    AssertThrow(grid.degree() == 1 || !equation.velocity ||
                  equation.advection != AdvectionScheme::upwind,
                ExcMessage("fve: AdvectionScheme::upwind needs FE_Q(1)."));
    grid.processes().fail_together([&] {
      refuse_folded_cells(grid, {"fve", ""}, "Check the mesh.");
    });
    take_ids_from_owners(grid);
    dofs = find_dofs(dof_handler, grid);

    // The material id serves as a cell array, so that any number of them costs nothing.
    Range material_ids;
    for (Patch &patch : grid.patches)
      material_ids.include(patch.element = std::exchange(patch.label, 0));
    const bool has_several_materials =
      grid.processes().min(material_ids.lowest) < grid.processes().max(material_ids.highest);

    const FixedBoundaries boundaries = find_fixed_boundaries(grid, dofs, constraints);

    GridContext<dim> context;
    context.materials = {{Group{}}};
    for (const auto &[id, fixed] : boundaries)
      {
        context.boundaries.push_back({{int(boundary_ids.size()), std::to_string(id)}});
        boundary_ids.push_back(id);
      }
    for (BoundaryFace &face : grid.boundary_faces)
      face.label = std::lower_bound(boundary_ids.begin(), boundary_ids.end(), face.label) -
                   boundary_ids.begin();

    auto problem =
      std::make_shared<const Problem>(make_problem(equation, boundaries, has_several_materials));
    domain = claim_domain(std::move(problem), std::move(grid), context);
    complete(domain, context);
  }


  template <int dim>
  Array<NodeKind>
  Adapter<dim>::node_kinds() const
  {
    const Grid<dim> &grid = domain.grid;

    // Only a node's owner is sure to see all its faces.
    Array<double> is_dirichlet(dofs.size(), 0.);
    for (const Face &face : domain.dirichlet_faces)
      for (const unsigned int i : grid.lattice.nodes_on_face(face.number))
        is_dirichlet[grid.node(face.cell, i)] = 1;
    grid.node_exchange.update_ghosts(is_dirichlet.data());

    Array<NodeKind> kinds;
    for (const double held : is_dirichlet)
      kinds.push_back(held != 0 ? NodeKind::dirichlet : NodeKind::free);
    for (const HangingNode &hanging : grid.hanging_nodes)
      kinds[hanging.node] = NodeKind::hanging;
    return kinds;
  }


  template <int dim>
  Constraints
  Adapter<dim>::dirichlet_nodes(const AffineConstraints<double> &constraints) const
  {
    const Grid<dim> &grid = domain.grid;

    Constraints result;
    result.kinds = node_kinds();

    // One node may fix the level of a problem that has only natural boundaries.
    double n_others = 0;
    bool   has_ties = false;
    for (Index node = 0; node < dofs.size(); ++node)
      if (result.kinds[node] == NodeKind::dirichlet)
        result.dirichlet_values.emplace_back(node, 0.);
      else if (result.kinds[node] == NodeKind::free && node < grid.node_exchange.n_owned &&
               constraints.is_constrained(dofs[node]))
        {
          ++n_others;
          has_ties |= !is_fixed(constraints, dofs[node]);
        }
    AssertThrow(
      !grid.processes().any(has_ties) && grid.processes().sum(n_others) <= 1,
      ExcMessage("fve: outflows and the error bound allow only the constraints of hanging nodes "
                 "and of whole Dirichlet boundaries, and Equation::dirichlet must list all of "
                 "those or none."));
    return result;
  }


  template struct Adapter<2>;
  template struct Adapter<3>;
} // namespace fve
