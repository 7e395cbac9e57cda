#pragma once

#include "formats/element_list.h"
#include "formats/mesh_file.h"

namespace fve
{
  /// Turns mirrored cells round, finds their neighbours, and refuses cells that fold over or
  /// overlap one. Cell c came from the element parents[c] of the list, which messages name.
  void
  orient_cells(MeshFile &mesh, const std::vector<unsigned int> &parents, const ElementList &list);
} // namespace fve
