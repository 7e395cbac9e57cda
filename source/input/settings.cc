#include "input/settings.h"

namespace fve
{
  std::vector<Expression>
  Coefficients::expressions(const bool is_in_time) const
  {
    std::vector<Expression> all{reaction.value};
    for (const auto *entries : {&diffusion, &velocity, &dispersivity, &drive})
      all.insert(all.end(), entries->value.begin(), entries->value.end());
    if (source.value)
      all.push_back(*source.value);
    if (is_in_time)
      all.push_back(content.value);
    if (is_in_time && initial_value.value)
      all.push_back(*initial_value.value);
    return all;
  }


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
