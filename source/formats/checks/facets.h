#pragma once

#include "formats/checks/surface.h"

namespace fve
{
  /// Warns of a boundary, and of an interface, whose flat faces stand for a curve. The cells with
  /// one label, which is given for each element, are of one material.
  ///
  /// Returns for each node how far the drawn boundary beside it may lie from the mesh's.
  std::vector<double>
  check_facets(ElementList                     &list,
               const std::vector<Polygon>      &skin,
               const ElementFaces              &faces,
               const std::vector<unsigned int> &labels);
} // namespace fve
