#pragma once

#include "analysis/results.h"

namespace fve
{
  /// Richardson's extrapolation of a figure from meshes that are each twice as fine as the last.
  struct Extrapolation
  {
    /// If there is one, it says why there is no limit, and how far the last values lie apart.
    std::string remark;

    double limit = 0;
    double order = 0;
    /// Of the last value: Roache's grid convergence index.
    double uncertainty = 0;
  };

  /// From three values or more. Changes below `noise` are taken to be the solver's. An obstacle
  /// completes "no limit, as …".
  Extrapolation
  extrapolate(const std::vector<double> &values,
              double                     noise,
              const std::string         &obstacle            = "",
              bool                       has_uncertain_order = false,
              unsigned int               degree              = 1);


  struct ExtrapolatedResult
  {
    std::vector<std::pair<std::string, Extrapolation>> outflows;
    std::vector<Extrapolation>                         probes;
    std::vector<std::pair<std::string, Extrapolation>> results;
  };

  /// From three cycles of global refinement or more.
  ExtrapolatedResult
  extrapolate(const std::vector<CycleResult> &cycles, Method method, const Settings &settings);
} // namespace fve
