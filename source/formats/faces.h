#pragma once

#include "formats/geometry.h"

namespace fve
{
  /// A face of a cell, as the file has the cell.
  struct ElementFace
  {
    unsigned int element = no_index;
    unsigned int number  = 0; ///< in Shape::faces

    const std::vector<unsigned int> &
    vertices(const ElementList &list) const
    {
      return list.elements[element].type->shape->faces[number];
    }
  };


  /// Sorted nodes, filled up with no_index, which all elements that have a face agree on.
  using FaceVertices = std::array<unsigned int, 4>;

  FaceVertices
  key_of(const ElementList               &list,
         const Element                   &element,
         const std::vector<unsigned int> &vertices);


  struct ElementFaces
  {
    std::vector<ElementFace>                outer;
    std::vector<std::array<ElementFace, 2>> inner;
  };

  /// Leaves out a face that over two cells have.
  ElementFaces
  match_faces(const ElementList &list, const std::vector<unsigned int> &cells);


  /// Adds to each node set's group the outer faces whose vertices are all in the set, and the set's
  /// other nodes as points. A Dirichlet set also gets the inner faces and edges between its nodes.
  void
  add_node_sets(ElementList                     &list,
                const std::vector<unsigned int> &cells,
                const ElementFaces              &faces);
} // namespace fve
