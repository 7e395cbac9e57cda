#pragma once

#include <memory>
#include <vector>

namespace fve
{
  /// A Handover of either dimension.
  struct AnyHandover
  {
    virtual ~AnyHandover() = default;
  };

  using SharedHandover = std::shared_ptr<const AnyHandover>;


  /// What a case's data depend on besides the place and its own solution.
  struct Surroundings
  {
    /// Those of a case that needs no other.
    Surroundings(const double time = 0) // NOLINT(google-explicit-constructor)
      : time(time)
    {
    }

    double time;

    /// By the cases' numbers. Empty until they are known, and null for one that is not needed.
    std::vector<SharedHandover> others;
  };
} // namespace fve
