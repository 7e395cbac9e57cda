#include "base/partition.h"
#include "mesh/pinches.h"


namespace fve
{
  template <int dim>
  void
  part_at_pinches(Cells<dim> &cells)
  {
    std::vector<bool> is_outer(cells.vertices.size());
    for (const BoundaryFace &face : cells.boundary_faces)
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        if (face.has_vertex(v))
          is_outer[cells.corners[face.cell][v]] = true;

    // A cell and its vertex, in order.
    std::vector<std::pair<Index, unsigned int>> corners;
    for (Index cell = 0; cell < cells.size(); ++cell)
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        if (is_outer[cells.corners[cell][v]])
          corners.emplace_back(cell, v);

    Partition fans(corners.size());
    for (std::size_t i = 0; i < corners.size(); ++i)
      for (unsigned int d = 0; d < dim; ++d)
        {
          const auto [cell, v] = corners[i];
          const Index other    = cells.neighbours[cell][2 * d + bit(v, d)];
          if (other > cell)
            continue;
          const PerVertex<dim, Index> &beyond = cells.corners[other];
          const unsigned int           w =
            std::find(beyond.begin(), beyond.end(), cells.corners[cell][v]) - beyond.begin();
          fans.unite(i, place_in(corners, std::pair(other, w)));
        }

    std::vector<Index> vertex_of_fan(corners.size(), invalid_index);
    std::vector<bool>  is_taken(cells.vertices.size());
    for (std::size_t i = 0; i < corners.size(); ++i)
      {
        Index &corner = cells.corners[corners[i].first][corners[i].second];
        Index &vertex = vertex_of_fan[fans.lowest_with(i)];
        if (vertex == invalid_index)
          {
            vertex = is_taken[corner] ? cells.vertices.size() : corner;
            if (is_taken[corner])
              cells.vertices.push_back(Vec<dim>(cells.vertices[corner]));
            is_taken[corner] = true;
          }
        corner = vertex;
      }
  }


  template void
  part_at_pinches(Cells<2> &);
  template void
  part_at_pinches(Cells<3> &);
} // namespace fve
