#include "formats/checks/surface.h"

namespace fve
{
  Point
  vector_area(const Point *const points, const unsigned int n)
  {
    if (n == 2)
      return cross(points[1] - points[0], {{0, 0, 1}});
    Point sum = {};
    for (unsigned int i = 2; i < n; ++i)
      sum += cross(points[i - 1] - points[0], points[i] - points[0]);
    return sum * 0.5;
  }


  Polygon::Polygon(const ElementList &list, const ElementFace &face)
    : face(face)
  {
    const Element &cell = list.elements[face.element];
    for (const unsigned int v : face.vertices(list))
      nodes[size++] = list.node(cell, v);
    if (is_mirrored(list, cell))
      std::reverse(nodes.begin(), nodes.begin() + size);

    std::array<Point, 4> points;
    for (unsigned int i = 0; i < size; ++i)
      {
        points[i] = {list.nodes[nodes[i]]};
        centre += points[i] * (1. / size);
      }
    const Point vector = vector_area(points.data(), size);
    area               = norm(vector);
    normal             = vector * (area > 0 ? 1 / area : 0);
  }
} // namespace fve
