#pragma once

#include "formats/faces.h"

namespace fve
{
  /// A face as a flat polygon, or in 2D a segment, that faces out of its cell.
  struct Polygon
  {
    Polygon(const ElementList &list, const ElementFace &face);

    ElementFace                 face;
    unsigned int                size = 0;
    std::array<unsigned int, 4> nodes{};
    Point                       centre{};
    Point                       normal{}; ///< of length 1
    double                      area = 0;
  };


  /// The normal times the area, of the points in anticlockwise order. Two make a segment in 2D.
  Point
  vector_area(const Point *points, unsigned int n);


  /// How many more pairs a search may look at. It keeps the time in proportion to the mesh where
  /// very many long cells lie askew, so that all their boxes meet.
  class PairBudget
  {
  public:
    explicit PairBudget(const std::size_t n_items)
      : left(500 * n_items + 1000000)
    {
    }

    /// False, with a note, once the budget is used up.
    bool
    spend(const std::size_t n_pairs, ElementList &list)
    {
      left -= std::min(left, n_pairs);
      if (left == 0)
        list.log.note(
          "The mesh has too many slivers to be searched fully for cells that touch or overlap.");
      return left > 0;
    }

  private:
    std::size_t left;
  };
} // namespace fve
