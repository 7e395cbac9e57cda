#include <fve/base/partition.h>
#include <fve/mesh/cut.h>
#include <fve/mesh/patchwork.h>

#include <map>
#include <set>

// Each patch is one cell, so a slot is cell × 2^dim + vertex.

namespace fve
{
  namespace
  {
    /// The slots of each node that may come apart. A hanging node may, since its parents may.
    template <int dim>
    std::map<Index, std::vector<Index>>
    list_slots(const Grid<dim> &grid, const std::set<FaceKey<dim>> &cut_faces)
    {
      std::vector<bool> may_part(grid.positions.size());
      for (const FaceKey<dim> &face : cut_faces)
        for (const Index node : face)
          may_part[node] = true;
      for (const HangingNode &hanging : grid.hanging_nodes)
        may_part[hanging.node] = true;

      std::map<Index, std::vector<Index>> slots;
      for (Index slot = 0; slot < grid.nodes.size(); ++slot)
        if (may_part[grid.nodes[slot]])
          slots[grid.nodes[slot]].push_back(slot);
      return slots;
    }


    /// For each slot, the one of the lowest cell among those that stay one node with it. Only an
    /// owned cell is sure to have all its neighbours here.
    template <int dim>
    Array<Index>
    find_leaders(const Grid<dim>                           &grid,
                 const std::set<FaceKey<dim>>              &cut_faces,
                 const std::map<Index, std::vector<Index>> &slots_of_nodes)
    {
      Partition    nodes(grid.nodes.size());
      Array<Index> first_slot(grid.positions.size(), invalid_index);
      for (const auto &[node, slots] : slots_of_nodes)
        {
          std::map<FaceKey<dim>, Index> open_faces;
          for (const Index slot : slots)
            for (unsigned int d = 0; d < dim; ++d)
              if (const auto key = key_of(grid, {slot / n_vertices<dim>, 2 * d + bit(slot, d)});
                  cut_faces.count(key) == 0)
                nodes.unite(slot, open_faces.emplace(key, slot).first->second);
        }
      for (Index slot = 0; slot < grid.nodes.size(); ++slot)
        if (Index &first = first_slot[grid.nodes[slot]]; first == invalid_index)
          first = slot;
        else if (slots_of_nodes.count(grid.nodes[slot]) == 0)
          nodes.unite(slot, first);

      const auto rank_of = [&](const Index slot) {
        return grid.patch_exchange.global_index(slot / n_vertices<dim>);
      };
      Array<Index> leaders(grid.nodes.size());
      std::iota(leaders.begin(), leaders.end(), 0);
      for (Index slot = 0; slot < leaders.size(); ++slot)
        if (Index &leader = leaders[nodes.lowest_with(slot)]; rank_of(slot) < rank_of(leader))
          leader = slot;
      for (Index slot = 0; slot < leaders.size(); ++slot)
        leaders[slot] = leaders[nodes.lowest_with(slot)];
      return leaders;
    }


    template <int dim>
    void
    tell_ghost_cells(const Grid<dim> &grid, Array<GlobalIndex> &by_slot)
    {
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        grid.patch_exchange.update_ghosts_of(
          [&](const Index cell) -> GlobalIndex & { return by_slot[cell * n_vertices<dim> + v]; });
    }


    /// A node belongs to the owner of its leader.
    template <int dim>
    void
    number_nodes(const Grid<dim> &grid, const Array<Index> &leaders, Patchwork<dim> &patchwork)
    {
      const Index n_owned_slots = grid.n_owned_cells() * n_vertices<dim>;
      for (Index slot = 0; slot < n_owned_slots; ++slot)
        patchwork.n_owned_entities += leaders[slot] == slot;

      Array<GlobalIndex> &numbers = patchwork.entities;
      numbers.assign(leaders.size(), 0);

      GlobalIndex next = grid.processes().sum_before(patchwork.n_owned_entities);
      for (Index slot = 0; slot < n_owned_slots; ++slot)
        if (leaders[slot] == slot)
          numbers[slot] = next++;
      tell_ghost_cells(grid, numbers);

      for (Index slot = 0; slot < n_owned_slots; ++slot)
        numbers[slot] = numbers[leaders[slot]];
      tell_ghost_cells(grid, numbers);
    }


    /// The parent's vertex v is vertex v of a sibling, which has the same copy of the hanging node.
    template <int dim>
    void
    find_parents(const Grid<dim>                           &grid,
                 const std::map<Index, std::vector<Index>> &slots_of_nodes,
                 Patchwork<dim>                            &patchwork)
    {
      const Array<GlobalIndex> &numbers = patchwork.entities;

      Array<GlobalIndex> regular = numbers;
      for (const HangingCell<dim> &hanging : grid.owned(grid.hanging_cells))
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          if (const Index slot = hanging.cell * n_vertices<dim> + v; hanging.hangs(v))
            for (const Index other : slots_of_nodes.at(grid.nodes[slot]))
              if (const Index corner = other - other % n_vertices<dim> + v;
                  numbers[other] == numbers[slot] && grid.nodes[corner] == hanging.regular_nodes[v])
                regular[slot] = numbers[corner];
      tell_ghost_cells(grid, regular);

      for (const HangingCell<dim> &hanging : grid.hanging_cells)
        {
          patchwork.hanging.push_back({hanging.cell, hanging.anchor, hanging.hanging});
          std::copy_n(&regular[hanging.cell * n_vertices<dim>],
                      n_vertices<dim>,
                      patchwork.hanging.back().regular_dofs.begin());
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
    Assert(grid.lattice.depth == 0, dealii::ExcMessage("Each patch must be one cell."));

    std::set<FaceKey<dim>> cut_faces;
    for (const InnerFace &face : faces)
      cut_faces.insert(key_of(grid, face.sides[0]));
    const std::map<Index, std::vector<Index>> slots = list_slots(grid, cut_faces);

    Patchwork<dim> patchwork;
    patchwork.patch_exchange = grid.patch_exchange;
    for (Index cell = 0; cell < grid.n_local_cells(); ++cell)
      patchwork.patches.push_back({cell});
    number_nodes(grid, find_leaders(grid, cut_faces, slots), patchwork);
    find_parents(grid, slots, patchwork);

    Grid<dim> parted = make_grid<dim>(std::move(patchwork), [&](const Patch &patch, auto &points) {
      const auto corners = grid.at_vertices(grid.positions, patch.active_cell_index);
      points.assign(corners.begin(), corners.end());
    });
    grid.nodes       = std::move(parted.nodes);
    grid.positions   = std::move(parted.positions);
    grid.node_exchange = grid.point_exchange = parted.node_exchange;
    grid.hanging_cells                       = std::move(parted.hanging_cells);
    grid.hanging_nodes                       = std::move(parted.hanging_nodes);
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
