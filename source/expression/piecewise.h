#pragma once

#include "base/errors.h"
#include "base/extremes.h"

#include <array>
#include <memory>
#include <optional>
#include <vector>

namespace fve
{
  enum class Interpolation
  {
    linear,
    steps ///< a value holds until the next row
  };


  /// What a table from a file knows. A run may not read it in t where it knows nothing.
  struct Coverage
  {
    std::string file;

    /// The arguments of the rows, and those that may be read. A reading that starts by
    /// `latest_start` may go on for ever.
    Range  rows, allowed{-HUGE_VAL, HUGE_VAL};
    double latest_start = -HUGE_VAL;

    /// Those that are too long to bridge.
    std::vector<Range> gaps;
    double             longest_gap = 0;

    /// Whether its argument is the clock's t.
    bool has_dates = false;

    std::optional<double> period;
  };


  /// A function of one argument that is a polynomial of degree 2 at most between its knots: a
  /// table, its derivative or its integral.
  struct Piecewise
  {
    /// Increasing, and at least one.
    std::vector<double> knots;
    /// Piece i ends at knot i, and the last one never. Each holds the coefficients of 1, s and s²,
    /// where s is the distance from `origin(i)`.
    std::vector<std::array<double, 3>> pieces;
    /// The Table that it comes from, for messages.
    Origin source{};
    /// Whether the user has said how the function goes on beyond the knots.
    bool has_stated_ends = false;

    std::shared_ptr<const Coverage> coverage{};


    double
    origin(const std::size_t piece) const
    {
      return knots[piece > 0 ? piece - 1 : 0];
    }

    /// A knot belongs to the piece that starts there.
    std::size_t
    piece_at(double x) const;

    double
    value(std::size_t piece, double x) const;

    double
    operator()(double x) const;

    bool
    is_in_steps() const;

    Piecewise
    derivative() const;

    /// From the first knot. The degree must be below 2.
    Piecewise
    integral() const;

    /// With its first and its last inner piece going on for ever.
    Piecewise
    continued() const;
  };


  /// The function through these rows, whose arguments increase, which is constant beyond them.
  Piecewise
  interpolate(const std::vector<double> &arguments,
              const std::vector<double> &values,
              Interpolation              interpolation);
} // namespace fve
