#pragma once

#include <fve/analysis/results.h>

namespace fve
{
  /// Richardson's extrapolation of a figure from three meshes, each twice as fine as the last.
  struct Extrapolation
  {
    /// If there is one, it says why there are no numbers.
    std::string remark;

    double limit = 0;
    double order = 0;
    /// Of the last value: Roache's grid convergence index, with the safety factor 1.25.
    double uncertainty = 0;
  };

  /// Changes below `noise` are taken to be the solver's.
  Extrapolation
  extrapolate(const std::array<double, 3> &values, double noise);


  struct ExtrapolatedResult
  {
    std::vector<std::pair<std::string, Extrapolation>> outflows;
    std::vector<Extrapolation>                         probes;
  };

  /// From the last three cycles of global refinement.
  ExtrapolatedResult
  extrapolate(const std::vector<CycleResult> &cycles, Method method, double solver_tolerance);
} // namespace fve
