#include "output/cycle_table.h"
#include "output/escape.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

namespace fve
{
  namespace
  {
    using Kind = ListedFigure::Kind;

    constexpr std::size_t line_width = 100;

    /// The slope of the error against h ~ cells^(−1/dim), by least squares over the cycles up to
    /// `last` in which the cells grew fourfold. One global refinement is enough for that.
    std::optional<double>
    fit_order(const Column                   &errors,
              const std::vector<CycleResult> &cycles,
              const std::size_t               last,
              const unsigned int              dim)
    {
      // Rebuilt meshes count by the side that is refined most, and where they stay, the steps do.
      if (const CycleResult &fine = cycles[last], &coarse = cycles[last - (last > 0)];
          !fine.divisions.empty())
        {
          double ratio = 0;
          for (std::size_t d = 0; d < fine.divisions.size(); ++d)
            ratio = std::max(ratio, fine.divisions[d] / coarse.divisions[d]);
          if (fine.cells == coarse.cells)
            ratio = coarse.step.value_or(1) / fine.step.value_or(1);
          if (ratio == 1 || fine.degree != coarse.degree ||
              !(errors.values[last] > 0. && errors.values[last - 1] > 0.))
            return std::nullopt;
          return std::log(*errors.values[last - 1] / *errors.values[last]) / std::log(ratio);
        }


      double n = 0, sum_x = 0, sum_y = 0, sum_xx = 0, sum_xy = 0;
      for (std::size_t c = last + 1; c-- > 0 && errors.values[c] > 0.;)
        {
          const double x = std::log(double(cycles[last].cells) / double(cycles[c].cells)) / dim;
          const double y = std::log(*errors.values[c] / *errors.values[last]);
          n += 1;
          sum_x += x;
          sum_y += y;
          sum_xx += x * x;
          sum_xy += x * y;
          if (4 * cycles[c].cells <= cycles[last].cells)
            return (n * sum_xy - sum_x * sum_y) / (n * sum_xx - sum_x * sum_x);
        }
      return std::nullopt;
    }


    Column
    orders_of(const Column &errors, const std::vector<CycleResult> &cycles, const unsigned int dim)
    {
      Column orders{errors.name, true, {}};
      for (std::size_t c = 0; c < cycles.size(); ++c)
        orders.values.push_back(fit_order(errors, cycles, c, dim));
      return orders;
    }


    ColumnGroup
    sizes_of(const std::vector<CycleResult> &cycles)
    {
      ColumnGroup sizes{"sizes", Kind::ratio, {{"h", false, {}}, {"step", false, {}}}};
      for (const CycleResult &cycle : cycles)
        {
          sizes.columns[0].values.emplace_back(cycle.h);
          sizes.columns[1].values.push_back(cycle.step);
        }
      sizes.columns.resize(cycles.back().step ? 2 : 1);
      return sizes;
    }


    std::size_t
    width_of(const Column &column, const Kind kind)
    {
      if (column.is_order)
        return 6;
      if (kind == Kind::count)
        return 10;
      return kind == Kind::error || kind == Kind::estimate || kind == Kind::ratio ? 11 : 16;
    }


    std::size_t
    width_of(const ColumnGroup &group)
    {
      std::size_t width = 0;
      for (const Column &column : group.columns)
        width += width_of(column, group.kind);
      return std::max(width, std::min<std::size_t>(group.title.size() + 2, 76));
    }


    /// Says whether there was room.
    bool
    append_if_it_fits(const ColumnGroup &group, CycleTable &table)
    {
      std::size_t width = width_of(group);
      for (const ColumnGroup &earlier : table)
        width += width_of(earlier);
      if (width <= line_width)
        table.push_back(group);
      return width <= line_width;
    }


    const ColumnGroup *
    find_group(const CycleTable &table, const std::string &title)
    {
      const auto found = std::find_if(
        table.begin(), table.end(), [&](const ColumnGroup &group) { return group.title == title; });
      return found == table.end() ? nullptr : &*found;
    }


    /// The mesh, and as many of these groups as there are and as fit.
    CycleTable
    select(const CycleTable &table, const std::vector<std::string> &titles)
    {
      std::map<std::string_view, const ColumnGroup *> by_title;
      for (const ColumnGroup &group : table)
        by_title.emplace(group.title, &group);

      CycleTable selection{table[0]};
      for (const std::string &title : titles)
        if (const auto found = by_title.find(title); found != by_title.end())
          append_if_it_fits(*found->second, selection);
      return selection;
    }


    /// Adds those that there are. A Result that falls towards zero is the user's own norm, and gets
    /// its orders.
    void
    add_groups(const CycleTable               &table,
               const std::vector<std::string> &titles,
               const std::vector<CycleResult> &cycles,
               const unsigned int              dim,
               CycleTable                     &selection)
    {
      for (const std::string &title : titles)
        if (const ColumnGroup *group = find_group(table, title))
          {
            const bool is_norm = group->kind == Kind::result &&
                                 orders_of(group->columns[0], cycles, dim).values.back() > 0.25;
            ColumnGroup &added =
              selection.emplace_back(ColumnGroup{title, is_norm ? Kind::error : group->kind, {}});
            for (const Column &column : group->columns)
              {
                added.columns.push_back(column);
                if (is_norm)
                  added.columns.push_back(orders_of(column, cycles, dim));
              }
          }
    }


    CycleTable
    accuracy_table(const CycleTable &table, const bool is_adaptive)
    {
      return select(
        table,
        {"sizes",
         is_adaptive || find_group(table, "sizes") ? "energy error" : "stress_points error",
         "estimate",
         "imbalance",
         "relative estimate",
         "iterations"});
    }


    template <typename TextOf>
    std::string
    format_line(const CycleTable &table, const TextOf &text_of)
    {
      std::string line;
      for (const ColumnGroup &group : table)
        {
          std::string cells;
          for (const Column &column : group.columns)
            cells +=
              fmt::format(" {:>{}}", text_of(group, column), width_of(column, group.kind) - 1);
          line += fmt::format("{:>{}}", cells, width_of(group));
        }
      return line + '\n';
    }


  } // namespace


  std::string
  ColumnGroup::text(const Column &column, const std::size_t row) const
  {
    if (!column.values[row])
      return "-";
    const double value = *column.values[row] + 0.; // not -0
    if (column.is_order)
      return fmt::format("{:.{}f}", value, value <= -10 || value >= 100 ? 0 : 2);
    return to_text(value, kind);
  }


  CycleTable
  make_table(const std::vector<CycleResult> &cycles, const unsigned int dim)
  {
    CycleTable table{{"", Kind::count, {{"cells", false, {}}, {"unknowns", false, {}}}}};
    std::map<Method, std::vector<std::map<std::string, double>>> numbers;
    for (const CycleResult &cycle : cycles)
      {
        table[0].columns[0].values.emplace_back(cycle.cells);
        table[0].columns[1].values.emplace_back(cycle.unknowns);
        for (const auto &[method, result] : cycle.methods)
          {
            numbers[method].resize(cycles.size());
            std::map<std::string, double> &by_title = numbers[method][&cycle - cycles.data()];
            for (const ListedFigure &figure : list_figures(result))
              if (figure.kind != Kind::detail)
                by_title[figure.title] = figure.number();
          }
      }

    if (cycles.front().degree != cycles.back().degree)
      {
        Column &degrees = table[0].columns.emplace_back(Column{"degree", false, {}});
        for (const CycleResult &cycle : cycles)
          degrees.values.emplace_back(cycle.degree);
      }
    if (!cycles.back().divisions.empty())
      table.push_back(sizes_of(cycles));

    // The first method has every figure that the second has.
    for (const ListedFigure &figure : list_figures(cycles.back().methods.begin()->second))
      {
        if (figure.kind == Kind::detail)
          continue;
        ColumnGroup &group = table.emplace_back(ColumnGroup{figure.title, figure.kind, {}});
        for (const auto &[method, by_cycle] : numbers)
          {
            Column column{
              name_of(method), false, std::vector<std::optional<double>>(cycles.size())};
            for (std::size_t c = 0; c < cycles.size(); ++c)
              if (const auto found = by_cycle[c].find(figure.title); found != by_cycle[c].end())
                column.values[c] = found->second;
            if (!column.values.back())
              continue;
            group.columns.push_back(column);
            if (figure.kind == Kind::error || figure.kind == Kind::estimate)
              group.columns.push_back(orders_of(column, cycles, dim));
          }
      }
    return table;
  }


  CycleTable
  main_table(const CycleTable               &table,
             const std::vector<CycleResult> &cycles,
             const Settings                 &settings)
  {
    if (!settings.output.columns.empty())
      {
        CycleTable chosen = select(table, {"sizes"});
        add_groups(table, settings.output.columns, cycles, settings.dimension, chosen);
        return chosen;
      }

    if (find_group(table, "energy error") && !find_group(table, "goal lower"))
      return accuracy_table(table, settings.refinement.adaptive);

    // The first method's answers, without the flows through insulated boundaries.
    CycleTable                               first_method = table;
    std::map<Kind, std::vector<std::string>> answers;
    for (auto group = first_method.begin() + 1; group != first_method.end(); ++group)
      {
        if (group->title != "sizes")
          group->columns.resize(1);
        if (group->kind != Kind::flow || group->columns[0].values.back() != 0.)
          answers[group->kind].push_back(group->title);
      }

    // Flows and probes take turns for the room that is left.
    std::vector<std::string> titles{
      "sizes", "goal lower", "goal upper", "relative estimate", "steps"};
    titles.insert(titles.end(), answers[Kind::result].begin(), answers[Kind::result].end());
    for (std::size_t i = 0; i < table.size() && answers[Kind::result].empty(); ++i)
      for (const Kind kind : {Kind::flow, Kind::probe})
        if (i < answers[kind].size())
          titles.push_back(answers[kind][i]);
    if (answers[Kind::result].empty() && answers[Kind::flow].empty() &&
        answers[Kind::probe].empty())
      titles.insert(titles.end(), {"min", "max"});
    const CycleTable chosen = select(first_method, titles);

    CycleTable in_order;
    for (const ColumnGroup &group : first_method)
      if (find_group(chosen, group.title))
        in_order.push_back(group);
    return in_order;
  }


  CycleTable
  paper_table(const CycleTable               &table,
              const std::vector<CycleResult> &cycles,
              const Settings                 &settings)
  {
    const bool               is_adaptive = settings.refinement.adaptive;
    std::vector<std::string> titles      = settings.output.columns;
    if (titles.empty() && find_group(table, "energy error") && !find_group(table, "goal lower"))
      {
        // Adaptivity is for singular solutions, whose gradient has no largest error.
        titles = {"l2 error",
                  "energy error",
                  settings.degree.value == 1 ? "stress_points error" : "gauss_points error",
                  "estimate"};
        if (is_adaptive)
          titles.erase(titles.begin() + 2);
      }
    else if (titles.empty())
      for (const ColumnGroup &group : main_table(table, cycles, settings))
        if (group.title != "sizes" && !group.title.empty())
          titles.push_back(group.title);

    CycleTable chosen{is_adaptive ? ColumnGroup{"", Kind::count, {table[0].columns[1]}} :
                                    sizes_of(cycles)};
    if (const Column &last = table[0].columns.back(); last.name == "degree")
      chosen[0].columns.insert(chosen[0].columns.begin(), last);
    add_groups(table, titles, cycles, settings.dimension, chosen);
    return chosen;
  }


  std::vector<CycleTable>
  split_table(const CycleTable &table, const bool is_adaptive)
  {
    std::vector<CycleTable> tables{accuracy_table(table, is_adaptive)};
    const ColumnGroup       cells{"", Kind::count, {table[0].columns[0]}};
    for (const ColumnGroup &group : table)
      if (!find_group(tables[0], group.title) &&
          (tables.size() == 1 || !append_if_it_fits(group, tables.back())))
        tables.push_back({cells, group});
    return tables;
  }


  std::string
  format_heading(const CycleTable &table)
  {
    std::string titles;
    for (const ColumnGroup &group : table)
      titles += fmt::format("{:>{}.{}}", group.title, width_of(group), width_of(group) - 2);
    return titles + '\n' + format_line(table, [](const ColumnGroup &, const Column &column) {
             return column.heading();
           });
  }


  std::string
  format_row(const CycleTable &table, const std::size_t row)
  {
    return format_line(table, [&](const ColumnGroup &group, const Column &column) {
      return group.text(column, row);
    });
  }


  void
  write_csv(std::ostream &out, const CycleTable &table)
  {
    std::vector<std::string> names;
    for (const ColumnGroup &group : table)
      for (const Column &column : group.columns)
        names.push_back(column.name + (group.title.empty() ? "" : " ") + group.title +
                        (column.is_order ? " order" : ""));
    out << csv_heading(names);

    for (std::size_t row = 0; row < table[0].columns[0].values.size(); ++row)
      {
        std::vector<std::optional<double>> numbers;
        for (const ColumnGroup &group : table)
          for (const Column &column : group.columns)
            numbers.push_back(column.values[row]);
        out << csv_row(numbers);
      }
  }


} // namespace fve
