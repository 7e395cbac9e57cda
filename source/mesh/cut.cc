#include "base/partition.h"
#include "mesh/cut.h"
#include "mesh/patchwork.h"

#include <map>
#include <set>

// Patches part as wholes, so this works on their entities. A *place* is an entity of one patch:
// patch × entities_per_patch + entity. With k = 1 that is a slot.

namespace fve
{
  namespace
  {
    /// The node in the middle of the entity; or for an odd k, the lowest of those round it.
    template <int dim>
    Index
    node_at(const Grid<dim> &grid, const Index place)
    {
      const Lattice<dim> &lattice = grid.lattice;
      const unsigned int  n = entities_per_patch(lattice), k = lattice.k();

      Index node = invalid_index;
      for (unsigned int v = 0; v < (k > 1 && k % 2 == 1 ? n_vertices<dim> : 1); ++v)
        {
          std::size_t slot = std::size_t(place / n) * lattice.slots_per_patch();
          for (int d = 0; d < dim; ++d)
            {
              const std::optional<unsigned int> side = side_of(lattice, place % n, d);
              slot += (side ? *side * k : k / 2 + bit(v, d)) * lattice.stride(d);
            }
          node = std::min(node, grid.nodes[slot]);
        }
      return node;
    }


    /// What the patches on both sides call a face.
    template <int dim>
    FaceKey<dim>
    key_of_patch_face(const Grid<dim> &grid, const Index patch, const unsigned int number)
    {
      if (grid.lattice.depth == 0)
        return key_of(grid, {patch, number});

      const Index centre = patch * power(3, dim) + power(3, dim) / 2, step = power(3, number / 2);
      return {node_at(grid, number % 2 ? centre + step : centre - step)};
    }


    /// The places of each node that may come apart. A hanging node may, since its parents may.
    template <int dim>
    std::map<Index, std::vector<Index>>
    list_places(const Grid<dim> &grid, const std::vector<InnerFace> &faces)
    {
      std::vector<bool> may_part(grid.positions.size());
      for (const InnerFace &face : faces)
        for (const unsigned int i : grid.lattice.nodes_on_face(face.sides[0].number))
          grid.for_each_regular_node(grid.node(face.sides[0].cell, i),
                                     [&](const Index node, double) { may_part[node] = true; });
      for (const HangingNode &hanging : grid.hanging_nodes)
        may_part[hanging.node] = true;

      std::map<Index, std::vector<Index>> places;
      for (Index place = 0; place < grid.patches.size() * entities_per_patch(grid.lattice); ++place)
        if (const Index node = node_at(grid, place); may_part[node])
          places[node].push_back(place);
      return places;
    }


    /// For each place, that of the lowest patch among those that stay one entity with it. Only an
    /// owned patch is sure to have all its neighbours here.
    template <int dim>
    Array<Index>
    find_leaders(const Grid<dim>                           &grid,
                 const std::vector<InnerFace>              &faces,
                 const std::map<Index, std::vector<Index>> &places_of_nodes)
    {
      const unsigned int n = entities_per_patch(grid.lattice);

      std::set<FaceKey<dim>> cut_faces;
      for (const InnerFace &face : faces)
        cut_faces.insert(
          key_of_patch_face(grid, grid.lattice.patch_of(face.sides[0].cell), face.sides[0].number));

      Array<Index> leaders(grid.patches.size() * n);
      Partition    entities(leaders.size());
      for (const auto &[node, places] : places_of_nodes)
        {
          std::map<FaceKey<dim>, Index> open_faces;
          for (const Index place : places)
            for (int d = 0; d < dim; ++d)
              if (const std::optional<unsigned int> side = side_of(grid.lattice, place % n, d))
                if (const auto key = key_of_patch_face(grid, place / n, 2 * d + *side);
                    cut_faces.count(key) == 0)
                  entities.unite(place, open_faces.emplace(key, place).first->second);
        }

      Array<Index> first_place(grid.positions.size(), invalid_index);
      for (Index place = 0; place < leaders.size(); ++place)
        if (const Index node = node_at(grid, place); first_place[node] == invalid_index)
          first_place[node] = place;
        else if (places_of_nodes.count(node) == 0)
          entities.unite(place, first_place[node]);

      const auto rank_of = [&](const Index place) {
        return grid.patch_exchange.global_index(place / n);
      };
      std::iota(leaders.begin(), leaders.end(), 0);
      for (Index place = 0; place < leaders.size(); ++place)
        if (Index &leader = leaders[entities.lowest_with(place)]; rank_of(place) < rank_of(leader))
          leader = place;
      for (Index place = 0; place < leaders.size(); ++place)
        leaders[place] = leaders[entities.lowest_with(place)];
      return leaders;
    }


    template <int dim>
    void
    tell_ghost_patches(const Grid<dim> &grid, Array<GlobalIndex> &by_place)
    {
      const unsigned int n = entities_per_patch(grid.lattice);
      for (unsigned int entity = 0; entity < n; ++entity)
        grid.patch_exchange.update_ghosts_of(
          [&](const Index patch) -> GlobalIndex & { return by_place[patch * n + entity]; });
    }


    /// An entity belongs to the owner of its leader.
    template <int dim>
    void
    number_entities(const Grid<dim> &grid, const Array<Index> &leaders, Patchwork<dim> &patchwork)
    {
      const Index n_owned_places = grid.patch_exchange.n_owned * entities_per_patch(grid.lattice);
      for (Index place = 0; place < n_owned_places; ++place)
        patchwork.n_owned_entities += leaders[place] == place;

      Array<GlobalIndex> &numbers = patchwork.entities;
      numbers.assign(leaders.size(), 0);

      GlobalIndex next = grid.processes().sum_before(patchwork.n_owned_entities);
      for (Index place = 0; place < n_owned_places; ++place)
        if (leaders[place] == place)
          numbers[place] = next++;
      tell_ghost_patches(grid, numbers);

      for (Index place = 0; place < n_owned_places; ++place)
        numbers[place] = numbers[leaders[place]];
      tell_ghost_patches(grid, numbers);
    }


    /// The parent's vertex v is vertex v of a sibling, which has the same copy of the hanging node.
    template <int dim>
    void
    find_parents(const Grid<dim>                           &grid,
                 const std::map<Index, std::vector<Index>> &places_of_nodes,
                 Patchwork<dim>                            &patchwork)
    {
      const unsigned int n      = entities_per_patch(grid.lattice);
      const auto         corner = [&](const Index cell, const unsigned int v) {
        return cell * n + entity_at_vertex(grid.lattice, v);
      };

      const Array<GlobalIndex> &numbers = patchwork.entities;
      Array<GlobalIndex>        regular = numbers;
      for (const HangingCell<dim> &hanging : grid.owned(grid.hanging_cells))
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          if (const Index place = corner(hanging.cell, v); hanging.hangs(v))
            for (const Index other : places_of_nodes.at(node_at(grid, place)))
              if (numbers[other] == numbers[place] &&
                  grid.nodes_of(other / n)[v] == hanging.regular_nodes[v])
                regular[place] = numbers[corner(other / n, v)];
      tell_ghost_patches(grid, regular);

      for (const HangingCell<dim> &hanging : grid.hanging_cells)
        {
          patchwork.hanging.push_back({hanging.cell, hanging.anchor, hanging.hanging});
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            patchwork.hanging.back().regular_dofs[v] = regular[corner(hanging.cell, v)];
        }
    }
  } // namespace


  template <int dim>
  std::vector<Index>
  cells_in_the_way(const Grid<dim> &grid, const std::vector<InnerFace> &faces)
  {
    std::vector<Index> cells, nodes;

    // In 3D a face may have an edge on a coarser cell's. The next face along that edge, which
    // shares the hanging node and the centre of the parent's face, must be cut too.
    std::map<std::array<Index, 2>, unsigned int> n_sharing;
    std::vector<std::array<Index, 2>>            owned_edges;
    for (const InnerFace &face : faces)
      {
        const BoundaryFace     &side     = face.finer_side();
        const HangingCell<dim> *hanging  = grid.hanging_cell(side.cell);
        const bool              is_owned = side.cell < grid.n_owned_cells();
        if (face.coarser && face.sides[*face.coarser].cell < grid.n_owned_cells())
          cells.push_back(face.sides[*face.coarser].cell);
        if (face.coarser || !hanging)
          continue;

        const PerVertex<dim, Index> corners = grid.nodes_of(side.cell);
        const Index                 centre =
          corners[hanging->anchor ^ (n_vertices<dim> - 1) ^ (1U << side.direction())];
        for (const unsigned int v : vertices_of<dim>(side))
          if (hanging->hangs(v) && !side.has_vertex(hanging->anchor))
            nodes.push_back(corners[v]);
          else if (hanging->hangs(v))
            {
              ++n_sharing[{corners[v], centre}];
              if (is_owned)
                owned_edges.push_back({corners[v], centre});
            }
      }
    for (const std::array<Index, 2> &edge : owned_edges)
      if (n_sharing[edge] < 2)
        nodes.push_back(edge[0]);

    const std::vector<Index> behind = cells_behind(grid, nodes);
    cells.insert(cells.end(), behind.begin(), behind.end());
    return cells;
  }


  template <int dim>
  void
  cut(Grid<dim> &grid, const std::vector<InnerFace> &faces)
  {
    const std::map<Index, std::vector<Index>> places = list_places(grid, faces);

    Patchwork<dim> patchwork;
    patchwork.lattice        = grid.lattice;
    patchwork.patch_exchange = grid.patch_exchange;
    for (Index patch = 0; patch < grid.patches.size(); ++patch)
      patchwork.patches.push_back({patch});
    number_entities(grid, find_leaders(grid, faces, places), patchwork);
    find_parents(grid, places, patchwork);

    Grid<dim> parted = make_grid<dim>(std::move(patchwork), [&](const Patch &patch, auto &points) {
      for (std::size_t slot = 0; slot < points.size(); ++slot)
        points[slot] = grid.positions[grid.nodes[patch.active_cell_index * points.size() + slot]];
    });
    grid.tiling.reset();
    grid.nodes         = std::move(parted.nodes);
    grid.positions     = std::move(parted.positions);
    grid.node_exchange = grid.point_exchange = parted.node_exchange;
    grid.hanging_cells                       = std::move(parted.hanging_cells);
    grid.hanging_nodes                       = std::move(parted.hanging_nodes);
    grid.has_orphans                         = parted.has_orphans;
  }


  template std::vector<Index>
  cells_in_the_way(const Grid<2> &, const std::vector<InnerFace> &);
  template std::vector<Index>
  cells_in_the_way(const Grid<3> &, const std::vector<InnerFace> &);
  template void
  cut(Grid<2> &, const std::vector<InnerFace> &);
  template void
  cut(Grid<3> &, const std::vector<InnerFace> &);
} // namespace fve
