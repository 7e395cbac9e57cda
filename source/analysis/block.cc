#include "analysis/block.h"

#include <unordered_map>

namespace fve
{
  template <int dim>
  Adjacency<dim>::Adjacency(const Grid<dim> &grid)
    : InvertedIndex(grid.n_local_cells(),
                    grid.positions.size(),
                    [&](const Index cell, const auto &visit) {
                      Index corner = cell * n_vertices<dim>;
                      for (const Index node : grid.nodes_of(cell))
                        visit(corner++, node);
                    })
  {
  }


  namespace
  {
    /// Names a face at a vertex by the far ends of its edges from there.
    template <int dim>
    std::uint64_t
    face_key(const PerVertex<dim, Index> &nodes, const unsigned int vertex, const unsigned int d)
    {
      const std::uint64_t a = nodes[vertex ^ (1U << (d + 1) % dim)];
      const std::uint64_t b = nodes[vertex ^ (1U << (d + dim - 1) % dim)];
      return std::min(a, b) << 32 | std::max(a, b);
    }


    template <int dim>
    void
    number_faces(Block<dim> &block, Star &star, std::vector<std::uint64_t> &keys)
    {
      keys.resize(std::max<std::size_t>(keys.size(), dim * (star.last - star.first)));
      unsigned int n_faces = 0;
      for (Index c = star.first; c < star.last; ++c)
        {
          Corner<dim>                 &corner = block.corners[c];
          const PerVertex<dim, Index> *nodes  = &block.nodes[corner.cell];
          if (const HangingCell<dim> *hanging = block.hanging[corner.cell])
            {
              star.hangs |= hanging->hangs(corner.vertex);
              star.is_conforming &= !star.hangs;
              for (int d = 0; d < dim; ++d)
                star.is_conforming &= !hanging->hangs(corner.vertex ^ (1U << d));
              // At its anchor, a hanging face then has the same name as the coarse face beyond it.
              if (corner.vertex == hanging->anchor)
                nodes = &hanging->regular_nodes;
            }

          for (int d = 0; d < dim; ++d)
            {
              keys[n_faces]     = face_key<dim>(*nodes, corner.vertex, d);
              unsigned int face = 0;
              while (keys[face] != keys[n_faces])
                ++face;
              corner.faces[d] = face;
              n_faces += face == n_faces;
            }
        }
      star.n_faces   = n_faces;
      star.is_closed = 2 * n_faces == dim * (star.last - star.first);
    }
  } // namespace


  template <int dim>
  void
  Block<dim>::reinit(const Grid<dim>      &grid,
                     const Adjacency<dim> &adjacency,
                     const Index           first,
                     const Index           last)
  {
    cells.clear();
    nodes.clear();
    hanging.clear();
    stars.clear();
    corners.clear();

    const auto add_cell = [&](const Index cell) {
      cells.push_back(cell);
      nodes.push_back(grid.nodes_of(cell));
      hanging.push_back(grid.hanging_cell(cell));
    };
    for (Index cell = first; cell < last; ++cell)
      add_cell(cell);
    n_own = cells.size();

    std::unordered_map<Index, Index> rim;
    const auto                       position_of = [&](const Index cell) {
      if (cell >= first && cell < last)
        return cell - first;
      const auto [entry, is_new] = rim.try_emplace(cell, cells.size());
      if (is_new)
        add_cell(cell);
      return entry->second;
    };

    std::vector<std::uint64_t> keys;
    for (Index cell = first; cell < last; ++cell)
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        {
          // The first own cell at a node makes its star.
          const Index       node     = nodes[cell - first][v];
          const View<Index> touching = adjacency.of(node);
          const Index      *earliest = touching.begin();
          while (*earliest / n_vertices<dim> < first)
            ++earliest;
          if (*earliest / n_vertices<dim> != cell)
            continue;

          Star &star = stars.emplace_back();
          star.node  = node;
          star.first = corners.size();
          for (const Index entry : touching)
            {
              Corner<dim> &corner = corners.emplace_back();
              corner.cell         = position_of(entry / n_vertices<dim>);
              corner.vertex       = entry % n_vertices<dim>;
            }
          star.last = corners.size();
          number_faces(*this, star, keys);
        }
  }


  template struct Adjacency<2>;
  template struct Adjacency<3>;
  template struct Block<2>;
  template struct Block<3>;
} // namespace fve
