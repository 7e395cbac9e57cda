#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace fve
{
  /// Data on a regular grid, or on the elements of a mesh file.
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

    /// If the data are continuous, this gives them at a point of an element, and `values` only
    /// their range.
    std::function<double(const std::array<double, 3> &, std::size_t)> interpolant{};

    /// For differences of the interpolant: far below its cells, and far above rounding.
    double step = 0;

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
    value(const std::array<double, 3> &point, const std::size_t element = 0) const
    {
      return interpolant ? interpolant(point, element) :
             by_element  ? values.at(element) :
                           values[index_at(point)];
    }
  };


  /// Linear between the centres of the grid's cells, and level beyond the outer ones.
  Field
  interpolate_linearly(Field grid);

  /// Of a continuous field, by coordinate d.
  Field
  derivative_of(const std::shared_ptr<const Field> &field, unsigned int d);
} // namespace fve
