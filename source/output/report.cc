#include "output/answer_tables.h"
#include "output/budget_table.h"
#include "output/cycle_table.h"
#include "output/report.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

namespace fve
{
  namespace
  {
    using Kind = ListedFigure::Kind;

    /// The most rows of one table in a brief report.
    constexpr std::size_t most_rows = 11;

    CycleTable
    first_table(const std::vector<CycleResult> &cycles,
                const Settings                 &settings,
                const Detail                    detail)
    {
      const CycleTable table       = make_table(cycles, settings.dimension);
      const bool       is_adaptive = settings.refinement.adaptive;
      return detail == Detail::verbose ? split_table(table, is_adaptive)[0] :
                                         main_table(table, cycles, settings);
    }


    std::string
    report_other_tables(const Summary &summary, const Settings &settings)
    {
      const std::vector<CycleTable> tables =
        split_table(make_table(summary.cycles, settings.dimension), settings.refinement.adaptive);

      std::string text;
      for (std::size_t t = 1; t < tables.size(); ++t)
        {
          text += '\n' + format_heading(tables[t]);
          for (std::size_t row = 0; row < summary.cycles.size(); ++row)
            text += format_row(tables[t], row);
        }
      return text;
    }


    double
    sum_of(const std::vector<Figure> &figures)
    {
      double sum = 0;
      for (const Figure &figure : figures)
        sum += figure.value;
      return sum;
    }


    std::string
    report_budget(const Method method, const History &history, const Detail detail)
    {
      const std::vector<Moment> &moments = history.moments;
      const std::size_t          stride =
        detail == Detail::brief ? (moments.size() + most_rows - 3) / (most_rows - 1) : 1;

      std::string text =
        fmt::format("\n{}'s budget since the start, in {} steps and {} rejected ones\n"
                    "{:>14}{:>17}{:>17}{:>17}{:>17}{:>13}{}\n",
                    name_of(method),
                    history.steps,
                    history.rejected_steps,
                    "time",
                    "content",
                    "change",
                    "total source",
                    "total outflow",
                    "unexplained",
                    moments[0].date.empty() ? "" : "  date");
      for (std::size_t m = 0; m < moments.size(); ++m)
        if (m + 1 == moments.size() || m % stride == 0)
          {
            const double change  = moments[m].content - moments[0].content;
            const double outflow = sum_of(moments[m].total_outflows);
            text += fmt::format("{:>14.8g}{:>17.9g}{:>17.9g}{:>17.9g}{:>17.9g}{:>13.1e}{}\n",
                                moments[m].time,
                                moments[m].content,
                                change,
                                moments[m].total_source + 0.,
                                outflow,
                                change + outflow - moments[m].total_source,
                                moments[m].date.empty() ? "" : "  " + moments[m].date);
          }
      return text;
    }


    /// A line of the answer.
    struct FigureRow
    {
      std::string name;
      /// One for each method.
      std::vector<std::string> values;
      std::string              comment;
    };


    /// By the figure's title.
    std::map<std::string, std::string>
    error_bars(const Summary &summary, const Method method)
    {
      std::map<std::string, std::string> bars;
      if (const auto found = summary.extrapolated.find(method); found != summary.extrapolated.end())
        {
          for (const auto &[name, outflow] : found->second.outflows)
            bars["outflow " + name] = to_text(outflow);
          for (std::size_t p = 0; p < found->second.probes.size(); ++p)
            bars[fmt::format("probe {}", p + 1)] = to_text(found->second.probes[p]);
        }
      return bars;
    }


    /// Whether the answer has a line for this figure.
    bool
    is_answer(const ColumnGroup &group, const bool has_errors, const Detail detail)
    {
      const std::string &title = group.title;
      if (detail != Detail::brief)
        return group.kind == Kind::error || group.kind == Kind::flow || group.kind == Kind::probe ||
               group.kind == Kind::value;
      if (has_errors)
        return group.kind == Kind::probe || title == "l2 error" || title == "energy error" ||
               title == "nodal_max error" || title == "recovered_l2 error";
      return group.kind == Kind::probe || title == "min" || title == "max" ||
             (group.kind == Kind::flow && group.columns[0].values.back() != 0.);
    }


    FigureRow
    row_of(const ColumnGroup &group)
    {
      const std::size_t last = group.columns[0].values.size() - 1;

      FigureRow row{group.title, {}, ""};
      for (const Column &column : group.columns)
        if (!column.is_order)
          row.values.push_back(group.text(column, last));
        else if (column.values[last])
          row.comment += (row.comment.empty() ? "order " : " and ") + group.text(column, last);
      return row;
    }


    /// What the outflows add up to, and what they should.
    std::vector<FigureRow>
    balance_rows(const CycleResult &cycle)
    {
      FigureRow outflow{"all outflows", {}, ""}, source{"net source", {}, ""};
      for (const auto &[method, result] : cycle.methods)
        {
          outflow.values.push_back(to_text(sum_of(result.outflows), Kind::flow));
          if (result.net_source)
            source.values.push_back(to_text(*result.net_source, Kind::flow));
        }
      return source.values.empty() ? std::vector{outflow} : std::vector{outflow, source};
    }


    std::vector<FigureRow>
    answer_rows(const Summary &summary, const Settings &settings, const Detail detail)
    {
      const CycleResult &last      = summary.cycles.back();
      const auto &[method, result] = *last.methods.begin();
      const bool has_errors        = !result.errors.empty();
      const auto bars              = error_bars(summary, method);

      std::map<Kind, std::vector<FigureRow>> by_kind;
      for (const ColumnGroup &group : make_table(summary.cycles, settings.dimension))
        if (is_answer(group, has_errors, detail))
          {
            FigureRow &row = by_kind[group.kind].emplace_back(row_of(group));
            if (bars.count(group.title) > 0)
              row.comment = bars.at(group.title);
            for (const auto &[name, place] : result.errors_at)
              if (group.title == name + " error")
                row.comment += fmt::format(
                  "{}at ({:.4g})", row.comment.empty() ? "" : ", ", fmt::join(place, ", "));
          }
      for (std::size_t p = 0; p < result.probes.size(); ++p)
        by_kind[Kind::probe][p].name +=
          fmt::format(" ({:.7g})", fmt::join(result.probes[p].point, ", "));

      std::vector<FigureRow> rows;
      for (auto &[kind, some] : by_kind)
        {
          if (detail == Detail::brief && some.size() > most_rows)
            {
              const std::size_t n_more = some.size() - (most_rows - 1);
              some.resize(most_rows - 1);
              some.push_back({fmt::format("and {} more", n_more), {}, ""});
            }
          rows.insert(rows.end(), some.begin(), some.end());
          if (kind == Kind::flow && !result.history)
            for (const FigureRow &row : balance_rows(last))
              rows.push_back(row);
        }
      return rows;
    }


    std::string
    report_last_mesh(const Summary &summary, const Settings &settings, const Detail detail)
    {
      const auto &[first_method, first_result] = *summary.cycles.back().methods.begin();

      FigureRow heading{first_result.history ? "At the end" : "On the last mesh", {}, ""};
      for (const auto &entry : summary.cycles.back().methods)
        heading.values.push_back(name_of(entry.first));
      std::vector<FigureRow> rows = answer_rows(summary, settings, detail);
      for (FigureRow &row : rows)
        row.name.insert(0, "  ");
      rows.insert(rows.begin(), heading);

      std::size_t width = 0;
      for (const FigureRow &row : rows)
        width = std::max(width, row.name.size());

      // A comment is on the first method, so it stands below a row that has no room for it.
      std::string text = "\n";
      for (const FigureRow &row : rows)
        {
          const std::string line =
            fmt::format("{:<{}}{:>16}", row.name, width, fmt::join(row.values, ""));
          text += line;
          if (!row.comment.empty())
            text += (line.size() + 2 + row.comment.size() <= 100 ? "  " : "\n      ") + row.comment;
          text += '\n';
        }
      if (text.find("  +- ") != std::string::npos)
        text += fmt::format(
          "The error bars and limits are {}'s, extrapolated from the last three meshes.\n",
          name_of(first_method));
      return text;
    }


    /// What the answer leaves out: the probes' gradients, and the second method's error bars.
    std::string
    report_rest(const Summary &summary)
    {
      const CycleResult &last = summary.cycles.back();

      std::string text;
      for (const auto &[method, result] : last.methods)
        {
          for (std::size_t p = 0; p < result.probes.size(); ++p)
            if (!result.probes[p].gradient.empty())
              text += fmt::format("{}'s gradient at probe {}: ({:.7g})\n",
                                  name_of(method),
                                  p + 1,
                                  fmt::join(result.probes[p].gradient, ", "));
          if (method != last.methods.begin()->first)
            for (const auto &[title, bar] : error_bars(summary, method))
              text += fmt::format("{}'s {}: {}\n", name_of(method), title, bar);
        }
      return text.empty() ? "" : '\n' + text;
    }


    /// The last mesh's figures with their error bars, after the budget of a run in time.
    std::string
    report_figures(const Summary &summary, const Settings &settings, const Detail detail)
    {
      std::string text;
      for (const auto &[method, result] : summary.cycles.back().methods)
        if (result.history && (text.empty() || detail == Detail::verbose))
          text += report_budget(method, *result.history, detail);
      text +=
        to_text(budget_table(summary.cycles.back())) + report_last_mesh(summary, settings, detail);
      return detail == Detail::brief ? text : text + report_rest(summary);
    }

    std::string
    report_bound(const ErrorBound &bound)
    {
      std::string size = fmt::format("{:.4g}", bound.estimate);
      if (std::isfinite(bound.relative))
        size += fmt::format(" ({:.3g}% of the solution's norm)", 100 * bound.relative);
      if (bound.caveats.empty())
        return "FVE's energy error is at most " + size +
               ": a bound by theorem\n  for the meshed domain, provided that no feature of the "
               "data lies unseen between the Gauss points.\n";
      return fmt::format("FVE's energy error is about {}: an estimate and no bound, as\n  {}.\n",
                         size,
                         fmt::join(bound.caveats, ", and\n  "));
    }


    std::string
    report_goal(const GoalBounds &goal, const std::string &name)
    {
      const std::string range =
        fmt::format("between {:.9g} and {:.9g}", goal.rounded().lower, goal.rounded().upper);
      if (goal.caveats.empty())
        return fmt::format("By theorem, the true outflow {} lies {}.\n", name, range);
      return fmt::format(
        "These are no bounds by theorem, as\n  {};\nbut the outflow {} should lie {}.\n",
        fmt::join(goal.caveats, ", and\n  "),
        name,
        range);
    }
  } // namespace


  std::string
  report_cycle(const Summary &summary, const Settings &settings, const Detail detail)
  {
    const std::vector<CycleResult> &cycles = summary.cycles;

    const CycleTable  table   = first_table(cycles, settings, detail);
    const std::string heading = format_heading(table);
    const bool        is_new =
      cycles.size() == 1 ||
      heading != format_heading(first_table({cycles.begin(), cycles.end() - 1}, settings, detail));
    return (is_new ? '\n' + heading : "") + format_row(table, cycles.size() - 1);
  }


  TextTable
  figures_table(const Summary &summary, const Settings &settings)
  {
    TextTable table{{{summary.answer().history ? "At the end" : "On the last mesh"}}};
    for (const auto &entry : summary.cycles.back().methods)
      table.rows[0].push_back(name_of(entry.first));
    table.rows[0].emplace_back();
    for (const FigureRow &row : answer_rows(summary, settings, Detail::all_answers))
      {
        std::vector<std::string> &cells = table.rows.emplace_back(row.values);
        cells.insert(cells.begin(), row.name);
        cells.resize(table.rows[0].size());
        cells.back() = row.comment;
      }
    return table;
  }


  std::string
  report_accuracy(const Summary &summary, const Settings &settings)
  {
    const MethodResult &result = summary.answer();
    std::string         text;
    if (result.bound)
      text += report_bound(*result.bound);
    if (summary.tolerance_is_met)
      text += fmt::format("The Tolerance {:g} is {}met.\n",
                          settings.refinement.tolerance,
                          *summary.tolerance_is_met ? "" : "NOT ");
    if (result.goal)
      text += report_goal(*result.goal, settings.refinement.goal.value);
    return text;
  }


  std::string
  report_end(const Summary &summary, const Settings &settings, const Detail detail)
  {
    std::string text = detail == Detail::verbose ? report_other_tables(summary, settings) : "";
    text += summary.stop_reason.empty() ? "\nThe run was cut short.\n" :
                                          "\nStopped: " + summary.stop_reason + ".\n";
    text += "Results are in " + settings.output.directory + "; start with report.html.\n";
    if (const auto found = summary.offsets.find(summary.cycles.size() - 1);
        found != summary.offsets.end())
      text += fmt::format("For single precision, ParaView gets the points less the offset "
                          "({})\nand the values less {}.\n",
                          fmt::join(found->second.point, ", "),
                          found->second.value);


    // Where the user has said what the answer is, a brief report has only that and the budgets.
    const std::string                  answers  = to_text(answer_tables(summary, settings));
    const std::string                  accuracy = report_accuracy(summary, settings);
    const std::vector<ResultSettings> &results  = settings.questions.results;
    const bool                         is_short = detail == Detail::brief && !answers.empty() &&
                          (results.empty() || !results.front().repeats || !summary.sweep.empty());

    const auto figures_of = [&](const Summary &its, const Settings &its_settings) {
      return is_short ? to_text(budget_table(its.cycles.back())) :
                        report_figures(its, its_settings, detail);
    };
    std::string figures = figures_of(summary, settings), coupled;
    for (const Settings &other : settings.coupled)
      if (const std::string its =
            other.name.empty() ? "" : figures_of(summary.of_case(other.number), other);
          !its.empty())
        coupled += "\nCoupled " + other.name + "\n" + its;
    text += is_short ? accuracy + figures + coupled + answers :
                       answers + figures + (accuracy.empty() ? "" : "\n") + accuracy + coupled;

    const std::vector<std::string> warnings = summary.warnings();
    if (!warnings.empty())
      text += fmt::format("\nMind {}:\n- {}\n",
                          warnings.size() == 1 ? "the warning" : "the warnings",
                          fmt::join(warnings, "\n- "));
    return text;
  }
} // namespace fve
