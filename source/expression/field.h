#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <string>
#include <vector>

namespace fve
{
  /// Data that are constant on each cell of a regular grid, or on each element of a mesh file.
  struct Field
  {
    std::array<unsigned int, 3> cells{1, 1, 1};
    /// The first value lies at `start`. An axis along which `end` is below it is flipped.
    std::array<double, 3> start{0, 0, 0};
    std::array<double, 3> end{1, 1, 1};
    /// x runs fastest.
    std::vector<double> values;
    /// A cell array: the value is `values[Variable::element]`, and there is no grid.
    bool by_element = false;
    /// "k.txt:12", for the value with this index. It may be empty.
    std::function<std::string(std::size_t)> place_of{};

    /// A point beyond the grid takes the nearest value.
    std::size_t
    index_at(const std::array<double, 3> &point) const
    {
      std::size_t index = 0;
      for (int d = 2; d >= 0; --d)
        {
          const double t = (point[d] - start[d]) / (end[d] - start[d]) * cells[d];
          index          = index * cells[d] + (t > 0 ? std::size_t(std::min(t, cells[d] - 1.)) : 0);
        }
      return index;
    }

    double
    value(const std::array<double, 3> &point) const
    {
      return values[index_at(point)];
    }
  };
} // namespace fve
