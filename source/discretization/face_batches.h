#pragma once

#include "discretization/cell_geometry.h"
#include "problem/domain.h"

#include <tuple>

namespace fve
{
  /// Gives `cells` the cells of a few faces at a time, which have the same number and part, and
  /// then calls `visit(batch)`. The face in each lane is `*batch[lane]`.
  template <int dim, typename Visit>
  void
  for_each_face_batch(const View<Face> &faces, CellGeometry<dim> &cells, const Visit &visit)
  {
    const auto kind = [](const Face *face) { return std::tie(face->part, face->number); };

    std::vector<const Face *> sorted;
    for (const Face &face : faces)
      sorted.push_back(&face);
    std::stable_sort(sorted.begin(), sorted.end(), [&](const Face *a, const Face *b) {
      return kind(a) < kind(b);
    });

    std::array<Index, n_lanes> indices;
    for (std::size_t first = 0, n = 0; first < sorted.size(); first += n)
      {
        const Face *const *batch = &sorted[first];
        for (n = 0; n < n_lanes && first + n < sorted.size() && kind(batch[n]) == kind(batch[0]);
             ++n)
          indices[n] = batch[n]->cell;
        cells.reinit(indices.data(), n);
        visit(batch);
      }
  }
} // namespace fve
