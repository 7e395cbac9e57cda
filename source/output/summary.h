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

    bool
    is_zero() const
    {
      return value == 0 && point == std::vector<double>(point.size());
    }
  };


  /// The corners of a mesh's bounding box.
  struct Extent
  {
    std::vector<double> lower, upper;
  };


  /// One run of a sweep.
  struct Member
  {
    Definitions              definitions;
    std::vector<Figure>      results{};
    std::vector<std::string> warnings{};

    /// Empty unless it has failed.
    std::string error{};

    /// In time, one for each Result.
    std::vector<Peak> peaks{};
  };

  struct Fit
  {
    struct Value
    {
      Definition            definition;
      std::optional<double> standard_error{};
      bool                  is_on_bound = false, is_determined = true;
      /// About how far it would move on a mesh twice as fine.
      std::optional<double> mesh_shift{};
    };

    Definitions
    definitions() const;

    std::vector<Value> values;

    /// NaN where one is not known. Empty until it has converged.
    std::vector<std::vector<double>> correlations;
    unsigned int                     runs          = 0;
    bool                             has_converged = false;
    std::vector<std::string>         warnings;

    /// Without convergence: why the last trial that failed did so.
    std::string failure;
  };

  /// Computed less measured.
  struct Discrepancy
  {
    std::size_t count          = 0;
    double      sum_of_squares = 0;

    void
    add(const ObservationSettings &observation, const std::vector<double> &computed);

    double
    rms() const
    {
      return std::sqrt(sum_of_squares / double(count));
    }
  };

  /// "d = 0.1, k = 2"
  std::string
  to_text(const Definitions &definitions);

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

    std::vector<Member> sweep;
    std::optional<Fit>  fit;

    /// By definition, the derivative of each Result.
    std::vector<std::pair<std::string, std::vector<double>>> sensitivities;

    /// Empty while the run goes on.
    std::string         stop_reason;
    std::optional<bool> tolerance_is_met;
    bool                is_interrupted = false;

    /// What the run has said.
    Log log;

    /// The run's, the latest mesh's, and those of a sweep or a fit.
    std::vector<std::string>
    warnings() const;

    /// The cycles of a coupled case, as if it had run alone.
    Summary
    of_case(unsigned int number) const;

    /// The first method's, on the latest mesh.
    const MethodResult &
    answer() const
    {
      return cycles.back().methods.begin()->second;
    }
  };


  /// summary.json; doc/output.md describes it.
  void
  write_summary(std::ostream &out, const Summary &summary, const Questions &questions = {});
} // namespace fve
