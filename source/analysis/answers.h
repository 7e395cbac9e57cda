#pragma once

#include "analysis/results.h"

// From the quantities of a solution to the user's Results and Observations. `values` are those of
// `read_quantities`, and `points` those of Questions.

namespace fve
{
  /// Takes the points of Questions off the end of the probes.
  std::vector<ProbeResult>
  take_points(const Questions &questions, std::vector<ProbeResult> &probes);

  /// From its quantities, gives the result its Results and the Observations that are not series.
  void
  answer_at_end(const Settings                 &settings,
                const std::vector<ProbeResult> &points,
                MethodResult                   &result);

  /// Passes a Goal's bounds on to the Results, once they are final.
  void
  bound_answers(const Settings &settings, MethodResult &result);

  /// Follows the Results and the series of Observations through a run in time.
  class Recorder
  {
  public:
    /// Keeps the reference.
    explicit Recorder(const Settings &settings);

    /// At the start and after each step. Gives the moment its Results.
    void
    record(const std::vector<double> &values, Moment &moment);

    /// Where the next step ends at the latest: at a measurement, or at this output time.
    double
    limit(double output_time) const;

    std::vector<Peak> peaks;

    /// As in MethodResult.
    std::vector<std::vector<double>> computed;

  private:
    /// Of this Observation's next measurement; infinite if it has none in time.
    double
    next_time(std::size_t observation) const;

    const Settings &settings;

    /// Times that differ by less are one.
    const double slack;
  };
} // namespace fve
