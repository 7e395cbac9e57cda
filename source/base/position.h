#pragma once

#include <array>

namespace fve
{
  /// A point as users and files give it. Entries beyond the dimension are zero.
  using Position = std::array<double, 3>;
} // namespace fve
