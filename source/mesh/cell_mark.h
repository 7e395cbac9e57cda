#pragma once

#include "base/array.h"

namespace fve
{
  /// A vertex, an edge or an inner face of a cell that is in a Dirichlet group of the mesh file.
  /// Every cell that has it has the mark.
  struct CellMark
  {
    Index cell = 0;
    /// Bit v is set if it has the cell's vertex v.
    unsigned int vertices = 0;
    unsigned int label    = 0; ///< of the boundary
  };


  /// The CellMark::vertices of a cell's face.
  constexpr unsigned int
  vertices_of_face(const unsigned int dim, const unsigned int face)
  {
    unsigned int vertices = 0;
    for (unsigned int v = 0; v < 1U << dim; ++v)
      vertices |= ((v >> (face / 2)) % 2 == face % 2 ? 1U : 0U) << v;
    return vertices;
  }
} // namespace fve
