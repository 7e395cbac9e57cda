#pragma once

#include "base/vec.h"
#include "formats/element_list.h"

// Measurements of a file's elements. A 2D mesh lies in the plane z = 0.

namespace fve
{
  using Point = Vec<3>;

  inline Point
  cross(const Point &a, const Point &b)
  {
    return {{a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]}};
  }


  inline Point
  unit(const Point &a)
  {
    return a * (1 / norm(a));
  }


  inline Point
  position(const ElementList &list, const Element &element, const unsigned int i)
  {
    return {list.nodes[list.node(element, i)]};
  }


  /// The length of the shortest edge that has any.
  double
  shortest_edge(const ElementList &list, const Element &element);


  /// How far apart a file may have put two points of the cells that were drawn as one. Many files
  /// have only single precision.
  class FileRounding
  {
  public:
    FileRounding(const ElementList &list, const std::vector<unsigned int> &cells);

    /// Beside a cell whose shortest edge is this long.
    double
    operator()(const double edge) const
    {
      return std::min(3e-7 * largest_coordinate, most_of_an_edge * edge);
    }

    static constexpr double most_of_an_edge = 1e-3;

  private:
    double largest_coordinate = 0;
  };
} // namespace fve
