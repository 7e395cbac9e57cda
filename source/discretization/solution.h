#pragma once

#include "base/vectors.h"
#include "input/settings.h"
#include "problem/surroundings.h"

namespace fve
{
  /// The integrals by which some inflows are divided, so that they add up to what the user gave.
  /// Both lists are empty until `weigh_sources` has found them.
  struct SourceWeights
  {
    /// For each Source: that of its shape, with the method's quadrature; or else 1.
    std::vector<double> shapes;

    /// For each well whose screen follows the solution: that of the diffusion along it.
    std::vector<double> screens;

    double
    scale_of(const unsigned int source) const
    {
      return shapes.empty() ? 1 : 1 / shapes[source];
    }
  };


  /// One method's u_h at one time: `baseline + values`, at each local node. Equations are written
  /// for the values alone, so that a large offset cancels before it is multiplied, and costs no
  /// digits.
  struct Solution : Surroundings
  {
    explicit Solution(const Method        method       = Method::fve,
                      const Surroundings &surroundings = {},
                      const double        baseline     = 0)
      : Surroundings(surroundings)
      , method(method)
      , baseline(baseline)
    {
    }

    Method        method;
    double        baseline;
    Array<double> values;

    /// The time since the start. It keeps the digits that a large clock loses.
    double elapsed = 0;

    /// About the range of u, as far as the solvers know it. A value that leaves the domain of A by
    /// a small share of this has merely overshot.
    double scale = 0;

    /// A jump of the data in u is a ramp of this width.
    double switch_width = 0;

    /// Added to an A that uses u, on the way to a steady state.
    double added_diffusion = 0;

    /// Added to f where sources and inflow must cancel, to remove what the method's quadrature
    /// leaves of them.
    double source_shift = 0;

    SourceWeights weights;

    /// What the equation of each Dirichlet node leaves over, which is the outflow through its share
    /// of the boundary. In the order of Constraints::dirichlet_values.
    std::vector<double> dirichlet_reactions;

    /// What each node's equation loses besides its terms: the gain of content, and the limiter's
    /// flows. Empty if there is neither.
    Array<double> nodal_sinks;

    /// The part of what goes into storage with a Flow's water that stays in the content, since the
    /// capacity grows with that water. On all processes.
    double retained = 0;

    /// What diffuses out of a periodic boundary and into its partner, for each of
    /// Periodicity::ties.
    std::vector<double> periodic_flows;

    /// Through each of the domain's boundary parts.
    std::vector<double> outflows;

    /// By what share of its range a steady one breaks the maximum principle.
    double overshoot = 0;
  };


  /// How the terms follow data that depend on u. Either way they are exact at the solution about
  /// which they are taken.
  enum class Linearisation
  {
    /// By their derivatives, for Newton's method.
    tangent,

    /// With A held fixed, and with only those derivatives of the other data that damp.
    fixed_point,
    /// FVE's diffusive flows and no others, with A held fixed.
    diffusion_alone
  };


  /// Where a content changes by less than this share over the range of u, as in dry soil, its
  /// rounding would decide u. The linearisation takes it to change by this much.
  constexpr double least_change_of_content = 1e-13;


  /// The baseline for a solution with these values. Zero keeps the digits of those near it.
  inline double
  baseline_for(const Range &values, const double otherwise)
  {
    return values.lowest <= values.width() && -values.highest <= values.width() ? 0 : otherwise;
  }
} // namespace fve
