#include "formats/checks/surface.h"
#include "formats/element_map.h"

namespace fve
{
  namespace
  {
    /// Whether the element's vertices run against its Shape's.
    bool
    is_mirrored(const ElementList &list, const Element &element)
    {
      const Shape     &shape = *element.type->shape;
      const ElementMap map(list, element);
      const Point      start = position(list, element, 0);

      // A parabola p starts along 4 (p(1/2) - p(0)) - (p(1) - p(0)).
      Matrix<3> tangents = {{{{}, {}, {{0, 0, 1}}}}};
      for (unsigned int d = 0; d < shape.dim; ++d)
        {
          const unsigned int end    = shape.neighbours[0][d];
          const Point        middle = {map(shape.centre(shape.vertices[0] | shape.vertices[end]))};
          tangents[d] = (middle - start) * 4. - (position(list, element, end) - start);
        }
      return determinant(tangents) < 0;
    }
  } // namespace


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
