#include "formats/faces.h"
#include "formats/match.h"

namespace fve
{
  FaceVertices
  key_of(const ElementList &list, const Element &element, const std::vector<unsigned int> &vertices)
  {
    FaceVertices key = {no_index, no_index, no_index, no_index};
    for (const unsigned int v : vertices)
      {
        unsigned int node = list.node(element, v);
        for (unsigned int &entry : key)
          if (node < entry)
            std::swap(node, entry);
      }
    return key;
  }


  ElementFaces
  match_faces(const ElementList &list, const std::vector<unsigned int> &cells)
  {
    std::vector<ElementFace> all;
    all.reserve(cells.size() * list.elements[cells[0]].type->shape->faces.size());
    for (const unsigned int c : cells)
      for (unsigned int f = 0; f < list.elements[c].type->shape->faces.size(); ++f)
        all.push_back({c, f});

    // An outer face is its own partner.
    std::vector<unsigned int> partners(all.size(), no_index);
    for_equal_keys(
      all.size(),
      list.nodes.size(),
      [&](const std::size_t i) {
        return key_of(list, list.elements[all[i].element], all[i].vertices(list));
      },
      [&](const std::vector<unsigned int> &equal) {
        if (equal.size() <= 2)
          partners[equal[0]] = equal.back();
      });

    ElementFaces faces;
    faces.inner.reserve(all.size() / 2);
    for (unsigned int i = 0; i < all.size(); ++i)
      if (partners[i] == i)
        faces.outer.push_back(all[i]);
      else if (partners[i] != no_index)
        faces.inner.push_back({all[i], all[partners[i]]});
    return faces;
  }
} // namespace fve
