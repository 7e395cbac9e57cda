#pragma once

#include "formats/element_list.h"

/// What VTK's legacy and XML files have in common.
namespace fve::vtk
{
  /// Cell c has the points from offsets[c] up to offsets[c + 1].
  struct Cells
  {
    std::vector<std::int64_t> offsets = {0};
    std::vector<std::int64_t> connectivity;
    std::vector<std::int64_t> types;
  };


  /// The cells count their points from the node `first_node`.
  void
  add_cells(const Cells &cells, std::size_t first_node, ElementList &list);

  /// Keeps the name of a cell array, and says whether its values are needed.
  bool
  meet_array(const std::string &name, ElementList &list);

  /// Takes the groups from the array that its name shows to hold them, unless the options name one.
  void
  find_groups(ElementList &list);

  /// Whether some cells are copies of another partition's.
  bool
  has_ghost_cells(const ElementList &list);
} // namespace fve::vtk
