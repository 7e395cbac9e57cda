#pragma once

#include <fve/formats/element_list.h>
#include <fve/formats/mesh_file.h>

namespace fve
{
  /// For each cell and tagged face of a MeshFile, the index of the element that it came from.
  struct Parents
  {
    std::vector<unsigned int> of_cells;
    std::vector<unsigned int> of_faces;
  };


  /// Fills the vertices, cells, faces and curved points of `mesh` from these elements of the list.
  /// Unless all cells are hypercubes, each element becomes one hypercube for each of its vertices.
  Parents
  make_hypercubes(const ElementList               &list,
                  const std::vector<unsigned int> &cells,
                  const std::vector<unsigned int> &faces,
                  MeshFile                        &mesh);
} // namespace fve
