#include "base/multilinear.h"
#include "expression/field.h"

#include <limits>

namespace fve
{
  Field
  interpolate_linearly(Field grid)
  {
    const auto [least, greatest] = std::minmax_element(grid.values.begin(), grid.values.end());
    Field field{grid.cells, grid.start, grid.end, {*least, *greatest}};
    field.step = 1e-5 * std::abs(grid.end[0] - grid.start[0]) / grid.cells[0];

    field.interpolant = [grid = std::move(grid)](const std::array<double, 3> &point, std::size_t) {
      Vec<3>                     xi;
      std::array<std::size_t, 3> strides{};
      std::size_t                first = 0;
      for (std::size_t d = 0, stride = 1; d < 3; stride *= grid.cells[d++])
        {
          const double last = grid.cells[d] - 1;
          const double t =
            (point[d] - grid.start[d]) / (grid.end[d] - grid.start[d]) * grid.cells[d] - 0.5;
          const double place = t > 0 ? std::min(t, last) : 0;
          xi[d]              = place - std::floor(place);
          first += std::size_t(place) * stride;
          strides[d] = place < last ? stride : 0;
        }

      PerVertex<3, double> corners;
      for (unsigned int v = 0; v < corners.size(); ++v)
        corners[v] = grid.values[first + bit(v, 0) * strides[0] + bit(v, 1) * strides[1] +
                                 bit(v, 2) * strides[2]];
      return interpolate<3>(corners, xi);
    };
    return field;
  }


  Field
  derivative_of(const std::shared_ptr<const Field> &field, const unsigned int d)
  {
    Field slope;
    slope.by_element = field->by_element;
    slope.values     = {std::numeric_limits<double>::lowest(), std::numeric_limits<double>::max()};

    // The interpolant is linear along each axis, so only rounding spoils a difference.
    slope.interpolant = [field, d](const std::array<double, 3> &point, const std::size_t element) {
      std::array<double, 3> above = point, below = point;
      above[d] += field->step;
      below[d] -= field->step;
      return (field->value(above, element) - field->value(below, element)) / (above[d] - below[d]);
    };
    return slope;
  }
} // namespace fve
