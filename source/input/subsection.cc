#include "expression/wording.h"
#include "formats/text.h"
#include "input/parameter_file.h"
#include "input/subsection.h"
#include "input/suggestions.h"

#include <deal.II/base/parameter_handler.h>

#include <fmt/format.h>

#include <algorithm>
#include <sstream>
#include <utility>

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


    /// The choices that a text spells, in their declared letter case. Refuses any other word.
    std::string
    chosen(const Text &typed, const Pattern &pattern)
    {
      std::vector<std::string> words;
      std::istringstream       list(typed.value);
      for (std::string word; std::getline(list, word, ',');)
        {
          words.emplace_back(trim(word));
          for (const std::string &choice : pattern.choices)
            if (equal_ignoring_case(words.back(), choice))
              words.back() = choice;
        }
      // The handler would take an empty word for no choice at all.
      if (std::count(words.begin(), words.end(), "") == 0 &&
          handler_pattern(pattern)->match(joined(words, ", ")))
        return joined(words, ", ");

      const std::optional<std::string> meant = translate(typed.value, pattern.choices);
      typed.origin.refuse(fmt::format("{} is not a choice{}.\n  Write {} of these: {}.",
                                      in_quotes(typed.value),
                                      meant ? "; perhaps you mean " + *meant : "",
                                      pattern.kind == Pattern::one_choice ? "one" : "a list",
                                      joined(pattern.choices, ", ")));
    }
  } // namespace


  Subsection::Subsection(Settings &settings, const std::string &title, std::string documentation)
    : keyword(split_first_word(title).first)
    , is_named(keyword != title)
    , documentation(std::move(documentation))
    , settings(settings)
  {
  }


  void
  Subsection::open(ParameterHandler  &case_handler,
                   const std::string &users_name,
                   const std::string &place,
                   const std::string &case_file)
  {
    handler = &case_handler;
    name    = users_name;
    origin  = {place, keyword + (name.empty() ? "" : " " + name), settings.is_of_format_1};
    for (Parameter &parameter : parameters)
      parameter.origin = origin_at(parameter.name, case_file);
    declare(*handler, origin.name);
  }


  std::optional<std::size_t>
  Subsection::find(const std::string_view typed) const
  {
    const auto words = split_first_word(typed);
    for (std::size_t i = 0; i < parameters.size(); ++i)
      if (const auto declared = split_first_word(parameters[i].name);
          equal_ignoring_case(words.first, declared.first) &&
          equal_ignoring_case(words.second, declared.second))
        return i;
    return std::nullopt;
  }


  Origin
  Subsection::origin_at(const std::string &parameter, const std::string &place) const
  {
    return {place,
            origin.name.empty() ? parameter : origin.name + "/" + parameter,
            origin.forgives_slips};
  }


  void
  Subsection::declare(ParameterHandler &tree, const std::string &title) const
  {
    if (!title.empty())
      tree.enter_subsection(title);
    for (const Parameter &parameter : parameters)
      {
        std::string meaning = parameter.documentation;
        if (!parameter.pattern.choices.empty())
          meaning += fmt::format(" Choices: {}.", joined(parameter.pattern.choices, ", "));
        // A Selection cannot be left empty.
        const bool is_optional =
          !parameter.pattern.choices.empty() && parameter.default_value.empty();
        tree.declare_entry(parameter.name,
                           parameter.default_value,
                           *handler_pattern(is_optional ? Pattern() : parameter.pattern),
                           meaning);
      }
    if (!title.empty())
      tree.leave_subsection();
  }


  void
  Subsection::set(Parameter &parameter, const Text &typed)
  {
    if (typed.value.empty() && !parameter.default_value.empty())
      typed.origin.refuse("the value is missing.\n  Give one, or remove the setting to get " +
                          in_quotes(parameter.default_value) + ".");
    parameter.origin     = typed.origin;
    parameter.is_given   = !typed.value.empty();
    const bool is_choice = parameter.is_given && !parameter.pattern.choices.empty();

    if (!keyword.empty())
      handler->enter_subsection(origin.name);
    handler->set(parameter.name, is_choice ? chosen(typed, parameter.pattern) : typed.value);
    if (!keyword.empty())
      handler->leave_subsection();
  }


  Text
  Subsection::text(const Parameter &parameter) const
  {
    return {keyword.empty() ? handler->get(parameter.name) :
                              handler->get({origin.name}, parameter.name),
            parameter.origin};
  }


  void
  Subsection::read(ValueReader &reader)
  {
    if (std::exchange(is_read, true))
      return;
    prepare();
    for (const Parameter &parameter : parameters)
      parameter.store(reader, text(parameter));
    finish(reader);
  }


  const Parameter &
  Subsection::parameter_at(const void *field) const
  {
    const auto is_bound = [&](const Parameter &parameter) { return parameter.field == field; };
    const auto found    = std::find_if(parameters.begin(), parameters.end(), is_bound);
    Assert(found != parameters.end(), dealii::ExcInternalError());
    return *found;
  }


  void
  Subsection::require(const Parameter &parameter, const std::string &example) const
  {
    if (!parameter.is_given)
      origin.refuse(fmt::format(
        "{0} is missing.\n  Add it, as in \"set {0} = {1}\".", parameter.name, example));
  }


  std::vector<std::string>
  paths_in(const std::string &value)
  {
    std::vector<std::string> paths;
    std::istringstream       lines(value);
    for (std::string line; std::getline(lines, line);)
      paths.push_back(line);
    return paths;
  }


  void
  refuse_ignored(const Parameter   &parameter,
                 const std::string &reason,
                 const std::string &alternative)
  {
    parameter.origin.refuse("this would be ignored, since " + reason + ".\n  Remove it, or " +
                            alternative + ".");
  }
} // namespace fve
