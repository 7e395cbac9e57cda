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
body { font: 15px/1.4 sans-serif; color: #111; background: white; }
body { max-width: 1180px; margin: 1em auto; padding: 0 1em; }
h2, summary { font-size: 1.25em; font-weight: bold; margin: 1.3em 0 0.4em; }
summary { cursor: pointer; }
pre, .table { overflow-x: auto; }
svg { max-width: 100%; height: auto; vertical-align: top; }
table { border-collapse: collapse; margin: 1em 0; font-variant-numeric: tabular-nums; }
th, td { padding: 0.1em 0.7em; text-align: right; white-space: nowrap; }
thead { border-bottom: 1px solid; }
tbody tr:nth-child(even) { background: #f2f2f2; }
.warning { border-left: 4px solid #d55e00; background: #fdf1e7; padding: 0.4em 0.8em; }
.warning { white-space: pre-wrap; }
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
             const std::string       &picture,
             const std::vector<Plot> &plots)
  {
    const std::string title =
      "fve: " + std::filesystem::path(settings.inputs.front()).filename().string();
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
    for (const std::string &warning : summary.warnings())
      out << element("p", "Warning: " + text(warning), " class=\"warning\"");

    out << element("h2", "Problem") << element("pre", text(summary.description));
    for (const std::string &note : summary.log.notes())
      out << element("p", text(note));
    if (!summary.cycles.empty())
      out << element("h2", "Answer")
          << element("pre", text(report_answer(summary, settings, Detail::all_answers)));

    if (!picture.empty())
      out << element("h2", "Solution") << picture;
    if (!plots.empty())
      out << element("h2", "Plots");
    for (const Plot &plot : plots)
      out << to_svg({plot});

    if (!summary.cycles.empty())
      {
        const CycleTable table = make_table(summary.cycles, settings.dimension);
        out << element("h2", "Cycles");
        write_table(out, main_table(table, settings.refinement.adaptive));
        out << "<details>" << element("summary", "All figures");
        for (const CycleTable &part : split_table(table, settings.refinement.adaptive))
          write_table(out, part);
        out << "</details>\n";
      }
    out << "<details>" << element("summary", "Parameters")
        << element("pre", text(settings.effective_parameters)) << "</details>\n</body>\n</html>\n";
  }
} // namespace fve
