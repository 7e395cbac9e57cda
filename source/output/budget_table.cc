#include "output/budget_table.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    /// Each line's net inflow. They should add up to zero.
    std::vector<Figure>
    list_inflows(const MethodResult &result)
    {
      const Moment *end = result.history ? &result.history->moments.back() : nullptr;

      std::vector<Figure> lines;
      double              rest = end != nullptr ? end->total_source : result.net_source.value();
      for (const auto &[name, value] : end != nullptr ? end->total_sources : result.sources)
        {
          lines.push_back({"source " + name, value});
          rest -= value;
        }
      lines.push_back({"other sources and reaction", rest});
      for (const auto &[name, value] : end != nullptr ? end->total_outflows : result.outflows)
        lines.push_back({"boundary " + name, -value});
      if (end != nullptr)
        lines.push_back({"storage", result.history->moments.front().content - end->content});
      return lines;
    }
  } // namespace


  std::vector<TextTable>
  budget_table(const CycleResult &cycle)
  {
    const MethodResult &first = cycle.methods.begin()->second;
    if (first.sources.empty() || !(first.history || first.net_source))
      return {};

    using Row = std::vector<std::string>;
    std::vector<Row> rows{{first.history ? "Budget since the start" : "Budget"}};
    for (const Figure &line : list_inflows(first))
      rows.push_back({"  " + line.name});
    rows.insert(rows.end(), {Row{"  total"}, Row{"  in less out"}});

    for (const auto &[method, result] : cycle.methods)
      {
        const std::vector<Figure> lines = list_inflows(result);
        double                    in = 0, out = 0;
        for (const Figure &line : lines)
          (line.value > 0 ? in : out) += std::abs(line.value);

        const auto text = [&](const double value) {
          return value > 1e-11 * std::max(in, out) ? fmt::format("{:.7g}", value) : "";
        };
        auto       row = rows.begin();
        const auto add = [&](const std::string &left, const std::string &right) {
          row->insert(row->end(), {left, right});
          ++row;
        };
        add(name_of(method) + " in", "out");
        for (const Figure &line : lines)
          add(text(line.value), text(-line.value));
        add(text(in), text(out));
        add(fmt::format("{:.1e}", in - out), "");
      }

    // What is closed, or has nothing but rounding, needs no line.
    const auto is_blank = [](const Row &row) {
      return row[0].rfind("  source ", 0) != 0 &&
             std::all_of(
               row.begin() + 1, row.end(), [](const std::string &cell) { return cell.empty(); });
    };
    rows.erase(std::remove_if(rows.begin(), rows.end(), is_blank), rows.end());
    for (Row &row : rows)
      row.emplace_back();
    return {{rows}};
  }
} // namespace fve
