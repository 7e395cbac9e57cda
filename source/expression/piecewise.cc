#include "expression/piecewise.h"

#include <algorithm>
#include <cmath>

namespace fve
{
  std::size_t
  Piecewise::piece_at(const double x) const
  {
    return std::upper_bound(knots.begin(), knots.end(), x) - knots.begin();
  }


  double
  Piecewise::value(const std::size_t piece, const double x) const
  {
    // Absent terms are left out, so that an infinite argument has a value too.
    const auto [a, b, c] = pieces[piece];
    const double s       = x - origin(piece);
    if (c != 0)
      return a + s * (b + s * c);
    return b != 0 ? a + s * b : a;
  }


  double
  Piecewise::operator()(const double x) const
  {
    return std::isnan(x) ? x : value(piece_at(x), x);
  }


  bool
  Piecewise::is_in_steps() const
  {
    return std::all_of(pieces.begin(), pieces.end(), [](const std::array<double, 3> &piece) {
      return piece[1] == 0 && piece[2] == 0;
    });
  }


  Piecewise
  Piecewise::derivative() const
  {
    Piecewise result{knots, {}, source};
    for (const auto &[a, b, c] : pieces)
      result.pieces.push_back({b, 2 * c, 0});
    return result;
  }


  Piecewise
  Piecewise::integral() const
  {
    Piecewise result{knots, {}, source, has_stated_ends, coverage};
    for (std::size_t i = 0; i < pieces.size(); ++i)
      {
        const double so_far = i > 0 ? result.value(i - 1, origin(i)) : 0;
        result.pieces.push_back({so_far, pieces[i][0], pieces[i][1] / 2});
      }
    return result;
  }


  Piecewise
  Piecewise::continued() const
  {
    Piecewise result       = *this;
    result.has_stated_ends = true;

    // An integral has its slopes already.
    if (knots.size() > 1 && pieces.front()[1] == 0 && pieces.back()[1] == 0 && pieces[1][2] == 0 &&
        pieces.end()[-2][2] == 0)
      {
        result.pieces.front()[1] = pieces[1][1];
        result.pieces.back()[1]  = pieces.end()[-2][1];
      }
    return result;
  }


  Piecewise
  interpolate(const std::vector<double> &arguments,
              const std::vector<double> &values,
              const Interpolation        interpolation)
  {
    Piecewise result{arguments, {{values.front(), 0, 0}}};
    for (std::size_t i = 0; i < values.size(); ++i)
      {
        const bool   rises = interpolation == Interpolation::linear && i + 1 < values.size();
        const double slope =
          rises ? (values[i + 1] - values[i]) / (arguments[i + 1] - arguments[i]) : 0;
        result.pieces.push_back({values[i], slope, 0});
      }
    return result;
  }
} // namespace fve
