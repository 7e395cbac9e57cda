#include "input/forms.h"

#include <fmt/format.h>

namespace fve::forms
{
  Form<std::string>
  text(const Pattern::Kind kind, const std::string &separators)
  {
    return {[](ValueReader &, const Text &text) { return text.value; }, {kind, {}, separators}};
  }


  Form<bool>
  boolean()
  {
    return choice<bool>({{"true", true}, {"false", false}});
  }


  Form<std::set<std::string>>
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


  Form<double>
  number()
  {
    return {[](ValueReader &reader, const Text &text) { return reader.number(text, text.value); }};
  }


  Form<double>
  positive_number()
  {
    return {[](ValueReader &reader, const Text &text) {
      const double value = reader.number(text, text.value);
      if (value <= 0)
        text.origin.refuse(fmt::format("{} is not positive.\n  Write a number above 0.", value));
      return value;
    }};
  }


  Form<double>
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


  Form<std::uint64_t>
  integer(const std::uint64_t least, const std::uint64_t most)
  {
    return {[=](ValueReader &reader, const Text &text) {
      return reader.integer(text, text.value, least, most);
    }};
  }


  Form<std::array<std::uint64_t, 3>>
  cell_counts()
  {
    return {&ValueReader::cell_counts, list_of(",")};
  }


  Form<Position>
  point()
  {
    return {[](ValueReader &reader, const Text &text) { return reader.point(text, text.value); },
            list_of(",")};
  }


  Form<std::vector<Position>>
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


  Form<Expression>
  expression(const Allowed &allowed)
  {
    return {[=](ValueReader &reader, const Text &text) {
      return reader.expression(text, text.value, allowed);
    }};
  }


  Form<std::vector<Expression>>
  expressions(const Allowed &allowed)
  {
    const auto read = [=](ValueReader &reader, const Text &text) {
      std::vector<Expression> nodes;
      for (const std::string_view entry : split_list(text.value, ';'))
        nodes.push_back(reader.expression(text, entry, allowed));
      return nodes;
    };
    return {read, list_of(";;")};
  }
} // namespace fve::forms
