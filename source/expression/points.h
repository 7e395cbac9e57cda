#pragma once

#include "base/batch.h"
#include "expression/variable.h"

#include <array>
#include <cstdint>
#include <vector>

namespace fve
{
  /// Says which points share coordinates. On cells that are aligned with the axes, 64
  /// quadrature points have only 4 different x, so sin(x) is needed 4 times and not 64.
  /// Both arrays are indexed by a set of coordinates: bit d stands for coordinate d.
  struct Repeats
  {
    /// The first point of each group of points that agree in those coordinates.
    std::array<std::vector<unsigned int>, 8> distinct;
    /// For each point, the place of its group in `distinct`.
    std::array<std::vector<unsigned int>, 8> numbers;

    /// Identifies this pattern and its copies, as a key for cached plans. Never zero.
    std::uint64_t id = 0;
  };


  /// The repeats among these points.
  Repeats
  find_repeats(const std::vector<std::array<double, 3>> &points);


  /// A view of the points at which data are wanted. Coordinate d of point q is `x[d * size + q]`.
  struct Points
  {
    unsigned int size = 0;
    const Batch *x    = nullptr;
    /// Like `x`, but moved a little into the cell where a point lies on the cell's surface.
    /// Fields are read here, so that a point on a grid line takes the cell's own side.
    const Batch *inside = nullptr;
    /// Null if nothing is known to repeat.
    const Repeats *repeats = nullptr;

    /// By Variable, `size` values for each one that the expressions use.
    std::array<const Batch *, n_variables> variables{};

    /// The same by CoupledVariable::index.
    const Batch *const *coupled = nullptr;
  };
} // namespace fve
