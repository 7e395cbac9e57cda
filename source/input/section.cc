#include <fve/expression/wording.h>
#include <fve/formats/text.h>
#include <fve/input/read_settings.h>
#include <fve/input/section.h>

#include <deal.II/base/parameter_handler.h>
#include <deal.II/base/utilities.h>

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

namespace fve
{
  namespace
  {
    using dealii::ParameterHandler;
    namespace Patterns = dealii::Patterns;


    std::unique_ptr<Patterns::PatternBase>
    handler_pattern(const Pattern &pattern)
    {
      const std::string choices = joined(pattern.choices, "|");
      switch (pattern.kind)
        {
          case Pattern::one_choice:
            return std::make_unique<Patterns::Selection>(choices);
          case Pattern::some_choices:
            return std::make_unique<Patterns::MultipleSelection>(choices);
          case Pattern::input_path:
            return std::make_unique<Patterns::FileName>();
          case Pattern::output_path:
            return std::make_unique<Patterns::DirectoryName>();
          default:
            return std::make_unique<Patterns::Anything>();
        }
    }


    void
    declare(const SectionDeclaration &section, ParameterHandler &handler)
    {
      for (const ParameterDeclaration &parameter : section.parameters)
        {
          std::string documentation = parameter.documentation;
          if (!parameter.pattern.choices.empty())
            documentation += fmt::format(" Choices: {}.", joined(parameter.pattern.choices, ", "));
          handler.declare_entry(parameter.name,
                                parameter.default_value,
                                *handler_pattern(parameter.pattern),
                                documentation);
        }
    }


    /// Gives each word of a list the letter case of the choice that it spells.
    std::string
    in_declared_case(const std::string &value, const std::vector<std::string> &choices)
    {
      std::vector<std::string> words;
      std::istringstream       list(value);
      for (std::string word; std::getline(list, word, ',');)
        {
          words.emplace_back(trim(word));
          for (const std::string &choice : choices)
            if (equal_ignoring_case(words.back(), choice))
              words.back() = choice;
        }
      // The handler would take an empty word for no choice at all.
      if (std::count(words.begin(), words.end(), "") > 0)
        return "?";
      return joined(words, ", ");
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


  Section::Section(const SectionDeclaration &declaration,
                   const std::string        &name,
                   const std::string        &case_file)
    : declaration(&declaration)
    , name(name)
    , origin{case_file, declaration.keyword + (name.empty() ? "" : " " + name)}
    , handler(std::make_shared<ParameterHandler>())
  {
    declare(declaration, *handler);
    for (const ParameterDeclaration &parameter : declaration.parameters)
      places[parameter.name] = case_file;
  }


  void
  Section::set(const ParameterDeclaration &parameter,
               const std::string          &value,
               const std::string          &place)
  {
    const Origin                    here    = origin_of(parameter.name, place);
    const std::vector<std::string> &choices = parameter.pattern.choices;
    if (value.empty() && !parameter.default_value.empty())
      here.refuse("the value is missing.\n  Give one, or remove the setting to get " +
                  in_quotes(parameter.default_value) + ".");

    try
      {
        handler->set(parameter.name, choices.empty() ? value : in_declared_case(value, choices));
      }
    catch (const ParameterHandler::ExcValueDoesNotMatchPattern &)
      {
        here.refuse(fmt::format("{} is not a choice.\n  Write {} of these: {}.",
                                in_quotes(value),
                                parameter.pattern.kind == Pattern::one_choice ? "one" : "a list",
                                joined(choices, ", ")));
      }
    places[parameter.name] = place;
  }


  Text
  Section::operator[](const std::string &parameter) const
  {
    return {handler->get(parameter), origin_of(parameter, places.at(parameter))};
  }


  Origin
  Section::origin_of(const std::string &parameter, const std::string &place) const
  {
    return {place, origin.name.empty() ? parameter : origin.name + "/" + parameter};
  }


  std::string
  default_parameters()
  {
    std::string text;
    for (const SectionDeclaration &section : declarations())
      {
        ParameterHandler handler;
        if (!section.keyword.empty())
          handler.enter_subsection(section.keyword + (section.named ? " NAME" : ""));
        declare(section, handler);
        if (!section.keyword.empty())
          handler.leave_subsection();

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
        text += section.named ? commented_out(lines) : joined(lines, "\n") + "\n";
      }
    return text;
  }
} // namespace fve
