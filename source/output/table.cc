#include <fve/output/table.h>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

namespace fve
{
  namespace
  {
    using Format = Column::Format;
    using Pick   = std::function<std::optional<double>(const MethodResult &)>;

    constexpr std::size_t line_width = 100;

    /// Against h, which is taken to go as the dim-th root of the number of cells.
    Column
    orders_of(const Column &errors, const std::vector<CycleResult> &cycles, const unsigned int dim)
    {
      Column orders{"", Format::order, std::vector<std::optional<double>>(cycles.size())};
      for (std::size_t c = 1; c < cycles.size(); ++c)
        if (errors.values[c - 1] > 0. && errors.values[c] > 0.)
          orders.values[c] = dim * std::log(*errors.values[c - 1] / *errors.values[c]) /
                             std::log(double(cycles[c].cells) / cycles[c - 1].cells);
      return orders;
    }


    std::size_t
    width_of(const Column &column)
    {
      switch (column.format)
        {
          case Format::order:
            return 6;
          case Format::value:
            return 16;
          case Format::error:
            return 11;
          default:
            return 10;
        }
    }


    std::size_t
    width_of(const ColumnGroup &group)
    {
      std::size_t width = 0;
      for (const Column &column : group.columns)
        width += width_of(column);
      return std::max(width, std::min<std::size_t>(group.title.size() + 2, 76));
    }


    std::string
    text_of(const Column &column, const std::size_t row)
    {
      if (!column.values[row])
        return "-";
      const double value = *column.values[row] + 0.; // not -0
      switch (column.format)
        {
          case Format::order:
            return fmt::format("{:.{}f}", value, value <= -10 || value >= 100 ? 0 : 2);
          case Format::value:
            return fmt::format("{:.9g}", value);
          case Format::error:
            return fmt::format("{:.3e}", value);
          default:
            return fmt::format("{:.0f}", value);
        }
    }


    std::string
    heading_of(const Column &column)
    {
      return column.heading.empty() ? "order" : column.heading;
    }


    template <typename TextOf>
    std::string
    format_line(const Table &table, const TextOf &text_of_column)
    {
      std::string line;
      for (const ColumnGroup &group : table)
        {
          std::string cells;
          for (const Column &column : group.columns)
            cells += fmt::format(" {:>{}}", text_of_column(column), width_of(column) - 1);
          line += fmt::format("{:>{}}", cells, width_of(group));
        }
      return line + '\n';
    }


    std::string
    escape_latex(const std::string &text)
    {
      static const std::map<char, const char *> commands{{'\\', "\\textbackslash{}"},
                                                         {'~', "\\textasciitilde{}"},
                                                         {'^', "\\textasciicircum{}"},
                                                         {'<', "\\textless{}"},
                                                         {'>', "\\textgreater{}"},
                                                         {'|', "\\textbar{}"}};
      std::string                               escaped;
      for (const char c : text)
        if (commands.count(c))
          escaped += commands.at(c);
        else
          escaped += std::string_view("#$%&_{}").find(c) == std::string::npos ?
                       std::string{c} :
                       std::string{'\\', c};
      return escaped;
    }
  } // namespace


  Table
  make_table(const std::vector<CycleResult> &cycles, const unsigned int dim)
  {
    Table table{{"", {{"cells", Format::count, {}}, {"unknowns", Format::count, {}}}}};
    for (const CycleResult &cycle : cycles)
      {
        table[0].columns[0].values.emplace_back(cycle.cells);
        table[0].columns[1].values.emplace_back(cycle.unknowns);
      }

    const auto add =
      [&](const std::string &title, const Format format, const bool has_order, const Pick &pick) {
        ColumnGroup group{title, {}};
        for (const auto &[method, latest] : cycles.back().methods)
          {
            Column column{name_of(method), format, {}};
            for (const CycleResult &cycle : cycles)
              column.values.push_back(pick(cycle.methods.at(method)));
            if (!column.values.back())
              continue;
            group.columns.push_back(column);
            if (has_order)
              group.columns.push_back(orders_of(column, cycles, dim));
          }
        if (!group.columns.empty())
          table.push_back(group);
      };

    const MethodResult &latest = cycles.back().methods.begin()->second;
    for (const Figure &error : latest.errors)
      add(error.name + " error", Format::error, true, [&](auto &r) {
        return find_figure(r.errors, error.name);
      });
    add("estimate", Format::error, true, [](auto &r) {
      return r.bound ? std::optional(r.bound->estimate) : std::nullopt;
    });
    add("relative estimate", Format::error, false, [](auto &r) {
      return r.bound ? std::optional(r.bound->relative) : std::nullopt;
    });
    add("imbalance", Format::error, false, [](auto &r) { return r.imbalance; });
    add("min", Format::value, false, [](auto &r) { return r.min; });
    add("max", Format::value, false, [](auto &r) { return r.max; });
    add("iterations", Format::count, false, [](auto &r) { return r.iterations; });
    for (const Figure &outflow : latest.outflows)
      add("outflow " + outflow.name, Format::value, false, [&](auto &r) {
        return find_figure(r.outflows, outflow.name);
      });
    for (std::size_t p = 0; p < latest.probes.size(); ++p)
      add(fmt::format("probe {}", p + 1), Format::value, false, [&](auto &r) {
        return r.probes[p].value;
      });
    return table;
  }


  std::vector<Table>
  split_table(const Table &table, const bool is_adaptive)
  {
    Table rest(table.begin() + 1, table.end());

    std::vector<Table> tables{{table[0]}};
    std::size_t        width = width_of(table[0]);
    const auto         fits  = [&](const ColumnGroup &group) {
      return width + width_of(group) <= line_width;
    };
    for (const char *title : {is_adaptive ? "energy error" : "stress_points error",
                              "estimate",
                              "imbalance",
                              "relative estimate",
                              "iterations"})
      if (const auto group =
            std::find_if(rest.begin(), rest.end(), [&](auto &g) { return g.title == title; });
          group != rest.end() && fits(*group))
        {
          width += width_of(*group);
          tables[0].push_back(*group);
          rest.erase(group);
        }

    const ColumnGroup cells{"", {table[0].columns[0]}};
    width = line_width;
    for (const ColumnGroup &group : rest)
      {
        if (!fits(group))
          {
            tables.push_back({cells});
            width = width_of(cells);
          }
        width += width_of(group);
        tables.back().push_back(group);
      }
    return tables;
  }


  std::string
  format_heading(const Table &table)
  {
    std::string titles;
    for (const ColumnGroup &group : table)
      titles += fmt::format("{:>{}.{}}", group.title, width_of(group), width_of(group) - 2);
    return titles + '\n' + format_line(table, heading_of);
  }


  std::string
  format_row(const Table &table, const std::size_t row)
  {
    return format_line(table, [&](const Column &column) { return text_of(column, row); });
  }


  void
  write_csv(std::ostream &out, const Table &table)
  {
    // A user's name never starts a field, so a spreadsheet cannot take it for a formula.
    std::vector<std::string> fields;
    for (const ColumnGroup &group : table)
      for (const Column &column : group.columns)
        {
          const bool        is_order = column.format == Format::order;
          const std::string name     = (&column - is_order)->heading +
                                   (group.title.empty() ? "" : " ") + group.title +
                                   (is_order ? " order" : "");
          std::string &field = fields.emplace_back("\"");
          for (const char c : name)
            field.append(c == '"' ? 2 : 1, c);
          field += '"';
        }
    out << fmt::format("{}\n", fmt::join(fields, ","));

    for (std::size_t row = 0; row < table[0].columns[0].values.size(); ++row)
      {
        fields.clear();
        for (const ColumnGroup &group : table)
          for (const Column &column : group.columns)
            fields.push_back(column.values[row] ? fmt::format("{}", *column.values[row]) : "");
        out << fmt::format("{}\n", fmt::join(fields, ","));
      }
  }


  void
  write_latex(std::ostream &out, const std::vector<Table> &tables)
  {
    for (const Table &table : tables)
      {
        std::string              layout;
        std::vector<std::string> titles, headings;
        for (const ColumnGroup &group : table)
          {
            layout.append(group.columns.size(), 'r');
            titles.push_back(fmt::format(
              "\\multicolumn{{{}}}{{c}}{{{}}}", group.columns.size(), escape_latex(group.title)));
            for (const Column &column : group.columns)
              headings.push_back(heading_of(column));
          }
        out << fmt::format("{{\\footnotesize\\setlength{{\\tabcolsep}}{{3pt}}\\noindent\n\\begin{{"
                           "tabular}}{{{}}}\n\\hline\n{} \\\\\n{} \\\\\n\\hline\n",
                           layout,
                           fmt::join(titles, " & "),
                           fmt::join(headings, " & "));

        for (std::size_t row = 0; row < table[0].columns[0].values.size(); ++row)
          {
            std::vector<std::string> cells;
            for (const ColumnGroup &group : table)
              for (const Column &column : group.columns)
                {
                  std::string text = text_of(column, row);
                  if (const std::size_t e = text.find('e'); e != std::string::npos)
                    text = fmt::format(
                      "{}\\cdot10^{{{}}}", text.substr(0, e), std::stoi(text.substr(e + 1)));
                  cells.push_back(column.values[row] ? "$" + text + "$" : "--");
                }
            out << fmt::format("{} \\\\\n", fmt::join(cells, " & "));
          }
        out << "\\hline\n\\end{tabular}}\\medskip\n\n";
      }
  }
} // namespace fve
