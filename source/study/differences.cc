#include "study/differences.h"

#include <cmath>

namespace fve
{
  namespace
  {
    using Figures = std::vector<double>;

    /// Of the parabola through three points, at the first.
    Figures
    slopes_of(const Figures &f,
              const double   a,
              const Figures &at_a,
              const double   b,
              const Figures &at_b)
    {
      Figures slopes(f.size());
      for (std::size_t i = 0; i < f.size(); ++i)
        slopes[i] = ((at_a[i] - f[i]) * b / a - (at_b[i] - f[i]) * a / b) / (b - a);
      return slopes;
    }

    /// A step of this share, on a side on which the run succeeds, and the figures there.
    std::optional<std::pair<double, Figures>>
    step_from(const Slope &slope, const double share, const Response &response)
    {
      for (const double step : {share * slope.size, -share * slope.size})
        if (std::optional<Figures> there = response(slope.x + step))
          {
            bool has_changed = false;
            for (std::size_t i = 0; i < there->size(); ++i)
              has_changed |= std::abs((*there)[i] - slope.figures[i]) >
                             1e-3 * share * std::abs(slope.figures[i]);
            if (has_changed || slope.larger_size <= 10 * slope.size)
              return std::pair(step, std::move(*there));

            Slope wider = slope;
            wider.size  = slope.larger_size;
            return step_from(wider, share, response);
          }
      return std::nullopt;
    }
  } // namespace


  std::optional<Figures>
  Slope::one_sided(const Response &response) const
  {
    auto first = step_from(*this, std::sqrt(noise), response);
    if (!first)
      return std::nullopt;
    auto &[step, there] = *first;
    for (std::size_t i = 0; i < there.size(); ++i)
      there[i] = (there[i] - figures[i]) / step;
    return there;
  }


  std::optional<Figures>
  Slope::central(const Response &response) const
  {
    const auto first = step_from(*this, std::cbrt(noise), response);
    if (!first)
      return std::nullopt;
    const auto &[step, there] = *first;
    for (const double second : {-step, 2 * step})
      if (const std::optional<Figures> other = response(x + second))
        return slopes_of(figures, step, there, second, *other);
    return std::nullopt;
  }
} // namespace fve
