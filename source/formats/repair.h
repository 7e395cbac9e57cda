#pragma once

#include "formats/element_list.h"

// Steps that bring a file's elements into the form that splitting expects.

namespace fve
{
  /// Takes a 2D mesh from whichever coordinate plane it lies in to z = 0.
  void
  flatten(ElementList &list, const std::vector<unsigned int> &cells);

  /// Makes one node of those at one place.
  void
  merge_nodes(ElementList &list, const std::vector<unsigned int> &cells);

  /// Gives their own shape to the triangles, prisms and tetrahedra that are stored as larger
  /// elements with repeated nodes.
  void
  reshape_collapsed(ElementList &list);

  /// Keeps the first of the elements that have the same vertices, in the groups of them all.
  void
  merge_repeats(ElementList &list, std::vector<unsigned int> &elements);
} // namespace fve
