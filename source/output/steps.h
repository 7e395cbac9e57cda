#pragma once

#include "output/figures.h"
#include "output/plot.h"

namespace fve
{
  /// A figure over time, in bounded memory: its least and greatest value in each slice of the run.
  /// A slice is under a pixel wide, so the plot loses no pulse.
  class Trace
  {
  public:
    static constexpr unsigned int n_slices = 500;

    /// Slices come in order.
    void
    add(unsigned int slice, double time, double value);

    std::vector<std::pair<double, double>>
    points() const;

  private:
    struct Extremes
    {
      unsigned int              slice = 0;
      std::pair<double, double> least, greatest;
    };

    std::vector<Extremes> slices;
  };


  /// One method's steps through one cycle.
  class Steps
  {
  public:
    Steps(const TimeSettings &settings, const Moment &start);

    /// The first line of history.csv.
    std::string
    heading() const;

    /// Returns the moment's line of history.csv.
    std::string
    add(const Moment &moment);

    struct Series
    {
      std::string        title;
      ListedFigure::Kind kind;
      Trace              trace;
    };

    std::vector<Series> all_series;

    /// Of the plots. A clock with dates shows days since the start.
    std::string time_label  = "time";
    double      time_origin = 0, time_unit = 1;

    /// The points of each series.
    using Curves = std::vector<std::vector<std::pair<double, double>>>;

    Curves
    curves() const;

    /// Before any step.
    void
    resume(const Curves &earlier);

  private:
    unsigned int
    slice_at(double time) const;

    double start_time, duration;
    bool   has_dates;
  };


  /// The Results, the probes, the flows, the budget, the content and the range over time.
  std::vector<Plot>
  plot_history(const std::map<Method, Steps> &steps, const std::vector<ResultSettings> &results);
} // namespace fve
