#pragma once

#include "input/value_reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

namespace fve
{
  /// What can be said of a parameter's text without reading it.
  struct Pattern
  {
    enum Kind
    {
      text,
      input_path,
      output_path,
      one_choice,
      some_choices
    };

    Kind                     kind = text;
    std::vector<std::string> choices{};
    /// Of a list, and of the lists within it: ";," for points. Empty for a single value.
    std::string separators{};
  };


  /// Of a list with these separators.
  inline Pattern
  list_of(const std::string &separators)
  {
    return {Pattern::text, {}, separators};
  }


  /// How a parameter is written, and how a text that is not empty becomes its value.
  template <typename Value>
  struct Form
  {
    std::function<Value(ValueReader &, const Text &)> read;
    Pattern                                           pattern{};
  };


  namespace forms
  {
    inline Form<std::string>
    text(const Pattern::Kind kind = Pattern::text, const std::string &separators = "")
    {
      return {[](ValueReader &, const Text &text) { return text.value; }, {kind, {}, separators}};
    }

    /// Any of these words, separated by commas.
    inline Form<std::set<std::string>>
    some_of(const std::vector<std::string> &words)
    {
      const auto read = [](ValueReader &, const Text &text) {
        std::set<std::string> chosen;
        for (const std::string_view word : split_list(text.value, ','))
          chosen.emplace(word);
        return chosen;
      };
      return {read, {Pattern::some_choices, words, ","}};
    }

    inline Form<double>
    number()
    {
      return {
        [](ValueReader &reader, const Text &text) { return reader.number(text, text.value); }};
    }

    inline Form<double>
    positive_number()
    {
      return {[](ValueReader &reader, const Text &text) {
        const double value = reader.number(text, text.value);
        if (value <= 0)
          text.origin.refuse(fmt::format("{} is not positive.\n  Write a number above 0.", value));
        return value;
      }};
    }

    /// Between 0 and 1, and neither. `meaning` and `example` go into the refusal.
    inline Form<double>
    fraction(const std::string &meaning, const std::string &example)
    {
      return {[=](ValueReader &reader, const Text &text) {
        const double value = reader.number(text, text.value);
        if (value <= 0 || value >= 1)
          text.origin.refuse(fmt::format(
            "this is {}.\n  Write a number between 0 and 1, such as {}.", meaning, example));
        return value;
      }};
    }

    inline Form<std::uint64_t>
    integer(const std::uint64_t least, const std::uint64_t most)
    {
      return {[=](ValueReader &reader, const Text &text) {
        return reader.integer(text, text.value, least, most);
      }};
    }

    /// These two are of a grid. In 3D, `may_be_plan()` says whether it may have x and y alone.
    inline Form<std::array<std::uint64_t, 3>>
    cell_counts(const std::function<bool()> &may_be_plan)
    {
      return {[=](ValueReader &reader, const Text &text) {
                return reader.cell_counts(text, may_be_plan());
              },
              list_of(",")};
    }

    inline Form<Position>
    corner(const std::function<bool()> &may_be_plan)
    {
      return {[=](ValueReader &reader, const Text &text) {
                return reader.point(text, text.value, may_be_plan());
              },
              list_of(",")};
    }

    inline Form<Position>
    point()
    {
      return {[](ValueReader &reader, const Text &text) { return reader.point(text, text.value); },
              list_of(",")};
    }

    /// Separated by ";".
    inline Form<std::vector<Position>>
    points()
    {
      const auto read = [](ValueReader &reader, const Text &text) {
        std::vector<Position> list;
        for (const std::string_view entry : split_list(text.value, ';'))
          list.push_back(reader.point(text, entry));
        return list;
      };
      return {read, list_of(";,")};
    }

    inline Form<Expression>
    expression(const Allowed &allowed = {})
    {
      return {[=](ValueReader &reader, const Text &text) {
        return reader.expression(text, text.value, allowed);
      }};
    }

    /// Separated by ";".
    inline Form<std::vector<Expression>>
    expressions(const Allowed &allowed = {})
    {
      const auto read = [=](ValueReader &reader, const Text &text) {
        std::vector<Expression> nodes;
        for (const std::string_view entry : split_list(text.value, ';'))
          nodes.push_back(reader.expression(text, entry, allowed));
        return nodes;
      };
      return {read, list_of(";;")};
    }

    /// One of these words, each with its meaning.
    template <typename Value>
    Form<Value>
    choice(const std::vector<std::pair<std::string, Value>> &meanings)
    {
      Pattern pattern{Pattern::one_choice};
      for (const auto &meaning : meanings)
        pattern.choices.push_back(meaning.first);

      const auto read = [meanings](ValueReader &, const Text &text) {
        const auto is_chosen = [&](const auto &meaning) { return meaning.first == text.value; };
        return std::find_if(meanings.begin(), meanings.end(), is_chosen)->second;
      };
      return {read, pattern};
    }

    inline Form<bool>
    boolean()
    {
      return choice<bool>({{"true", true}, {"false", false}});
    }
  } // namespace forms
} // namespace fve
