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
  /// square)` gets its square, from the star of each of its nodes. Cells' centres and hanging faces
  /// are left out.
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

    std::vector<Mean> faces, edges;
    for (const Star &star : block.stars)
      {
        if (!star.is_conforming)
          continue;

        Mean vertex;
        faces.assign(star.n_faces, {});
        edges.assign(dim == 3 ? star.n_edges : 0, {});
        for (const Corner<dim> &corner : block.corners_of(star))
          {
            add(corner, 0, vertex);
            for (int d = 0; d < dim; ++d)
              {
                add(corner, (n_vertices<dim> - 1) ^ (1U << d), faces[corner.faces[d]]);
                if (dim == 3)
                  add(corner, 1U << d, edges[corner.edges[d]]);
              }
          }

        if (star.is_closed)
          report(vertex);
        else if (dim == 3)
          for (const Corner<dim> &corner : block.corners_of(star))
            for (int d = 0; d < dim; ++d)
              edges[corner.edges[d]].is_on_boundary |=
                faces[corner.faces[(d + 1) % dim]].count < 2 ||
                faces[corner.faces[(d + 2) % dim]].count < 2;
        for (const Mean &face : faces)
          if (face.count == 2)
            report(face);
        for (const Mean &edge : edges)
          if (!edge.is_on_boundary)
            report(edge);
      }
  }
} // namespace fve
