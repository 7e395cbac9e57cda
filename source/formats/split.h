#pragma once

#include "formats/element_list.h"
#include "formats/mesh_file.h"

namespace fve
{
  /// For each cell, tagged face and mark of a MeshFile, the index of the element that it came from.
  struct Parents
  {
    std::vector<unsigned int> of_cells;
    std::vector<unsigned int> of_faces;
    std::vector<unsigned int> of_marks;
  };


  /// Fills the vertices, cells, faces and curved points of `mesh` from these elements of the list.
  /// Those `faces` that are of a lower dimension still become marks.
  /// Unless all cells are hypercubes, each element becomes one hypercube for each of its vertices.
  Parents
  make_hypercubes(const ElementList               &list,
                  const std::vector<unsigned int> &cells,
                  const std::vector<unsigned int> &faces,
                  MeshFile                        &mesh);
} // namespace fve
