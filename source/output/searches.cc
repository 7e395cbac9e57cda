#include "base/extremes.h"
#include "output/escape.h"
#include "output/searches.h"

#include <algorithm>
#include <ostream>

namespace fve
{
  namespace
  {
    using Stroke = Curve::Stroke;

    /// Whether values are positive and span some decades.
    bool
    suits_logarithms(const Range &range)
    {
      return range.lowest > 0 && range.highest >= 100 * range.lowest;
    }

    std::optional<double>
    if_finite(const double value)
    {
      return std::isfinite(value) ? std::optional(value) : std::nullopt;
    }

    /// The numbers, and then a field of text.
    std::string
    csv_row(const std::vector<std::optional<double>> &numbers, const std::string &text)
    {
      std::string row = fve::csv_row(numbers);
      return row.insert(row.size() - 1, ',' + csv_text(text));
    }
  } // namespace


  std::vector<SweepColumn>
  sweep_columns(const std::vector<Member> &members, const Settings &settings)
  {
    const std::vector<ResultSettings> &results = settings.questions.results;
    std::vector<SweepColumn>           columns;
    for (std::size_t r = 0; r < results.size(); ++r)
      {
        SweepColumn &column = columns.emplace_back(SweepColumn{&results[r], "", {}});
        for (const Member &member : members)
          column.values.push_back(member.error.empty() ? member.results[r].value : NAN);
      }

    const auto add_extremes =
      [&](const std::size_t r, const char *prefix, double Peak::*value, double Peak::*time) {
        SweepColumn column{&results[r], prefix, {}, false};
        for (const Member &member : members)
          {
            column.values.push_back(member.peaks.empty() ? NAN : member.peaks[r].*value);
            column.is_telling |= std::isfinite(column.values.back()) &&
                                 member.peaks[r].*time > settings.time.start &&
                                 column.values.back() != member.results[r].value;
          }
        columns.push_back(column);
      };
    for (std::size_t r = 0; r < results.size() && settings.time.end.value; ++r)
      {
        add_extremes(r, "highest ", &Peak::max, &Peak::time_of_max);
        add_extremes(r, "lowest ", &Peak::min, &Peak::time_of_min);
      }
    return columns;
  }


  void
  write_sweep(std::ostream &out, const std::vector<Member> &members, const Settings &settings)
  {
    const std::vector<SweepColumn> columns = sweep_columns(members, settings);

    std::vector<std::string> names;
    for (const SweepSettings &sweep : settings.questions.sweeps)
      names.push_back(sweep.name);
    for (const SweepColumn &column : columns)
      names.push_back((column.prefix.empty() ? "result " : column.prefix) + column.result->name);
    names.emplace_back("remark");
    out << csv_heading(names);

    for (const Member &member : members)
      {
        std::vector<std::optional<double>> numbers;
        for (const Definition &definition : member.definitions)
          numbers.emplace_back(definition.value);
        for (const SweepColumn &column : columns)
          numbers.push_back(if_finite(column.values[&member - members.data()]));
        out << csv_row(numbers,
                       !member.error.empty()   ? "error: " + member.error :
                       member.warnings.empty() ? "" :
                                                 "warning: " + member.warnings[0]);
      }
  }


  std::vector<Plot>
  plot_sweep(const std::vector<Member> &members, const Settings &settings)
  {
    const Questions &questions = settings.questions;
    if (members.empty())
      return {};
    const auto longest = std::max_element(
      questions.sweeps.begin(), questions.sweeps.end(), [](const auto &a, const auto &b) {
        return a.values.size() < b.values.size();
      });
    const std::ptrdiff_t along = longest - questions.sweeps.begin();
    Range                range;
    for (const double value : longest->values)
      range.include(value);

    std::vector<Plot> plots;
    for (const SweepColumn &column : sweep_columns(members, settings))
      {
        if (!column.is_telling)
          continue;
        const ResultSettings               &result = *column.result;
        Plot                                plot{column.prefix + result.name,
                  longest->name,
                  result.unit.empty() ? result.name : result.unit,
                  suits_logarithms(range),
                  false,
                  {}};
        std::map<std::string, unsigned int> curve_with;
        for (const Member &member : members)
          {
            Definitions others = member.definitions;
            others.erase(others.begin() + along);
            const auto [entry, is_new] = curve_with.try_emplace(to_text(others), curve_with.size());
            if (entry->second >= Curve::n_colours)
              continue;
            if (is_new)
              plot.curves.push_back({entry->first, entry->second, Stroke::solid, true, {}});
            plot.curves[entry->second].points.emplace_back(member.definitions[along].value,
                                                           column.values[&member - members.data()]);
          }
        for (Curve &curve : plot.curves)
          std::sort(curve.points.begin(), curve.points.end(), [](const auto &a, const auto &b) {
            return a.first < b.first;
          });
        if (curve_with.size() > plot.curves.size())
          plot.title += ", the first " + std::to_string(plot.curves.size()) + " of " +
                        std::to_string(curve_with.size());
        plots.push_back(plot);
      }
    return plots;
  }


  void
  write_observations(std::ostream &out, const MethodResult &result, const Settings &settings)
  {
    const Questions &questions = settings.questions;
    out << csv_heading({"time", "x", "y", "z", "measured", "computed", "name"});
    for (std::size_t o = 0; o < questions.observations.size(); ++o)
      for (std::size_t m = 0; m < result.computed[o].size(); ++m)
        {
          const ObservationSettings         &observation = questions.observations[o];
          const Measurement                 &measurement = observation.measurements[m];
          std::vector<std::optional<double>> numbers{measurement.time ? measurement.time :
                                                                        settings.time.end.value,
                                                     {},
                                                     {},
                                                     {},
                                                     measurement.value,
                                                     if_finite(result.computed[o][m])};
          for (unsigned int d = 0; d < settings.dimension && !observation.of; ++d)
            numbers[1 + d] = questions.points[measurement.point].first[d];
          out << csv_row(numbers,
                         observation.origin.name +
                           (measurement.name.empty() ? "" : ": " + measurement.name));
        }
  }


  std::vector<Plot>
  plot_observations(const MethodResult &result, const Questions &questions)
  {
    constexpr std::size_t most_markers = 500;
    std::vector<Plot>     plots{
      {"Measured against computed", "computed", "measured", false, false, {}}};
    Range all;
    for (std::size_t o = 0; o < questions.observations.size(); ++o)
      {
        const ObservationSettings &observation = questions.observations[o];
        const unsigned int         colour      = o % Curve::n_colours;
        Curve                      pairs{observation.name, colour, Stroke::none, true, {}};
        Curve                      measured{"measured", colour, Stroke::none, true, {}},
          computed{"computed", colour, Stroke::solid, false, {}};
        const std::size_t n = observation.measurements.size();
        for (std::size_t m = 0; m < n; m += 1 + n / most_markers)
          {
            const Measurement &measurement = observation.measurements[m];
            pairs.points.emplace_back(result.computed[o][m], measurement.value);
            all.include(measurement.value);
            if (measurement.time)
              {
                measured.points.emplace_back(*measurement.time, measurement.value);
                computed.points.emplace_back(*measurement.time, result.computed[o][m]);
              }
          }
        plots[0].curves.push_back(pairs);
        if (!measured.points.empty())
          plots.push_back(
            {observation.origin.name,
             "time",
             "value",
             suits_logarithms({measured.points.front().first, measured.points.back().first}),
             false,
             {measured, computed}});
      }
    plots[0].curves.push_back({"equal",
                               Curve::grey,
                               Stroke::dotted,
                               false,
                               {{all.lowest, all.lowest}, {all.highest, all.highest}}});

    // A single value makes no plot.
    return all.width() > 0 ? plots : std::vector<Plot>();
  }
} // namespace fve
