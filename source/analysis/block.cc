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
    /// Numbers the edges and faces of one star after the other, in the order in which they appear.
    template <int dim>
    class StarNumbering
    {
    public:
      void
      operator()(Block<dim> &block, Star &star)
      {
        number_edges(block, star);
        number_faces(block, star);
        star.is_closed = 2 * star.n_faces == dim * (star.last - star.first);
      }

    private:
      /// An edge is known by its far end.
      void
      number_edges(Block<dim> &block, Star &star)
      {
        Index *const far_ends = room_for(dim * (star.last - star.first), ends);

        unsigned int n_edges = 0;
        for (Index c = star.first; c < star.last; ++c)
          {
            Corner<dim> &corner = block.corners[c];
            if (const HangingCell<dim> *hanging = block.hanging[corner.cell])
              {
                star.hangs |= hanging->hangs(corner.vertex);
                star.is_conforming &= !star.hangs;
                for (int d = 0; d < dim; ++d)
                  star.is_conforming &= !hanging->hangs(corner.vertex ^ (1U << d));
              }
            for (int d = 0; d < dim; ++d)
              {
                const Index  end = far_ends[n_edges] = block.end_of_edge(corner, d);
                unsigned int edge                    = 0;
                while (far_ends[edge] != end)
                  ++edge;
                corner.edges[d] = edge;
                n_edges += edge == n_edges;
              }
          }
        star.n_edges = n_edges;
      }

      /// A face is known by its two edges; in 2D, by its one.
      void
      number_faces(Block<dim> &block, Star &star)
      {
        const std::size_t n_edges = star.n_edges;
        numbers.assign(dim == 2 ? n_edges : n_edges * n_edges, invalid_index);

        unsigned int n_faces = 0;
        for (Index c = star.first; c < star.last; ++c)
          for (int d = 0; d < dim; ++d)
            {
              Corner<dim>       &corner = block.corners[c];
              const unsigned int a = corner.edges[(d + 1) % dim], b = corner.edges[(d + 2) % dim];
              Index &number = numbers[dim == 2 ? a : std::min(a, b) * n_edges + std::max(a, b)];

              corner.faces[d] = number = std::min(number, n_faces);
              n_faces += number == n_faces;
            }
        star.n_faces = n_faces;
      }

      std::vector<Index> ends, numbers;
    };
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

    StarNumbering<dim> number;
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
          number(*this, star);
        }
  }


  template struct Adjacency<2>;
  template struct Adjacency<3>;
  template struct Block<2>;
  template struct Block<3>;
} // namespace fve
