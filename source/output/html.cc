#include "output/budget_table.h"
#include "output/convergence.h"
#include "output/cycle_table.h"
#include "output/escape.h"
#include "output/html.h"
#include "output/report.h"

#include <boost/algorithm/string/replace.hpp>
#include <fmt/format.h>

#include <filesystem>

namespace fve
{
  namespace
  {
    constexpr const char *style = R"(
body { font: 15px/1.45 sans-serif; color: #111; background: white; }
body { max-width: 1180px; margin: 1.5em auto; padding: 0 1em; }
h1 { font-size: 1.7em; border-bottom: 2px solid; padding-bottom: 0.2em; overflow-wrap: anywhere; }
h2, summary { font-size: 1.25em; font-weight: bold; margin: 1.3em 0 0.4em; break-after: avoid; }
summary { cursor: pointer; }
pre { font-size: 0.85em; white-space: pre-wrap; overflow-wrap: anywhere; }
svg { max-width: 100%; height: auto; vertical-align: top; break-inside: avoid; }
.table { overflow-x: auto; }
table { border-collapse: collapse; margin: 0.7em 0; font-variant-numeric: tabular-nums; }
tr { break-inside: avoid; }
th, td { padding: 0.15em 0.7em; text-align: right; vertical-align: top; white-space: nowrap; }
.words td:first-child, .words th:first-child { text-align: left; }
.words td:last-child, .words th:last-child { text-align: left; white-space: normal; }
.answer td:nth-child(-n+2) { font-weight: bold; }
thead { border-bottom: 1px solid; }
tbody tr:nth-child(even) { background: #f2f2f2; }
.warning { border-left: 4px solid #d55e00; background: #fdf1e7; padding: 0.4em 0.8em; }
.warning { white-space: pre-wrap; overflow-wrap: anywhere; }
@media print {
  body { font-size: 9.5pt; margin: 0; print-color-adjust: exact; }
  details:not([open]) { display: none; }
  .plots svg { width: 49%; }
  .table { overflow-x: visible; }
}
)";

    std::string
    element(const std::string &tag, const std::string &text, const std::string &attributes = "")
    {
      return fmt::format("<{0}{1}>{2}</{0}>\n", tag, attributes, escape_xml(text));
    }


    void
    write_table(std::ostream &out, const CycleTable &table)
    {
      out << "<div class=\"table\"><table>\n<thead><tr>";
      for (const ColumnGroup &group : table)
        out << element("th", group.title, fmt::format(" colspan=\"{}\"", group.columns.size()));
      out << "</tr>\n<tr>";
      for (const ColumnGroup &group : table)
        for (const Column &column : group.columns)
          out << element("th", column.heading());
      out << "</tr></thead>\n<tbody>\n";
      for (std::size_t row = 0; row < table[0].columns[0].values.size(); ++row)
        {
          out << "<tr>";
          for (const ColumnGroup &group : table)
            for (const Column &column : group.columns)
              out << element("td", group.text(column, row));
          out << "</tr>\n";
        }
      out << "</tbody></table></div>\n";
    }


    void
    write_table(std::ostream &out, const TextTable &table, const std::string &kind = "")
    {
      out << "<div class=\"table\"><table class=\"words " << kind << "\">\n<thead>";
      for (const std::vector<std::string> &row : table.rows)
        {
          const bool is_heading = &row == table.rows.data();
          out << "<tr>";
          for (const std::string &cell : row)
            out << element(is_heading ? "th" : "td", boost::replace_first_copy(cell, "+- ", "± "));
          out << (is_heading ? "</tr></thead>\n<tbody>\n" : "</tr>\n");
        }
      out << "</tbody></table></div>\n";
    }

    void
    write_plots(std::ostream &out, const std::vector<Plot> &plots)
    {
      out << "<div class=\"plots\">\n";
      for (const Plot &plot : plots)
        out << to_svg({plot});
      out << "</div>\n";
    }

    void
    write_convergence(std::ostream &out, const Summary &summary, const Settings &settings)
    {
      const CycleTable table = make_table(summary.cycles, settings.dimension);
      out << element("h2", "Convergence");
      write_table(out, main_table(table, summary.cycles, settings));
      out << element("p", report_accuracy(summary, settings));
      if (summary.cycles.size() > 1)
        write_plots(out, plot_convergence(summary, settings));
      out << "<details>" << element("summary", "All cycles' figures");
      for (const CycleTable &part : split_table(table, settings.refinement.adaptive))
        write_table(out, part);
      out << "</details>\n";
    }

    /// The report is sent on, so it names the user's files without their folders.
    std::string
    without_folders(std::string text, const Settings &settings)
    {
      std::vector<std::pair<std::string, std::string>> names;
      for (const std::filesystem::path input : settings.inputs)
        for (const std::string path : {input, std::filesystem::absolute(input)})
          for (const std::string &written : {path, boost::replace_all_copy(path, "#", "\\#")})
            names.emplace_back(written, input.filename());

      // The longest first, as one may end in another.
      std::sort(names.begin(), names.end(), [](const auto &a, const auto &b) {
        return a.first.size() > b.first.size();
      });
      for (const auto &[path, name] : names)
        boost::replace_all(text, path, name);
      return text;
    }
  } // namespace


  void
  write_html(std::ostream            &out,
             const Summary           &summary,
             const Settings          &settings,
             const Pictures          &pictures,
             const std::vector<Plot> &plots)
  {
    const std::string &title = settings.title;
    const auto text = [&](const std::string &said) { return without_folders(said, settings); };
    out << "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
        << "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
        << element("title", title) << "<style>" << style << "</style>\n</head>\n<body>\n"
        << element("h1", title);

    if (summary.stop_reason.empty())
      out << element("p",
                     summary.is_interrupted ? "This run was interrupted." :
                                              "This run has not finished.",
                     " class=\"warning\"");

    const std::vector<TextTable> answers = answer_tables(summary, settings);
    for (const TextTable &table : answers)
      write_table(out, table, "answer");
    for (const Member &member : summary.sweep)
      if (!member.error.empty())
        out << element(
          "p", to_text(member.definitions) + " fails: " + text(member.error), " class=\"warning\"");
    for (const std::string &warning : summary.warnings())
      out << element("p", "Warning: " + text(warning), " class=\"warning\"");

    const bool has_cycles = !summary.cycles.empty();
    if (has_cycles && answers.empty())
      write_convergence(out, summary, settings);

    out << element("h2", "Solution");
    const auto has_run = [](const Member &member) { return member.error.empty(); };
    if (const auto last = std::find_if(summary.sweep.rbegin(), summary.sweep.rend(), has_run);
        last != summary.sweep.rend())
      out << element("p",
                     "The pictures and the single figures are those of " +
                       to_text(last->definitions) + ".");
    for (const std::string &picture : pictures.of_solution)
      out << picture;
    write_plots(out, plots);

    out << element("h2", "Problem");
    for (const std::string &picture : pictures.of_problem)
      out << picture;
    TextTable data{{{"Part", "Datum", "Value"}}};
    for (const auto &[part, datum, value] : settings.posed)
      data.rows.push_back({part, datum, text(value)});
    write_table(out, data);
    out << element("pre", text(summary.description));
    for (const std::string &note : summary.log.notes())
      out << element("p", text(note));

    if (has_cycles)
      {
        const auto write_figures =
          [&](const std::string &heading, const Summary &its, const Settings &its_settings) {
            out << element("h2", heading);
            for (const TextTable &table : budget_table(its.cycles.back()))
              write_table(out, table);
            write_table(out, figures_table(its, its_settings));
          };
        write_figures("Flows and values", summary, settings);
        for (const Settings &other : settings.coupled)
          if (!other.name.empty())
            write_figures(
              "Flows and values of " + other.name, summary.of_case(other.number), other);
      }
    if (has_cycles && !answers.empty())
      write_convergence(out, summary, settings);

    out << "<details>" << element("summary", "Parameters")
        << element("pre", text(settings.effective_parameters)) << "</details>\n</body>\n</html>\n";
  }
} // namespace fve
