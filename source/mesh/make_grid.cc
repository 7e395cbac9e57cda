#include "base/threads.h"
#include "mesh/hanging.h"
#include "mesh/make_grid.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_q_iso_q1.h>
#include <deal.II/fe/fe_tools.h>
#include <deal.II/lac/affine_constraints.h>

namespace fve
{
  namespace
  {
    using namespace dealii;

    template <int dim>
    using DoFCells = std::vector<typename DoFHandler<dim>::active_cell_iterator>;

    /// The owned cells, and then the ghosts.
    template <int dim>
    DoFCells<dim>
    copy_patches(const DoFHandler<dim> &dof_handler, Grid<dim> &grid)
    {
      DoFCells<dim> cells, ghost_cells;
      for (const auto &cell : dof_handler.active_cell_iterators())
        if (!cell->is_artificial())
          (cell->is_locally_owned() ? cells : ghost_cells).push_back(cell);
      const Index n_owned = cells.size();

      const auto is_before = [](const auto &a, const auto &b) {
        return a->global_active_cell_index() < b->global_active_cell_index();
      };
      if (!std::is_sorted(cells.begin(), cells.end(), is_before))
        std::sort(cells.begin(), cells.end(), is_before);
      std::sort(ghost_cells.begin(), ghost_cells.end(), is_before);

      std::vector<GlobalIndex> ghosts;
      for (const auto &cell : ghost_cells)
        {
          cells.push_back(cell);
          ghosts.push_back(cell->global_active_cell_index());
        }
#if DEAL_II_VERSION_GTE(9, 7, 0)
      const Processes processes{dof_handler.get_mpi_communicator()};
#else
      const Processes processes{dof_handler.get_communicator()};
#endif
      grid.patch_exchange = Exchange(processes, n_owned, std::move(ghosts));

      std::vector<BoundaryFace> faces;
      for (Index patch = 0; patch < cells.size(); ++patch)
        {
          grid.patches.push_back({cells[patch]->active_cell_index(), cells[patch]->material_id()});
          for (const unsigned int f : cells[patch]->face_indices())
            if (cells[patch]->at_boundary(f))
              faces.push_back({patch, f, cells[patch]->face(f)->boundary_id()});
        }
      grid.boundary_faces = faces_of_cells(grid.lattice, faces);
      return cells;
    }


    /// The degree of freedom in each slot.
    template <int dim>
    Array<GlobalIndex>
    copy_dofs(const DoFCells<dim> &cells, const Lattice<dim> &lattice)
    {
      const auto         order = FETools::lexicographic_to_hierarchic_numbering<dim>(lattice.k());
      Array<GlobalIndex> dofs(cells.size() * order.size());
      for_each_chunk(cells.size(), lattice.patches_per_chunk(), [&](Index first, Index last) {
        std::vector<GlobalIndex> indices(order.size());
        for (Index patch = first; patch < last; ++patch)
          {
            cells[patch]->get_dof_indices(indices);
            for (std::size_t slot = 0; slot < order.size(); ++slot)
              dofs[patch * order.size() + slot] = indices[order[slot]];
          }
      });
      return dofs;
    }


    /// deal.II numbers a patch's border before its interior. AMG needs up to half the iterations
    /// if the nodes come in the order of their slots.
    template <int dim>
    void
    renumber_by_slots(const Exchange                    &nodes,
                      Array<GlobalIndex>                &dofs,
                      std::vector<HangingVertices<dim>> &hanging)
    {
      constexpr GlobalIndex none = -1;
      Array<GlobalIndex>    numbers(nodes.n_local(), none);
      GlobalIndex           next = nodes.processes.sum_before(nodes.n_owned);
      for (GlobalIndex &dof : dofs)
        if (dof = nodes.local_index(dof); dof < nodes.n_owned && numbers[dof] == none)
          numbers[dof] = next++;
      nodes.update_ghosts_of([&](const Index node) -> auto & { return numbers[node]; });
      for_each_index(dofs.size(),
                     [&](const std::size_t slot) { dofs[slot] = numbers[dofs[slot]]; });
      for (HangingVertices<dim> &cell : hanging)
        for (GlobalIndex &dof : cell.regular_dofs)
          dof = numbers[nodes.local_index(dof)];
    }


    template <int dim>
    std::vector<HangingVertices<dim>>
    copy_constraints(const DoFHandler<dim> &dof_handler,
                     const DoFCells<dim>   &cells,
                     const Exchange        &exchange)
    {
      // Patches of several cells are never refined locally.
      AffineConstraints<double> constraints;
      if (dynamic_cast<const FE_Q<dim> *>(&dof_handler.get_fe()) &&
          dof_handler.get_triangulation().n_global_levels() > 1)
        DoFTools::make_hanging_node_constraints(dof_handler, constraints);
      if (!exchange.processes.any(constraints.n_constraints() > 0))
        return {};

      std::vector<HangingVertices<dim>> result(cells.size());
      for (Index c = 0; c < exchange.n_owned; ++c)
        for (unsigned int v = 0; v < n_vertices<dim> && cells[c]->level() > 0; ++v)
          {
            const GlobalIndex own     = cells[c]->vertex_dof_index(v, 0),
                              parents = cells[c]->parent()->vertex_dof_index(v, 0);
            if (own == parents)
              result[c].anchor = v;
            result[c].hanging |= unsigned(constraints.is_constrained(own)) << v;
            result[c].regular_dofs[v] = constraints.is_constrained(own) ? parents : own;
          }

      // A ghost's coarser neighbour may be unknown here, so its owner has to tell.
      exchange.update_ghosts_of([&](const Index c) -> auto & { return result[c].anchor; });
      exchange.update_ghosts_of([&](const Index c) -> auto & { return result[c].hanging; });
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        exchange.update_ghosts_of([&](const Index c) -> auto & {
          return result[c].regular_dofs[v];
        });

      for (Index c = 0; c < result.size(); ++c)
        result[c].cell = c;
      const auto is_regular = [](const HangingVertices<dim> &cell) { return cell.hanging == 0; };
      result.erase(std::remove_if(result.begin(), result.end(), is_regular), result.end());
      return result;
    }


    /// The first patch that has a node places it, so that rounding does not depend on the threads.
    template <int dim>
    void
    place_nodes(const DoFCells<dim> &cells, const PlacePatch<dim> &place_patch, Grid<dim> &grid)
    {
      const std::size_t n_slots   = grid.lattice.slots_per_patch();
      const Index       n_patches = grid.patch_exchange.n_owned;
      Array<Index>      first_patches(grid.n_local_nodes());
      for (Index patch = n_patches; patch-- > 0;)
        for (std::size_t slot = 0; slot < n_slots; ++slot)
          first_patches[grid.nodes[patch * n_slots + slot]] = patch;

      grid.positions.resize(grid.n_local_nodes());
      const auto place = [&](const Index first, const Index last) {
        std::vector<Vec<dim>> points(n_slots);
        for (Index patch = first; patch < last; ++patch)
          {
            place_patch(cells[patch], grid.lattice, points);
            for (std::size_t slot = 0; slot < n_slots; ++slot)
              if (const Index node = grid.nodes[patch * n_slots + slot];
                  first_patches[node] == patch)
                grid.positions[node] = points[slot];
          }
      };
      grid.processes().fail_together(
        [&] { for_each_chunk(n_patches, grid.lattice.patches_per_chunk(), place); });
      for (int d = 0; d < dim; ++d)
        grid.node_exchange.update_ghosts_of(
          [&](const Index node) -> double & { return grid.positions[node][d]; });
    }
  } // namespace


  template <int dim>
  Grid<dim>
  make_grid(const Triangulation<dim> &triangulation,
            const Lattice<dim>       &lattice,
            const PlacePatch<dim>    &place_patch)
  {
    DoFHandler<dim> dof_handler(triangulation);
    if (lattice.depth == 0)
      dof_handler.distribute_dofs(FE_Q<dim>(lattice.degree));
    else
      dof_handler.distribute_dofs(FE_Q_iso_Q1<dim>(lattice.k()));

    Grid<dim> grid;
    grid.lattice                = lattice;
    const DoFCells<dim> cells   = copy_patches(dof_handler, grid);
    Array<GlobalIndex>  dofs    = copy_dofs(cells, lattice);
    auto                hanging = copy_constraints(dof_handler, cells, grid.patch_exchange);

    Assert(dof_handler.locally_owned_dofs().is_contiguous(), ExcInternalError());
    const Processes &processes = grid.patch_exchange.processes;
    const Index      n_owned   = dof_handler.n_locally_owned_dofs();
    if (lattice.k() > 1)
      renumber_by_slots(exchange_for(processes, n_owned, dofs, hanging), dofs, hanging);
    const Exchange &exchange = grid.node_exchange = grid.point_exchange =
      exchange_for(processes, n_owned, dofs, hanging);
    grid.nodes.resize(dofs.size());
    for_each_index(dofs.size(), [&](const std::size_t slot) {
      grid.nodes[slot] = exchange.local_index(dofs[slot]);
    });
    place_nodes(cells, place_patch, grid);

    for (const HangingVertices<dim> &vertices : hanging)
      {
        HangingCell<dim> cell{vertices.cell, vertices.anchor, vertices.hanging};
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          cell.regular_nodes[v] = exchange.local_index(vertices.regular_dofs[v]);
        grid.hanging_cells.push_back(cell);
      }
    link_hanging_cells(grid);
    return grid;
  }


  template Grid<2>
  make_grid<2>(const Triangulation<2> &, const Lattice<2> &, const PlacePatch<2> &);
  template Grid<3>
  make_grid<3>(const Triangulation<3> &, const Lattice<3> &, const PlacePatch<3> &);
} // namespace fve
