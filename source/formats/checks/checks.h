#pragma once

#include "formats/faces.h"

namespace fve
{
  /// Finds where a mesh is not what it seems. Refuses cells that overlap; warns of those that touch
  /// without sharing a face and, unless the cells are curved, of facets. No cell may be folded.
  /// `labels` has the material label of each element that is a cell.
  ///
  /// Returns MeshFile::bulges.
  std::vector<double>
  check_mesh(ElementList                     &list,
             const std::vector<unsigned int> &cells,
             const ElementFaces              &faces,
             const std::vector<unsigned int> &labels,
             bool                             is_curved);
} // namespace fve
