#include "input/settings.h"

namespace fve
{
  void
  Settings::amend(const std::function<void(Settings &)> &change)
  {
    const auto amended = [&](const auto &read) {
      return [read, change](const auto &argument) {
        Settings settings = read(argument);
        settings.amend(change);
        return settings;
      };
    };
    change(*this);
    redefined = amended(redefined);
    in_cycle  = amended(in_cycle);
  }
} // namespace fve
