#pragma once

#include <functional>
#include <optional>
#include <vector>

namespace fve
{
  /// Figures as a function of one number. Nothing where the run fails.
  using Response = std::function<std::optional<std::vector<double>>(double)>;

  /// Where a Response is differentiated.
  struct Slope
  {
    double              x = 0;
    std::vector<double> figures;

    /// The lengths of which a step is a share. The second is tried if the first changes nothing.
    double size = 1, larger_size = 1;

    /// The share of the figures that is noise.
    double noise = 0;

    /// Takes one run, and has the error √noise. Nothing if the runs on both sides fail.
    std::optional<std::vector<double>>
    one_sided(const Response &response) const;

    /// Takes two, and has the error noise^⅔.
    std::optional<std::vector<double>>
    central(const Response &response) const;
  };
} // namespace fve
