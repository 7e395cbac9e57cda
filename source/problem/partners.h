#pragma once

#include "input/settings.h"

namespace fve
{
  /// The default, and then the other boundaries in their order. Each Partner is among them, as a
  /// periodic boundary that names none. Refuses a Partner that is asked to be something else too.
  std::vector<BoundarySettings>
  list_boundaries(const Settings &settings);
} // namespace fve
