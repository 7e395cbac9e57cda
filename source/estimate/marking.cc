#include "estimate/marking.h"

#include <cmath>

namespace fve
{
  std::vector<Index>
  mark_cells(const Array<double> &indicators, const Processes &processes)
  {
    const auto sum_from = [&](const double threshold) {
      double sum = 0;
      for (const double indicator : indicators)
        sum += indicator >= threshold ? indicator : 0;
      return processes.sum(sum);
    };

    const double wanted = sum_from(0) / 2;
    if (wanted == 0)
      return {};

    // Bisection for the highest threshold that takes in enough. No mesh has 10^15 cells.
    double enough = 1e-15 * wanted, too_high = 4 * wanted;
    while (too_high > enough * (1 + 1e-7))
      {
        const double middle                              = std::sqrt(enough) * std::sqrt(too_high);
        (sum_from(middle) >= wanted ? enough : too_high) = middle;
      }

    std::vector<Index> cells;
    for (Index cell = 0; cell < indicators.size(); ++cell)
      if (indicators[cell] >= enough * (1 - 1e-5))
        cells.push_back(cell);
    return cells;
  }
} // namespace fve
