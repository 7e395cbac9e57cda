#pragma once

#include <string>
#include <vector>

// The parts that plots and pictures share.

namespace fve
{
  /// Multiples of 1, 2 or 5 times a power of ten within [low, high]; at most `most` + 1 of them.
  std::vector<double>
  round_numbers(double low, double high, unsigned int most);

  /// With as many digits as tell these numbers apart.
  std::vector<std::string>
  label_numbers(const std::vector<double> &numbers);


  /// Takes [low, high] to pixels.
  struct Axis
  {
    double low = 0, high = 1;
    double first_pixel = 0, last_pixel = 1;
    bool   is_logarithmic = false;

    double
    operator()(double value) const;

    /// Each one's value and label.
    std::vector<std::pair<double, std::string>>
    ticks() const;
  };


  /// A white picture with this content, and a title for those who cannot see it.
  std::string
  svg_element(double width, double height, const std::string &title, const std::string &content);

  /// `anchor` is start, middle or end.
  std::string
  svg_text(double             x,
           double             y,
           const char        *anchor,
           const std::string &text,
           const char        *attributes = "");

  /// The grid, the frame and the labels.
  std::string
  svg_axes(const Axis &x, const std::string &x_label, const Axis &y, const std::string &y_label);
} // namespace fve
