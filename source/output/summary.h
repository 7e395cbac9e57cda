#pragma once

#include "analysis/extrapolation.h"

#include <ostream>

namespace fve
{
  /// What is subtracted from the points and the values in a ParaView file.
  struct Offset
  {
    std::vector<double> point;
    double              value = 0;
  };


  /// The corners of a mesh's bounding box.
  struct Extent
  {
    std::vector<double> lower, upper;
  };


  /// All that a run has found so far.
  struct Summary
  {
    AssemblerKind assembler = AssemblerKind::tuned;

    /// The problem as it was understood, in words.
    std::string description;
    Extent      extent;

    std::vector<CycleResult> cycles;
    /// By cycle, for those that have a ParaView file with an offset.
    std::map<std::size_t, Offset>        offsets;
    std::map<Method, ExtrapolatedResult> extrapolated;

    /// Empty while the run goes on.
    std::string         stop_reason;
    std::optional<bool> tolerance_is_met;
    bool                is_interrupted = false;

    /// What the run has said.
    Log log;

    /// The run's, and the latest mesh's.
    std::vector<std::string>
    warnings() const;
  };


  /// summary.json; doc/output.md describes it.
  void
  write_summary(std::ostream &out, const Summary &summary);
} // namespace fve
