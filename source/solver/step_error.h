#pragma once

#include "solver/equations.h"

namespace fve
{
  /// Weighs a step's errors against what the run has seen so far. Each measure is 1 at the
  /// Tolerance. Everything is collective.
  class StepError
  {
  public:
    /// Keeps the reference. Below `least_share` of its peak, a value is no longer followed.
    StepError(const Equations &equations, double tolerance, double least_share);

    /// Takes the initial state, and each one that is accepted, with what has passed each boundary
    /// since the last.
    void
    include(const Solution &solution, const std::vector<double> &passed);

    /// Of the errors of u, at the end of a step from `before` to `after`.
    double
    of_values(const Array<double> &errors, const Solution &before, const Solution &after);

    /// Of the errors of what passes each boundary in that step.
    double
    of_flows(const std::vector<double> &errors,
             const std::vector<double> &passed,
             const Solution            &after) const;

    /// Of all the deviations so far.
    Range seen;

    /// A solution that starts flat has no range but one that it is foreseen to reach.
    double least_width = 0;

    /// The greatest |u| at each node.
    Array<double> peaks;

    /// Through each boundary, without the signs.
    std::vector<double> totals;

  private:
    /// The range of u by which errors are measured.
    double
    width_with(const Range &next, double baseline) const;

    /// The range of s over that of u, for this range of the deviations. Zero if s is linear.
    double
    mean_capacity(const Solution &solution, const Range &range);

    const Equations &equations;
    const double     tolerance, least_share;


    /// Only for a content that is not linear.
    Array<double> volumes;
    struct
    {
      double mean = 0, of_width = 0;
    } capacity;
  };
} // namespace fve
