#include <fve/expression/wording.h>
#include <fve/input/declarations.h>
#include <fve/input/read_settings.h>

#include <fmt/core.h>

namespace fve
{
  namespace
  {
    std::string
    table_row(const ParameterDeclaration &parameter)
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
  } // namespace


  std::string
  parameter_reference()
  {
    std::string text =
      "# Parameters\n\n"
      "`fve --print-reference` prints this page, and `fve --print-defaults` the same as a "
      ".prm file.\n[prm-syntax.md](prm-syntax.md) describes the file, its expressions and its "
      "limits.\nA subsection with a NAME may appear any number of times, under different names.\n";

    for (const SectionDeclaration &section : declarations())
      {
        text += fmt::format("\n## {}{}\n\n{}\n\n| Parameter | Default | Meaning |\n|---|---|---|\n",
                            section.keyword.empty() ? "Top level" : section.keyword,
                            section.named ? " NAME" : "",
                            section.documentation);
        for (const ParameterDeclaration &parameter : section.parameters)
          text += table_row(parameter);
      }
    return text;
  }
} // namespace fve
