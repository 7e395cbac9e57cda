#include <fve/base/threads.h>
#include <fve/mesh/hanging.h>
#include <fve/mesh/make_grid.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_tools.h>

#include <numeric>
#include <optional>
#include <utility>

// A patch consists of *entities*: its corners, and the interiors of its edges, faces and itself.
// FE_Q(2) has one degree of freedom on each, so a DoFHandler gives every entity a number and an
// owner. An entity's nodes are numbered consecutively. With k = 1 only corners hold nodes, and
// FE_Q(1) is enough.

namespace fve
{
  namespace
  {
    template <int dim>
    std::vector<TriaCell<dim>>
    list_patches(const dealii::Triangulation<dim> &triangulation, Grid<dim> &grid)
    {
      std::vector<TriaCell<dim>> cells;
      for (const auto &cell : triangulation.active_cell_iterators())
        if (!cell->is_artificial())
          cells.push_back(cell);

      const auto key = [](const TriaCell<dim> &cell) {
        return std::pair(!cell->is_locally_owned(), cell->global_active_cell_index());
      };
      std::sort(
        cells.begin(), cells.end(), [&](const auto &a, const auto &b) { return key(a) < key(b); });

      std::vector<GlobalIndex> ghosts;
      for (const auto &cell : cells)
        {
          grid.patches.push_back({cell->active_cell_index(), cell->material_id()});
          if (!cell->is_locally_owned())
            ghosts.push_back(cell->global_active_cell_index());
        }
      const Index n_owned = cells.size() - ghosts.size();
      grid.patch_exchange =
        Exchange({triangulation.get_communicator()}, n_owned, std::move(ghosts));
      return cells;
    }


    template <int dim>
    struct Entities
    {
      Lattice<dim> lattice;
      /// Entities in each direction of a patch: 2 or 3.
      unsigned int n_across = 0;
      /// For each patch, in lexicographic order.
      std::vector<GlobalIndex> dofs;
      Exchange                 exchange;

      /// By local index of the entity.
      std::vector<Index> first_node;
      std::vector<Index> first_patch;

      unsigned int
      per_patch() const
      {
        return power(n_across, dim);
      }

      /// 0 or 1 if the entity lies on that side of the patch in direction d; else nothing.
      std::optional<unsigned int>
      side(const unsigned int entity, const int d) const
      {
        const unsigned int place = digit(entity, n_across, d);
        if (n_across == 3 && place == 1)
          return std::nullopt;
        return place > 0;
      }

      Index
      n_nodes(const unsigned int entity) const
      {
        Index n = 1;
        for (int d = 0; d < dim; ++d)
          n *= side(entity, d) ? 1 : lattice.k() - 1;
        return n;
      }

      GlobalIndex
      corner_dof(const Index patch, const unsigned int vertex) const
      {
        unsigned int entity = 0;
        for (int d = 0; d < dim; ++d)
          entity += bit(vertex, d) * (n_across - 1) * power(n_across, d);
        return dofs[std::size_t(patch) * per_patch() + entity];
      }
    };


    /// Fills `dofs`, and returns the indices that this process owns.
    template <int dim>
    dealii::IndexSet
    distribute_dofs(const dealii::Triangulation<dim> &triangulation,
                    const std::vector<TriaCell<dim>> &cells,
                    Entities<dim>                    &entities)
    {
      const dealii::FE_Q<dim> fe(entities.n_across - 1);
      dealii::DoFHandler<dim> dof_handler(triangulation);
      dof_handler.distribute_dofs(fe);

      const auto order = dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(fe.degree);
      std::vector<GlobalIndex> indices(fe.n_dofs_per_cell());
      entities.dofs.reserve(cells.size() * indices.size());
      for (const auto &cell : cells)
        {
          const typename dealii::DoFHandler<dim>::active_cell_iterator dof_cell(
            &triangulation, cell->level(), cell->index(), &dof_handler);
          dof_cell->get_dof_indices(indices);
          for (const unsigned int i : order)
            entities.dofs.push_back(indices[i]);
        }
      return dof_handler.locally_owned_dofs();
    }


    template <int dim>
    Exchange
    share_entities(const Entities<dim>                     &entities,
                   const dealii::IndexSet                  &owned,
                   const std::vector<HangingVertices<dim>> &hanging,
                   const Processes                         &processes)
    {
      std::vector<GlobalIndex> ghosts;
      const auto               need = [&](const GlobalIndex dof) {
        if (!owned.is_element(dof))
          ghosts.push_back(dof);
      };
      std::for_each(entities.dofs.begin(), entities.dofs.end(), need);
      for (const HangingVertices<dim> &cell : hanging)
        if (cell.hanging != 0)
          std::for_each(cell.regular_dofs.begin(), cell.regular_dofs.end(), need);

      std::sort(ghosts.begin(), ghosts.end());
      ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
      return {processes, Index(owned.n_elements()), std::move(ghosts)};
    }


    /// Owned nodes are numbered in the order of the patches, so that neighbours lie close in
    /// memory.
    template <int dim>
    Exchange
    number_nodes(Entities<dim> &entities)
    {
      const Exchange &exchange = entities.exchange;
      constexpr Index unseen   = -1;
      entities.first_node.resize(exchange.n_local());
      entities.first_patch.assign(exchange.n_local(), unseen);

      std::vector<Index> sizes(exchange.n_local(), 1);
      Index              n_nodes = 0;
      for (std::size_t i = 0; i < entities.dofs.size(); ++i)
        if (const Index e = exchange.local_index(entities.dofs[i]);
            entities.first_patch[e] == unseen)
          {
            entities.first_patch[e] = i / entities.per_patch();
            sizes[e]                = entities.n_nodes(i % entities.per_patch());
            if (e < exchange.n_owned)
              entities.first_node[e] = std::exchange(n_nodes, n_nodes + sizes[e]);
          }
      const Index n_owned_nodes = n_nodes;

      const double        offset = exchange.processes.sum_before(n_owned_nodes);
      std::vector<double> first_global(exchange.n_local());
      for (Index e = 0; e < exchange.n_owned; ++e)
        first_global[e] = offset + entities.first_node[e];
      exchange.update_ghosts(first_global.data());

      std::vector<Index> ghost_entities(exchange.n_local() - exchange.n_owned);
      std::iota(ghost_entities.begin(), ghost_entities.end(), exchange.n_owned);
      std::sort(ghost_entities.begin(), ghost_entities.end(), [&](const Index a, const Index b) {
        return first_global[a] < first_global[b];
      });
      std::vector<GlobalIndex> ghost_nodes;
      for (const Index e : ghost_entities)
        {
          entities.first_node[e] = n_owned_nodes + ghost_nodes.size();
          for (Index i = 0; i < sizes[e]; ++i)
            ghost_nodes.push_back(first_global[e] + i);
        }
      return {exchange.processes, n_owned_nodes, std::move(ghost_nodes)};
    }


    /// Calls `visit(slot)` for an entity's slots, in the order of its nodes. The patches that share
    /// an edge or a face agree on that order however they are turned: it starts at the corner with
    /// the lowest index, and runs fastest towards the lower of that corner's neighbours.
    template <int dim, typename Visit>
    void
    for_each_slot(const Entities<dim> &entities,
                  const Index          patch,
                  const unsigned int   entity,
                  const Visit         &visit)
    {
      const auto   dof  = [&](const unsigned int v) { return entities.corner_dof(patch, v); };
      unsigned int base = 0, free = 0, n_axes = 0;

      std::array<unsigned int, 3> axes{};
      for (int d = 0; d < dim; ++d)
        if (const auto side = entities.side(entity, d))
          base |= *side << d;
        else
          {
            free |= 1U << d;
            axes[n_axes++] = d;
          }

      unsigned int origin = base;
      if (n_axes < dim)
        {
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            if ((v & ~free) == base && dof(v) < dof(origin))
              origin = v;
          if (n_axes == 2 && dof(origin ^ (1U << axes[1])) < dof(origin ^ (1U << axes[0])))
            std::swap(axes[0], axes[1]);
        }

      const Lattice<dim> &lattice = entities.lattice;
      int                 start   = 0;
      std::array<int, 3>  step{}, count{1, 1, 1};
      for (int d = 0; d < dim; ++d)
        start += bit(origin, d) * lattice.k() * lattice.stride(d);
      for (unsigned int a = 0; a < n_axes; ++a)
        {
          step[a]  = (bit(origin, axes[a]) ? -1 : 1) * int(lattice.stride(axes[a]));
          count[a] = lattice.k() - 1;
          start += step[a];
        }

      for (int l = 0; l < count[2]; ++l)
        for (int j = 0; j < count[1]; ++j)
          for (int i = 0; i < count[0]; ++i)
            visit(start + i * step[0] + j * step[1] + l * step[2]);
    }


    template <int dim>
    void
    fill_patches(const std::vector<TriaCell<dim>> &cells,
                 const Entities<dim>              &entities,
                 const PlacePatch<dim>            &place_patch,
                 Grid<dim>                        &grid)
    {
      const std::size_t n_slots = grid.lattice.slots_per_patch();
      grid.nodes.resize(cells.size() * n_slots);
      grid.positions.resize(grid.node_exchange.n_local());

      const auto fill = [&](const Index first, const Index last) {
        std::vector<Vec<dim>> points(n_slots);
        for (Index patch = first; patch < last; ++patch)
          {
            if (patch < grid.patch_exchange.n_owned)
              place_patch(cells[patch], grid.lattice, points);
            for (unsigned int entity = 0; entity < entities.per_patch(); ++entity)
              {
                const Index e = entities.exchange.local_index(
                  entities.dofs[std::size_t(patch) * entities.per_patch() + entity]);
                const bool places =
                  e < entities.exchange.n_owned && entities.first_patch[e] == patch;
                Index node = entities.first_node[e];
                for_each_slot(entities, patch, entity, [&](const unsigned int slot) {
                  if (places)
                    grid.positions[node] = points[slot];
                  grid.nodes[patch * n_slots + slot] = node++;
                });
              }
          }
      };
      grid.processes().fail_together(
        [&] { for_each_chunk(cells.size(), grid.lattice.patches_per_chunk(), fill); });

      for (int d = 0; d < dim; ++d)
        grid.node_exchange.update_ghosts_of(
          [&](const Index node) -> double & { return grid.positions[node][d]; });
    }


    template <int dim>
    std::vector<BoundaryFace>
    list_boundary_faces(const std::vector<TriaCell<dim>> &cells, const Lattice<dim> &lattice)
    {
      std::vector<BoundaryFace> faces;
      for (Index patch = 0; patch < cells.size(); ++patch)
        if (cells[patch]->at_boundary())
          for (Index i = 0; i < lattice.cells_per_patch(); ++i)
            for (unsigned int f = 0; f < 2 * dim; ++f)
              if (lattice.coordinate(i, f / 2) == f % 2 * (lattice.k() - 1) &&
                  cells[patch]->at_boundary(f))
                faces.push_back(
                  {patch * lattice.cells_per_patch() + i, f, cells[patch]->face(f)->boundary_id()});
      return faces;
    }
  } // namespace


  template <int dim>
  Grid<dim>
  make_grid(const dealii::Triangulation<dim> &triangulation,
            const Lattice<dim>               &lattice,
            const PlacePatch<dim>            &place_patch)
  {
    Grid<dim> grid;
    grid.lattice                           = lattice;
    const std::vector<TriaCell<dim>> cells = list_patches(triangulation, grid);

    Entities<dim> entities;
    entities.lattice             = lattice;
    entities.n_across            = lattice.depth == 0 ? 2 : 3;
    const dealii::IndexSet owned = distribute_dofs(triangulation, cells, entities);

    std::vector<HangingVertices<dim>> hanging;
    if (lattice.depth == 0)
      hanging = find_hanging_vertices<dim>(cells, entities.dofs, grid.patch_exchange);

    entities.exchange  = share_entities(entities, owned, hanging, grid.patch_exchange.processes);
    grid.node_exchange = number_nodes(entities);
    fill_patches(cells, entities, place_patch, grid);
    grid.boundary_faces = list_boundary_faces(cells, lattice);

    for (Index c = 0; c < hanging.size(); ++c)
      if (hanging[c].hanging != 0)
        {
          HangingCell<dim> cell{c, hanging[c].anchor, hanging[c].hanging};
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            cell.regular_nodes[v] =
              entities.first_node[entities.exchange.local_index(hanging[c].regular_dofs[v])];
          grid.hanging_cells.push_back(cell);
        }
    grid.hanging_nodes = list_hanging_nodes(grid);
    return grid;
  }


  template Grid<2>
  make_grid<2>(const dealii::Triangulation<2> &, const Lattice<2> &, const PlacePatch<2> &);
  template Grid<3>
  make_grid<3>(const dealii::Triangulation<3> &, const Lattice<3> &, const PlacePatch<3> &);
} // namespace fve
