#include "formats/geometry.h"

namespace fve
{
  double
  shortest_edge(const ElementList &list, const Element &element)
  {
    const Shape &shape  = *element.type->shape;
    double       square = std::numeric_limits<double>::infinity();
    for (unsigned int v = 0; v < shape.vertices.size(); ++v)
      for (unsigned int d = 0; d < shape.dim; ++d)
        if (const unsigned int w = shape.neighbours[v][d]; v < w)
          {
            const Point edge = position(list, element, w) - position(list, element, v);
            if (dot(edge, edge) > 0)
              square = std::min(square, dot(edge, edge));
          }
    return std::sqrt(square);
  }


  FileRounding::FileRounding(const ElementList &list, const std::vector<unsigned int> &cells)
  {
    for (const unsigned int c : cells)
      for (unsigned int v = 0; v < list.elements[c].type->shape->vertices.size(); ++v)
        for (const double x : list.nodes[list.node(list.elements[c], v)])
          largest_coordinate = std::max(largest_coordinate, std::abs(x));
  }
} // namespace fve
