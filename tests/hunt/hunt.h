#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "dice.h"
#include "histories.h"

// Seeded problems that are hard in the ways that users' are. tests/hunt/run tries many of each
// kind.

namespace fve::cases
{
  /// Calls `test(dice)` for each seed. A run that fails or is refused is that seed's failure.
  template <typename Test>
  void
  hunt(const unsigned int few, const Test &test)
  {
    for (unsigned int seed = 0; seed < n_seeds(few); ++seed)
      {
        SCOPED_TRACE(fmt::format("seed {}", seed));
        Dice dice(seed);
        try
          {
            test(dice);
          }
        catch (const std::runtime_error &error)
          {
            ADD_FAILURE() << error.what();
          }
      }
  }


  /// As arguments that repeat the run.
  inline std::string
  to_text(const Case &overrides)
  {
    return fmt::format("--set '{}'", fmt::join(overrides, "' --set '"));
  }


  /// By FVE alone, which must have nothing to warn of.
  inline Summary
  run_soundly(const Case &overrides, const Processes &processes = {})
  {
    try
      {
        Summary summary = run(Case{"Methods=FVE"} + overrides, processes);
        EXPECT_EQ(summary.log.warnings(), std::vector<std::string>()) << to_text(overrides);
        return summary;
      }
    catch (const std::runtime_error &error)
      {
        throw std::runtime_error(fmt::format("{}\n{}", error.what(), to_text(overrides)));
      }
  }


  inline double
  gain_of(const MethodResult &result)
  {
    return result.history->moments.back().content - result.history->moments.front().content;
  }
} // namespace fve::cases
