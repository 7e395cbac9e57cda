#include "output/escape.h"
#include "output/latex.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numeric>
#include <ostream>

namespace fve
{
  namespace
  {
    using Kind = ListedFigure::Kind;

    // In points, at \footnotesize.
    constexpr double text_width = 345, digit_width = 4.25, letter_width = 4.6, gap = 6;


    /// What stands in a cell, and about its width.
    struct Entry
    {
      std::string text;
      double      width = 0;
    };


    Entry
    words(const std::string &text)
    {
      return {escape_latex(text), letter_width * double(text.size())};
    }


    Entry
    title_of(const ColumnGroup &group)
    {
      const std::map<std::string, std::string> known{
        {"l2 error", "$L^2$ error"},
        {"h1 error", "$H^1$ error"},
        {"nodal_max error", "largest nodal error"},
        {"stress_points error", "gradient at stress points"},
        {"gauss_points error", "gradient at Gauss points"},
        {"centres error", "gradient at centres"},
        {"recovered error", "recovered gradient"},
        {"recovered_l2 error", "recovered gradient, $L^2$"},
        {"superclose error", "superclose, $H^1$"},
        {"superclose_max error", "superclose, largest"},
        {"sizes", ""}};
      if (const auto found = known.find(group.title); found != known.end())
        return {found->second, 0.8 * words(found->second).width};

      constexpr std::size_t most_letters = 50;
      const std::string title = group.title.substr(group.title.rfind("result ", 0) == 0 ? 7 : 0);
      return words(title.size() > most_letters ? fmt::format("{:.{}}...", title, most_letters) :
                                                 title);
    }


    Entry
    heading_of(const Column &column)
    {
      if (column.name == "h" || column.name == "step")
        return {column.name == "h" ? "$h$" : "$\\Delta t$", 2 * letter_width};
      return words(column.heading());
    }


    Entry
    number_in(const ColumnGroup &group, const Column &column, const std::size_t row)
    {
      if (!column.values[row])
        return {"--"};

      const double value = *column.values[row];
      std::string  text  = group.text(column, row);
      if (group.title == "sizes")
        text = fmt::format("{:.3g}", value);
      else if (!column.is_order && (group.kind == Kind::error || group.kind == Kind::estimate ||
                                    group.kind == Kind::ratio))
        text = fmt::format("{:.2e}", value);

      const std::size_t e = text.find('e');
      if (e == std::string::npos)
        return {"$" + text + "$", digit_width * (double(text.size()) + (value < 0 ? 0.6 : 0))};

      const std::string exponent = std::to_string(std::stoi(text.substr(e + 1)));
      return {fmt::format("${}{{\\cdot}}10^{{{}}}$", text.substr(0, e), exponent),
              digit_width * (double(e + exponent.size()) + 2.6 + (value < 0 ? 0.6 : 0))};
    }


    /// Some groups side by side.
    using Tabular = std::vector<const ColumnGroup *>;


    /// Of each column. A group's last one makes room for its title.
    std::vector<double>
    widths_of(const Tabular &block)
    {
      std::vector<double> widths;
      for (const ColumnGroup *group : block)
        {
          double lack = title_of(*group).width + gap;
          for (const Column &column : group->columns)
            {
              double width = heading_of(column).width;
              for (std::size_t row = 0; row < column.values.size(); ++row)
                width = std::max(width, number_in(*group, column, row).width);
              lack -= widths.emplace_back(width + gap);
            }
          widths.back() += std::max(lack, 0.);
        }
      return widths;
    }


    /// The blocks share their columns.
    std::vector<double>
    widths_of(const std::vector<Tabular> &blocks)
    {
      std::vector<double> widths;
      for (const Tabular &block : blocks)
        {
          const std::vector<double> own = widths_of(block);
          widths.resize(std::max(widths.size(), own.size()));
          for (std::size_t c = 0; c < own.size(); ++c)
            widths[c] = std::max(widths[c], own[c]);
        }
      return widths;
    }


    /// With the most columns in a block that fit.
    std::vector<Tabular>
    arrange(const CycleTable &table)
    {
      for (std::size_t most_columns = 12;; --most_columns)
        {
          std::vector<Tabular> blocks{{table.data()}};
          std::size_t          n_columns = 0;
          for (auto group = table.begin() + 1; group != table.end(); ++group)
            {
              if (n_columns > 0 && n_columns + group->columns.size() > most_columns)
                {
                  blocks.push_back({table.data()});
                  n_columns = 0;
                }
              blocks.back().push_back(&*group);
              n_columns += group->columns.size();
            }
          const std::vector<double> widths = widths_of(blocks);
          if (most_columns == 1 ||
              std::accumulate(widths.begin(), widths.end(), 0.) <= text_width + gap)
            return blocks;
        }
    }
  } // namespace


  void
  write_latex(std::ostream &out, const CycleTable &table)
  {
    const std::vector<Tabular> blocks = arrange(table);
    out << fmt::format("{{\\footnotesize\\setlength{{\\tabcolsep}}{{{}pt}}\\renewcommand{{"
                       "\\arraystretch}}{{1.15}}\\noindent\n\\begin{{"
                       "tabular}}{{@{{}}{}@{{}}}}\n",
                       gap / 2,
                       std::string(widths_of(blocks).size(), 'r'));
    for (const Tabular &block : blocks)
      {
        std::vector<std::string> titles;
        for (const ColumnGroup *group : block)
          titles.push_back(fmt::format(
            "\\multicolumn{{{}}}{{c}}{{{}}}", group->columns.size(), title_of(*group).text));

        const auto write_row = [&](const auto &entry_of) {
          std::vector<std::string> cells;
          for (const ColumnGroup *group : block)
            for (const Column &column : group->columns)
              cells.push_back(entry_of(*group, column).text);
          out << fmt::format("{} \\\\\n", fmt::join(cells, " & "));
        };
        out << fmt::format("\\hline\n{} \\\\\n", fmt::join(titles, " & "));
        write_row([](const ColumnGroup &, const Column &column) { return heading_of(column); });
        out << "\\hline\n";
        for (std::size_t row = 0; row < table[0].columns[0].values.size(); ++row)
          write_row([&](const ColumnGroup &group, const Column &column) {
            return number_in(group, column, row);
          });
      }
    out << "\\hline\n\\end{tabular}}\n";
  }
} // namespace fve
