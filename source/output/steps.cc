#include "formats/dates.h"
#include "output/convergence.h"
#include "output/escape.h"
#include "output/steps.h"

#include <fmt/format.h>

#include <algorithm>

namespace fve
{
  namespace
  {
    using Kind = ListedFigure::Kind;

    bool
    is_zero(const Trace &trace)
    {
      const auto points = trace.points();
      return std::all_of(
        points.begin(), points.end(), [](const auto &point) { return point.second == 0; });
    }


    /// A colour for each figure that `is_wanted`, and a stroke for each method.
    template <typename IsWanted>
    Plot
    plot_series(const std::map<Method, Steps> &steps,
                const std::string             &title,
                const std::string             &y_label,
                const IsWanted                &is_wanted)
    {
      const auto &[first_method, first_steps] = *steps.begin();

      Plot         plot{title, first_steps.time_label, y_label, false, false, {}};
      unsigned int n_wanted = 0;
      for (std::size_t s = 0; s < first_steps.all_series.size(); ++s)
        if (is_wanted(first_steps.all_series[s]) && n_wanted++ < Curve::n_colours)
          for (const auto &[method, its_steps] : steps)
            {
              const Steps::Series &series = its_steps.all_series.at(s);
              plot.curves.push_back(
                curve_of(method, method == first_method ? series.title : "", n_wanted - 1));
              for (const auto &[time, value] : series.trace.points())
                plot.curves.back().points.emplace_back(
                  (time - its_steps.time_origin) / its_steps.time_unit, value);
            }

      if (n_wanted > Curve::n_colours)
        plot.title += fmt::format(", the first {} of {}", Curve::n_colours, n_wanted);
      if (n_wanted > 0 && steps.size() > 1)
        for (const auto &entry : steps)
          plot.curves.push_back(curve_of(entry.first, name_of(entry.first), Curve::grey));
      return plot;
    }
  } // namespace


  void
  Trace::add(const unsigned int slice, const double time, const double value)
  {
    if (slices.empty() || slices.back().slice != slice)
      slices.push_back({slice, {time, value}, {time, value}});
    if (value < slices.back().least.second)
      slices.back().least = {time, value};
    if (value >= slices.back().greatest.second)
      slices.back().greatest = {time, value};
  }


  std::vector<std::pair<double, double>>
  Trace::points() const
  {
    std::vector<std::pair<double, double>> points;
    for (const Extremes &extremes : slices)
      {
        points.push_back(std::min(extremes.least, extremes.greatest));
        if (extremes.least != extremes.greatest)
          points.push_back(std::max(extremes.least, extremes.greatest));
      }
    return points;
  }


  Steps::Steps(const TimeSettings &settings, const Moment &start)
    : start_time(settings.start)
    , duration(settings.end.value.value() - settings.start)
    , has_dates(!start.date.empty())
  {
    if (has_dates)
      std::tie(time_label, time_origin, time_unit) =
        std::tuple("days since " + start.date, start_time, seconds_a_day / settings.clock.unit);

    // The start has no outflows yet, nor the Results that use them, but it has their names.
    Moment later   = start;
    later.outflows = start.total_outflows;
    later.sources  = start.total_sources;
    for (Figure &result : later.results)
      result.value = 0;
    for (const ListedFigure &figure : list_figures(later))
      if (figure.kind != Kind::detail)
        all_series.push_back({figure.title, figure.kind, {}});
  }


  unsigned int
  Steps::slice_at(const double time) const
  {
    return unsigned((time - start_time) / duration * Trace::n_slices);
  }


  auto
  Steps::curves() const -> Curves
  {
    Curves all(all_series.size());
    std::transform(all_series.begin(), all_series.end(), all.begin(), [](const Series &series) {
      return series.trace.points();
    });
    return all;
  }


  void
  Steps::resume(const Curves &earlier)
  {
    for (std::size_t s = 0; s < all_series.size(); ++s)
      for (const auto &[time, value] : earlier.at(s))
        all_series[s].trace.add(slice_at(time), time, value);
  }


  std::string
  Steps::heading() const
  {
    std::vector<std::string> titles;
    titles.reserve(all_series.size());
    for (const Series &series : all_series)
      titles.push_back(series.title);
    if (has_dates)
      titles.insert(titles.begin() + 1, "date");
    return csv_heading(titles);
  }


  std::string
  Steps::add(const Moment &moment)
  {
    // They come in the order of the series, but some may be absent.
    FigureList figures = list_figures(moment);
    figures.erase(
      std::remove_if(figures.begin(),
                     figures.end(),
                     [](const ListedFigure &figure) { return figure.kind == Kind::detail; }),
      figures.end());
    auto next = figures.begin();


    std::vector<std::optional<double>> numbers;
    for (Series &series : all_series)
      if (const auto &number = numbers.emplace_back(
            next != figures.end() && next->title == series.title ? std::optional(next++->number()) :
                                                                   std::nullopt))
        series.trace.add(slice_at(moment.time), moment.time, *number);

    std::string row = csv_row(numbers);
    return has_dates ? row.insert(row.find(','), "," + moment.date) : row;
  }


  std::vector<Plot>
  plot_history(const std::map<Method, Steps> &steps, const std::vector<ResultSettings> &results)
  {
    using Series = Steps::Series;
    if (steps.empty())
      return {};

    std::vector<Plot> plots;
    plots.reserve(results.size());
    for (const ResultSettings &result : results)
      plots.push_back(plot_series(
        steps, result.name, result.unit.empty() ? result.name : result.unit, [&](const Series &s) {
          return s.title == "result " + result.name;
        }));
    plots.insert(
      plots.end(),
      {plot_series(steps, "Probes", "u", [](const Series &s) { return s.kind == Kind::probe; }),
       plot_series(
         steps,
         "Outflows",
         "flow",
         [](const Series &s) { return s.title.rfind("outflow ", 0) == 0 && !is_zero(s.trace); }),
       plot_series(steps,
                   "Sources",
                   "inflow",
                   [](const Series &s) { return s.title.rfind("source ", 0) == 0; }),
       plot_series(
         steps,
         "Budget",
         "total since the start",
         [](const Series &s) { return s.title.rfind("total ", 0) == 0 && !is_zero(s.trace); }),
       plot_series(
         steps, "Content", "content", [](const Series &s) { return s.title == "content"; }),
       plot_series(steps, "Range", "u", [](const Series &s) {
         return s.title == "min" || s.title == "max";
       })});
    plots.erase(std::remove_if(
                  plots.begin(), plots.end(), [](const Plot &plot) { return plot.curves.empty(); }),
                plots.end());
    return plots;
  }
} // namespace fve
