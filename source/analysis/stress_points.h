#pragma once

#include "analysis/block.h"
#include "base/batch.h"

#include <functional>

// The paper's *stress points* are the centres of cells and of their inner vertices, edges and
// faces.

namespace fve
{
  /// A vector at each of the 3^dim such points of a batch of cells.
  template <int dim>
  using StressPointValues = std::array<Vec<dim, Batch>, power(3, dim)>;

  /// The one in the middle of what reaches from a vertex in a set of directions.
  template <int dim>
  constexpr unsigned int
  stress_point(const unsigned int vertex, const unsigned int directions)
  {
    unsigned int point = 0;
    for (int d = 0; d < dim; ++d)
      point += (bit(directions, d) ? 1 : 2 * bit(vertex, d)) * power(3, d);
    return point;
  }


  /// The paper's plain average over the cells round such a point. `visit(corner, directions,
  /// square)` gets its square, perhaps more than once. Cells' centres and hanging faces are left
  /// out.
  template <int dim, typename Visit>
  void
  average_at_stress_points(const Block<dim>                          &block,
                           const std::vector<StressPointValues<dim>> &values,
                           const Visit                               &visit)
  {
    struct Mean
    {
      Vec<dim>           sum{};
      unsigned int       count          = 0;
      const Corner<dim> *corner         = nullptr;
      unsigned int       directions     = 0;
      bool               is_on_boundary = false;
    };
    const auto add = [&](const Corner<dim> &corner, const unsigned int directions, Mean &mean) {
      mean.sum += lane_of(values[corner.batch()][stress_point<dim>(corner.vertex, directions)],
                          corner.lane());
      ++mean.count;
      mean.corner     = &corner;
      mean.directions = directions;
    };
    const auto report = [&](const Mean &mean) {
      visit(*mean.corner, mean.directions, dot(mean.sum, mean.sum) / (mean.count * mean.count));
    };

    // Where no node hangs, all stars count, and that of its lowest node is enough for a point.
    const bool is_conforming = std::all_of(
      block.stars.begin(), block.stars.end(), [](const Star &star) { return star.is_conforming; });
    const auto is_left = [&](const Corner<dim> &corner, const unsigned int steps) {
      return is_conforming && block.nodes[corner.cell][corner.vertex ^ steps] <
                                block.nodes[corner.cell][corner.vertex];
    };

    std::vector<Mean>  faces, edges;
    std::vector<Index> edge_ends;
    for (const Star &star : block.stars)
      {
        if (!star.is_conforming)
          continue;

        Mean vertex;
        faces.assign(star.n_faces, {});
        for (const Corner<dim> &corner : block.corners_of(star))
          {
            add(corner, 0, vertex);
            for (int d = 0; d < dim; ++d)
              {
                const unsigned int directions = (n_vertices<dim> - 1) ^ (1U << d);
                Mean              &face       = faces[corner.faces[d]];
                if (is_left(corner, directions) || is_left(corner, 1U << (d + 1) % dim) ||
                    is_left(corner, 1U << (d + dim - 1) % dim))
                  ++face.count;
                else
                  add(corner, directions, face);
              }
          }
        if (star.is_closed)
          report(vertex);
        for (const Mean &face : faces)
          if (face.count == 2 && face.corner)
            report(face);
        if (dim == 2)
          continue;

        edge_ends.clear();
        edges.clear();
        for (const Corner<dim> &corner : block.corners_of(star))
          for (int d = 0; d < dim; ++d)
            {
              if (is_left(corner, 1U << d))
                continue;
              const Index       end = block.nodes[corner.cell][corner.vertex ^ (1U << d)];
              const std::size_t e =
                std::find(edge_ends.begin(), edge_ends.end(), end) - edge_ends.begin();
              if (e == edge_ends.size())
                {
                  edge_ends.push_back(end);
                  edges.emplace_back();
                }
              add(corner, 1U << d, edges[e]);
              edges[e].is_on_boundary |= faces[corner.faces[(d + 1) % dim]].count < 2 ||
                                         faces[corner.faces[(d + 2) % dim]].count < 2;
            }
        for (const Mean &edge : edges)
          if (!edge.is_on_boundary)
            report(edge);
      }
  }
} // namespace fve
