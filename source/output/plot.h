#pragma once

#include <string>
#include <vector>

namespace fve
{
  struct Curve
  {
    enum class Stroke
    {
      solid,
      dashed,
      dotted,
      dash_dotted,
      none
    };

    /// So many can be told apart.
    static constexpr unsigned int n_colours = 7;
    /// The colour of guides.
    static constexpr unsigned int grey = n_colours;

    /// Empty: not in the legend.
    std::string  label;
    unsigned int colour      = 0;
    Stroke       stroke      = Stroke::solid;
    bool         has_markers = false;
    /// One that the axes cannot show, such as NaN, leaves a gap.
    std::vector<std::pair<double, double>> points;
  };


  struct Plot
  {
    std::string        title, x_label, y_label;
    bool               x_is_logarithmic = false, y_is_logarithmic = false;
    std::vector<Curve> curves;
  };


  /// One SVG picture, with two plots to a row.
  std::string
  to_svg(const std::vector<Plot> &plots);
} // namespace fve
