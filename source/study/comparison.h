#pragma once

#include "analysis/results.h"
#include "base/errors.h"

#include <fmt/format.h>

namespace fve
{
  /// Does a method's work. The first method's failure is the run's. The other one is there for
  /// comparison: if it fails, the cycle says so and has none of its figures. Returns whether it has
  /// succeeded.
  template <typename Work>
  bool
  try_method(const Settings &settings, const Method method, CycleResult &cycle, const Work &work)
  {
    const auto give_up = [&](const std::exception &error) {
      cycle.methods.erase(method);
      for (CycleResult &other : cycle.coupled)
        other.methods.erase(method);
      cycle.log.note(fmt::format("{}'s method fails on {} cells.", name_of(method), cycle.cells));
      cycle.log.warn(fmt::format(
        "the comparison with {}'s method is missing, and {}'s result stands. The cause:\n  {}",
        name_of(method),
        name_of(settings.methods.front()),
        error.what()));
      return false;
    };

    if (method == settings.methods.front())
      {
        work();
        return true;
      }
    try
      {
        work();
        return true;
      }
    catch (const SolverFailure &error)
      {
        return give_up(error);
      }
    catch (const InputError &error) // at a value that the first method does not take
      {
        return give_up(error);
      }
  }
} // namespace fve
