#include "base/threads.h"
#include "mesh/hanging.h"
#include "mesh/patchwork.h"

#include <numeric>
#include <utility>

namespace fve
{
  namespace
  {
    /// The entities that a process sees, and their nodes, which are numbered consecutively.
    template <int dim>
    struct Entities
    {
      const Patchwork<dim> &patchwork;
      const Lattice<dim>    lattice   = patchwork.lattice;
      const unsigned int    per_patch = entities_per_patch(lattice);

      Exchange exchange{};
      /// By local index of the entity.
      Array<Index> first_node{};
      Array<Index> first_patch{};

      Index
      n_nodes(const unsigned int entity) const
      {
        Index n = 1;
        for (int d = 0; d < dim; ++d)
          n *= side_of(lattice, entity, d) ? 1 : lattice.k() - 1;
        return n;
      }

      GlobalIndex
      global_index(const Index patch, const unsigned int entity) const
      {
        return patchwork.entities[std::size_t(patch) * per_patch + entity];
      }

      Index
      local_index(const Index patch, const unsigned int entity) const
      {
        return exchange.local_index(global_index(patch, entity));
      }

      GlobalIndex
      corner_dof(const Index patch, const unsigned int vertex) const
      {
        return global_index(patch, entity_at_vertex(lattice, vertex));
      }
    };


    /// Owned nodes are numbered in the order of the patches, so that neighbours lie close in
    /// memory.
    template <int dim>
    Exchange
    number_nodes(Entities<dim> &entities)
    {
      const Exchange &exchange = entities.exchange;
      entities.first_node.resize(exchange.n_local());
      entities.first_patch.assign(exchange.n_local(), invalid_index);

      std::vector<Index> ghost_sizes(exchange.n_local() - exchange.n_owned, 1);
      Index              n_nodes = 0;
      for (Index patch = 0; patch < entities.patchwork.patches.size(); ++patch)
        for (unsigned int entity = 0; entity < entities.per_patch; ++entity)
          if (const Index e = entities.local_index(patch, entity);
              entities.first_patch[e] == invalid_index)
            {
              entities.first_patch[e] = patch;
              if (e < exchange.n_owned)
                entities.first_node[e] = std::exchange(n_nodes, n_nodes + entities.n_nodes(entity));
              else
                ghost_sizes[e - exchange.n_owned] = entities.n_nodes(entity);
            }
      if (exchange.processes.size() == 1)
        return {exchange.processes, n_nodes, {}};

      const double        offset = exchange.processes.sum_before(n_nodes);
      std::vector<double> first_global(exchange.n_local());
      for (Index e = 0; e < exchange.n_owned; ++e)
        first_global[e] = offset + entities.first_node[e];
      exchange.update_ghosts(first_global.data());

      std::vector<Index> ghost_entities(ghost_sizes.size());
      std::iota(ghost_entities.begin(), ghost_entities.end(), exchange.n_owned);
      std::sort(ghost_entities.begin(), ghost_entities.end(), [&](const Index a, const Index b) {
        return first_global[a] < first_global[b];
      });
      std::vector<GlobalIndex> ghost_nodes;
      for (const Index e : ghost_entities)
        {
          entities.first_node[e] = n_nodes + ghost_nodes.size();
          for (Index i = 0; i < ghost_sizes[e - exchange.n_owned]; ++i)
            ghost_nodes.push_back(first_global[e] + i);
        }
      return {exchange.processes, n_nodes, std::move(ghost_nodes)};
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
        if (const auto side = side_of(entities.lattice, entity, d))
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
    fill_patches(const Entities<dim> &entities, const PlaceSlots<dim> &place_slots, Grid<dim> &grid)
    {
      const std::size_t n_patches = entities.patchwork.patches.size();
      const std::size_t n_slots   = grid.lattice.slots_per_patch();
      grid.nodes.resize(n_patches * n_slots);
      grid.positions.resize(grid.node_exchange.n_local());

      const auto fill = [&](const Index first, const Index last) {
        std::vector<Vec<dim>> points(n_slots);
        for (Index patch = first; patch < last; ++patch)
          {
            if (patch < grid.patch_exchange.n_owned)
              place_slots(entities.patchwork.patches[patch], points);
            for (unsigned int entity = 0; entity < entities.per_patch; ++entity)
              {
                const Index e = entities.local_index(patch, entity);
                const bool  places =
                  e < entities.exchange.n_owned && entities.first_patch[e] == patch;
                Index      node      = entities.first_node[e];
                const auto fill_slot = [&](const unsigned int slot) {
                  if (places)
                    grid.positions[node] = points[slot];
                  grid.nodes[patch * n_slots + slot] = node++;
                };
                if (grid.lattice.k() == 1)
                  fill_slot(entity);
                else
                  for_each_slot(entities, patch, entity, fill_slot);
              }
          }
      };
      grid.processes().fail_together(
        [&] { for_each_chunk(n_patches, grid.lattice.patches_per_chunk(), fill); });

      for (int d = 0; d < dim; ++d)
        grid.node_exchange.update_ghosts_of(
          [&](const Index node) -> double & { return grid.positions[node][d]; });
    }
  } // namespace


  template <int dim>
  std::vector<BoundaryFace>
  faces_of_cells(const Lattice<dim> &lattice, const std::vector<BoundaryFace> &of_patches)
  {
    std::vector<BoundaryFace> faces;
    for (auto rest = items_of_cells(of_patches, 0, invalid_index); rest.size() > 0;)
      {
        const Index              patch = rest[0].cell;
        const View<BoundaryFace> sides = take_items(rest, patch);
        for (Index i = 0; i < lattice.cells_per_patch(); ++i)
          for (BoundaryFace face : sides)
            if (lattice.coordinate(i, face.direction()) ==
                face.number % 2 * (lattice.cells_per_side() - 1))
              {
                face.cell = patch * lattice.cells_per_patch() + i;
                faces.push_back(face);
              }
      }
    return faces;
  }


  template <int dim>
  Grid<dim>
  make_grid(Patchwork<dim> patchwork, const PlaceSlots<dim> &place_slots)
  {
    Grid<dim> grid;
    grid.lattice        = patchwork.lattice;
    grid.patch_exchange = patchwork.patch_exchange;

    Entities<dim> entities{patchwork};
    entities.exchange  = exchange_for(grid.patch_exchange.processes,
                                     patchwork.n_owned_entities,
                                     patchwork.entities,
                                     patchwork.hanging);
    grid.node_exchange = grid.point_exchange = number_nodes(entities);
    fill_patches(entities, place_slots, grid);
    grid.boundary_faces = faces_of_cells(grid.lattice, patchwork.boundary_faces);
    grid.patches        = std::move(patchwork.patches);

    for (const HangingVertices<dim> &vertices : patchwork.hanging)
      {
        HangingCell<dim> cell{vertices.cell, vertices.anchor, vertices.hanging};
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          cell.regular_nodes[v] =
            entities.first_node[entities.exchange.local_index(vertices.regular_dofs[v])];
        grid.hanging_cells.push_back(cell);
      }
    link_hanging_cells(grid);
    return grid;
  }


  template std::vector<BoundaryFace>
  faces_of_cells(const Lattice<2> &, const std::vector<BoundaryFace> &);
  template std::vector<BoundaryFace>
  faces_of_cells(const Lattice<3> &, const std::vector<BoundaryFace> &);
  template Grid<2>
  make_grid(Patchwork<2>, const PlaceSlots<2> &);
  template Grid<3>
  make_grid(Patchwork<3>, const PlaceSlots<3> &);
} // namespace fve
