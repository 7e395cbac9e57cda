#pragma once

#include "formats/element_list.h"

namespace fve
{
  /// Interpolates within a file's cells, between values at their vertices.
  class PointArray
  {
  public:
    PointArray(const ElementList &list, const std::vector<unsigned int> &cells);

    /// `values` has one for each vertex of each cell in turn.
    double
    interpolate(const std::vector<double> &values, std::size_t cell, const Position &point) const;

    /// That of each of those values.
    std::vector<unsigned int> nodes;

    /// The longest edge at a cell's first vertex, in the cell in which that is least.
    double least_size = HUGE_VAL;

  private:
    unsigned int               dim;
    std::vector<const Shape *> shapes;
    std::vector<std::size_t>   starts;
    std::vector<Vec<3>>        positions;
  };
} // namespace fve
