#pragma once

#include <cmath>
#include <cstdlib>
#include <random>
#include <string>
#include <vector>

namespace fve::cases
{
  /// The same numbers with any standard library.
  class Dice
  {
  public:
    explicit Dice(const unsigned int seed)
      : engine(seed)
    {
    }

    unsigned int
    below(const unsigned int n)
    {
      return engine() % n;
    }

    double
    between(const double low, const double high)
    {
      return low + (high - low) * below(1000) / 1000;
    }

    /// Ten to a power between these.
    double
    decades(const double low, const double high)
    {
      return std::pow(10, between(low, high));
    }

    template <typename Item>
    Item
    one_of(const std::vector<Item> &items)
    {
      return items[below(items.size())];
    }

  private:
    std::mt19937 engine;
  };


  /// How many seeds a test tries: FVE_SEEDS, or else a few.
  inline unsigned int
  n_seeds(const unsigned int few)
  {
    const char *const given = std::getenv("FVE_SEEDS");
    return given != nullptr ? std::stoi(given) : few;
  }
} // namespace fve::cases
