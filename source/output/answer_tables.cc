#include "expression/wording.h"
#include "output/answer_tables.h"
#include "output/searches.h"

#include <fmt/format.h>

#include <algorithm>

namespace fve
{
  namespace
  {
    using Row = std::vector<std::string>;

    std::string
    to_text(const double number)
    {
      return std::isfinite(number) ? fmt::format("{:.7g}", number + 0.) : "-";
    }

    std::string
    with_unit(const ResultSettings &result)
    {
      return result.unit.empty() ? result.name : result.name + " [" + result.unit + "]";
    }

    /// What is known of the first method's value.
    std::string
    comment_on(const Summary &summary, const Clock &clock, const std::size_t r)
    {
      Row                 comments;
      const MethodResult &result = summary.answer();
      if (const std::optional<GoalBounds> &bounds = result.results[r].bounds)
        comments.push_back(
          fmt::format("the true value is {} between {:.9g} and {:.9g}",
                      bounds->caveats.empty() ? "proven" : "likely, but not proven,",
                      bounds->rounded().lower,
                      bounds->rounded().upper));
      else if (const auto claims =
                 summary.extrapolated.find(summary.cycles.back().methods.begin()->first);
               claims != summary.extrapolated.end())
        comments.push_back(fve::to_text(claims->second.results[r].second));

      const auto when = [&](const double t) {
        return clock.has_dates() ? clock.date_at(t) : fmt::format("t = {:.6g}", t);
      };
      if (result.history)
        if (const Peak &peak = result.history->peaks[r]; peak.min < peak.max)
          comments.push_back(fmt::format("highest {:.6g} at {}, lowest {:.6g} at {}",
                                         peak.max + 0.,
                                         when(peak.time_of_max),
                                         peak.min + 0.,
                                         when(peak.time_of_min)));
      return joined(comments, "; ");
    }

    TextTable
    results_table(const Summary &summary, const Settings &settings)
    {
      const Questions &questions = settings.questions;
      TextTable        table{{{summary.answer().history ? "Result at the end" : "Result"}}};
      for (const ResultSettings &result : questions.results)
        table.rows.push_back({with_unit(result)});
      for (const auto &[method, result] : summary.cycles.back().methods)
        {
          table.rows[0].push_back(name_of(method));
          for (std::size_t r = 0; r < result.results.size(); ++r)
            table.rows[r + 1].push_back(to_text(result.results[r].value));
        }
      for (std::size_t r = 0; r <= questions.results.size(); ++r)
        table.rows[r].push_back(r == 0 ? "" : comment_on(summary, settings.time.clock, r - 1));
      return table;
    }

    TextTable
    sensitivity_table(const Summary &summary, const Questions &questions)
    {
      TextTable table{{{"Derivative"}}};
      for (const ResultSettings &result : questions.results)
        table.rows.push_back({result.name});
      for (const auto &[definition, derivatives] : summary.sensitivities)
        {
          table.rows[0].push_back("by " + definition);
          for (std::size_t r = 0; r < derivatives.size(); ++r)
            table.rows[r + 1].push_back(to_text(derivatives[r]));
        }
      for (Row &row : table.rows)
        row.emplace_back();
      return table;
    }

    TextTable
    observation_table(const Summary &summary, const Questions &questions)
    {
      TextTable table{{{"Observation", "count", "rms misfit", ""}}};
      for (std::size_t o = 0; o < questions.observations.size(); ++o)
        {
          const ObservationSettings &observation = questions.observations[o];
          const std::vector<double> &computed    = summary.answer().computed[o];
          Discrepancy                misfit;
          misfit.add(observation, computed);
          table.rows.push_back({observation.name,
                                std::to_string(misfit.count),
                                fmt::format("{:.4g}", misfit.rms()),
                                misfit.count > 1 ?
                                  "" :
                                  "measured " + to_text(observation.measurements[0].value) +
                                    ", computed " + to_text(computed[0])});
        }
      return table;
    }

    TextTable
    fit_table(const Fit &fit)
    {
      TextTable table{{{fmt::format("Fit in {} runs", fit.runs),
                        "value",
                        "standard error",
                        "on a finer mesh",
                        fit.has_converged ? "" : "It has NOT converged"}}};
      for (std::size_t i = 0; i < fit.values.size(); ++i)
        {
          const Fit::Value &value = fit.values[i];
          Row               correlations;
          for (std::size_t j = 0; j < fit.correlations.size(); ++j)
            if (j != i && std::isfinite(fit.correlations[i][j]))
              correlations.push_back(fmt::format(
                "{:.3f} with {}", fit.correlations[i][j], fit.values[j].definition.name));
          table.rows.push_back(
            {value.definition.name,
             to_text(value.definition.value),
             value.standard_error ? fmt::format("{:.3g}", *value.standard_error) : "-",
             value.mesh_shift ? fmt::format("{:+.2g}", *value.mesh_shift) : "-",
             value.is_on_bound    ? "on its bound" :
             !value.is_determined ? "not determined" :
             correlations.empty() ? "" :
                                    "correlation " + joined(correlations, ", ")});
        }
      return table;
    }

    TextTable
    sweep_table(const std::vector<Member> &members, const Settings &settings)
    {
      std::vector<SweepColumn> columns = sweep_columns(members, settings);
      columns.erase(std::remove_if(columns.begin(),
                                   columns.end(),
                                   [](const SweepColumn &column) { return !column.is_telling; }),
                    columns.end());

      TextTable table{{{settings.time.end.value ? "Sweep, at the end" : "Sweep"}}};
      for (const SweepColumn &column : columns)
        table.rows[0].push_back(column.prefix + with_unit(*column.result));
      table.rows[0].emplace_back();
      for (const Member &member : members)
        {
          Row &row = table.rows.emplace_back(Row{fve::to_text(member.definitions)});
          for (const SweepColumn &column : columns)
            row.push_back(to_text(column.values[&member - members.data()]));
          row.emplace_back(!member.error.empty()   ? "fails" :
                           member.warnings.empty() ? "" :
                                                     "has a warning");
        }
      return table;
    }

    std::size_t
    n_characters(const std::string &text)
    {
      return text.size() - std::count_if(text.begin(), text.end(), continues_character);
    }
  } // namespace


  std::vector<TextTable>
  answer_tables(const Summary &summary, const Settings &settings)
  {
    const Questions       &questions = settings.questions;
    std::vector<TextTable> tables;
    if (!summary.sweep.empty())
      tables.push_back(sweep_table(summary.sweep, settings));
    if (summary.fit)
      tables.push_back(fit_table(*summary.fit));
    if (summary.cycles.empty() || !summary.sweep.empty())
      return tables;
    if (!questions.observations.empty())
      tables.push_back(observation_table(summary, questions));
    if (!questions.results.empty())
      tables.push_back(results_table(summary, settings));
    if (!summary.sensitivities.empty())
      tables.push_back(sensitivity_table(summary, questions));
    return tables;
  }


  std::string
  to_text(const std::vector<TextTable> &tables)
  {
    constexpr std::ptrdiff_t at_each_end = 12;
    std::string              text;
    for (TextTable table : tables)
      {
        std::vector<Row> &rows = table.rows;
        if (rows.size() > 2 * at_each_end + 1)
          {
            const auto gap = rows.erase(rows.begin() + at_each_end, rows.end() - at_each_end);
            rows.insert(gap, Row(rows[0].size()))->front() = "...";
          }
        std::vector<std::size_t> widths(rows[0].size());
        for (const Row &row : rows)
          for (std::size_t c = 0; c < row.size(); ++c)
            widths[c] = std::max(widths[c], n_characters(row[c]));

        text += '\n';
        for (const Row &row : rows)
          {
            text += fmt::format("{:<{}}", row[0], widths[0]);
            for (std::size_t c = 1; c + 1 < row.size(); ++c)
              text += fmt::format("{:>{}}", row[c], widths[c] + 3);
            text += (row.back().empty() ? "" : "   ") + row.back() + '\n';
          }
      }
    return text;
  }


  std::string
  to_text(const Extrapolation &extrapolation)
  {
    if (!extrapolation.remark.empty())
      return extrapolation.remark;
    return fmt::format("+- {:.1e}, limit {:.9g} at order {:.2f}",
                       extrapolation.uncertainty,
                       extrapolation.limit,
                       extrapolation.order);
  }
} // namespace fve
