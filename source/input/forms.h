#pragma once

#include "input/value_reader.h"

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
    Form<std::string>
    text(Pattern::Kind kind = Pattern::text, const std::string &separators = "");

    Form<bool>
    boolean();

    /// Any of these words, separated by commas.
    Form<std::set<std::string>>
    some_of(const std::vector<std::string> &words);

    Form<double>
    number();

    Form<double>
    positive_number();

    /// Between 0 and 1, and neither. `meaning` and `example` go into the refusal.
    Form<double>
    fraction(const std::string &meaning, const std::string &example);

    Form<std::uint64_t>
    integer(std::uint64_t least, std::uint64_t most);

    Form<std::array<std::uint64_t, 3>>
    cell_counts();

    Form<Position>
    point();

    /// Separated by ";".
    Form<std::vector<Position>>
    points();

    Form<Expression>
    expression(const Allowed &allowed = {});

    /// Separated by ";".
    Form<std::vector<Expression>>
    expressions(const Allowed &allowed = {});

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
  } // namespace forms
} // namespace fve
