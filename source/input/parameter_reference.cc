#include "expression/wording.h"
#include "input/read_settings.h"
#include "input/subsections.h"

#include <deal.II/base/parameter_handler.h>
#include <deal.II/base/utilities.h>

#include <fmt/format.h>

#include <sstream>

namespace fve
{
  namespace
  {
    std::string
    table_row(const Parameter &parameter)
    {
      std::string meaning = parameter.documentation;
      if (!parameter.pattern.choices.empty())
        meaning += fmt::format(" {} of `{}`.",
                               parameter.pattern.kind == Pattern::one_choice ? "One" : "Any",
                               joined(parameter.pattern.choices, "`, `"));
      return fmt::format("| `{}` | {} | {} |\n",
                         parameter.name,
                         parameter.default_value.empty() ? "" : "`" + parameter.default_value + "`",
                         meaning);
    }


    std::string
    commented_out(const std::vector<std::string> &lines)
    {
      std::string text;
      for (const std::string &line : lines)
        text += line.empty() ? "#\n" : "# " + line + "\n";
      return text;
    }
  } // namespace


  std::string
  parameter_reference()
  {
    std::string text =
      "# Parameters\n\n"
      "`fve --print-reference` prints this page, and `fve --print-defaults` the same as a "
      ".prm file.\n[prm-syntax.md](prm-syntax.md) describes the file, its expressions and its "
      "limits.\nA subsection with a NAME may appear any number of times, under different names.\n";

    for (const SubsectionKind &kind : subsection_kinds())
      {
        const Subsection &section = *kind.blank;
        text += fmt::format("\n## {}{}\n\n{}\n\n| Parameter | Default | Meaning |\n|---|---|---|\n",
                            section.keyword.empty() ? "Top level" : section.keyword,
                            section.is_named ? " NAME" : "",
                            section.documentation);
        for (const Parameter &parameter : section.parameters)
          text += table_row(parameter);
      }
    return text;
  }


  std::string
  default_parameters()
  {
    using dealii::ParameterHandler;

    std::string text;
    for (const SubsectionKind &kind : subsection_kinds())
      {
        const Subsection &section = *kind.blank;
        ParameterHandler  handler;
        section.declare(handler, section.keyword + (section.is_named ? " NAME" : ""));

        std::stringstream listing;
        handler.print_parameters(listing,
                                 ParameterHandler::PRM | ParameterHandler::KeepDeclarationOrder);

        // deal.II's underlined title would repeat for every subsection.
        std::vector<std::string> lines;
        for (std::string line; std::getline(listing, line);)
          if (line.rfind("# ---", 0) == 0)
            lines.clear();
          else
            lines.push_back(line.substr(0, line.find_last_not_of(' ') + 1));
        while (lines.back().empty())
          lines.pop_back();

        // A named subsection would need a name, so it is only shown.
        text += text.empty() ? "" : "\n";
        text += commented_out(dealii::Utilities::break_text_into_lines(section.documentation, 76));
        text += section.is_named ? commented_out(lines) : joined(lines, "\n") + "\n";
      }
    return text;
  }
} // namespace fve
