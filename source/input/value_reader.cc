#include <fve/expression/functions.h>
#include <fve/expression/wording.h>
#include <fve/formats/text.h>
#include <fve/input/value_reader.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace fve
{
  namespace
  {
    constexpr std::uint64_t max_cells_a_direction = std::uint64_t(1) << 31;


    /// Marks the start of `part`, a view into `text.value`.
    [[noreturn]] void
    refuse_at(const Text            &text,
              const std::string_view part,
              const std::string     &cause,
              const std::string     &advice)
    {
      text.origin.refuse(cause + mark_place(text.value, part.data() - text.value.data()) + "\n  " +
                         advice);
    }


    /// The entries of a list. Separators inside brackets do not count, nor does one at the end.
    std::vector<std::string_view>
    split(const std::string_view list, const char separator)
    {
      std::vector<std::string_view> entries;
      std::size_t                   begin = 0;
      std::ptrdiff_t                depth = 0;
      for (std::size_t i = 0; i < list.size(); ++i)
        {
          depth += (list[i] == '(') - (list[i] == ')');
          if (list[i] == separator && depth == 0)
            {
              entries.push_back(trim(list.substr(begin, i - begin)));
              begin = i + 1;
            }
        }
      if (const std::string_view last = trim(list.substr(begin)); !last.empty())
        entries.push_back(last);
      return entries;
    }
  } // namespace


  ValueReader::ValueReader(Graph &graph, const unsigned int dim)
    : graph(graph)
    , dim(dim)
    , scope(standard_scope(graph, dim))
  {
  }


  void
  ValueReader::add_field(const Section &section, const unsigned int index)
  {
    if (const auto fault = name_fault(section.name))
      section.origin.refuse(*fault + "\n  Choose another name: expressions use a field by it.");
    scope.values[section.name] = graph.field(index);
  }


  void
  ValueReader::add_definitions(const Text &text)
  {
    for (const std::string_view definition : split(text.value, ','))
      {
        const std::size_t equals = definition.find('=');
        if (equals == std::string_view::npos)
          refuse_at(text,
                    definition,
                    in_quotes(definition) + " is not a definition.",
                    "Write name = value between the commas, and decimals with a point (0.04).");

        const std::string_view name = trim(definition.substr(0, equals));
        if (const auto fault = name_fault(name))
          refuse_at(text, definition, *fault, "Choose another name, or remove this definition.");
        const Expression node = read_expression(text, definition.substr(equals + 1));
        scope.values.emplace(name, node);
      }
  }


  Formula
  ValueReader::formula(const Text &text)
  {
    if (text.value.empty())
      return {std::nullopt, text.origin};
    return {read_expression(text, text.value), text.origin};
  }


  Setting<std::vector<Expression>>
  ValueReader::expressions(const Text &text)
  {
    std::vector<Expression> nodes;
    for (const std::string_view entry : split(text.value, ';'))
      nodes.push_back(read_expression(text, entry));
    return {nodes, text.origin};
  }


  double
  ValueReader::number(const Text &text)
  {
    return read_number(text, text.value);
  }


  std::uint64_t
  ValueReader::integer(const Text &text, const std::uint64_t least, const std::uint64_t most)
  {
    return read_integer(text, text.value, least, most);
  }


  std::array<std::uint64_t, 3>
  ValueReader::cell_counts(const Text &text)
  {
    const std::vector<std::string_view> entries = split(text.value, ',');
    if (entries.size() != 1 && entries.size() != dim)
      text.origin.refuse(
        fmt::format("{0} has {1} entries, but Dimension is {2}.\n  Give {2} numbers "
                    "separated by commas, or one for every direction.",
                    in_quotes(text.value),
                    entries.size(),
                    dim));

    std::array<std::uint64_t, 3> counts = {1, 1, 1};
    for (unsigned int d = 0; d < dim; ++d)
      counts[d] = read_integer(text, entries[d % entries.size()], 1, max_cells_a_direction);
    return counts;
  }


  std::vector<double>
  ValueReader::increasing_numbers(const Text &text)
  {
    const std::vector<std::string_view> entries = split(text.value, ',');

    // No count gives a decimal comma away here: "0,1, 2,5" would pass as four lines.
    const std::string_view list = text.value;
    if (list.find(", ") != list.npos && list.find('.') == list.npos)
      for (std::size_t i = 1; i < entries.size(); ++i)
        if (const std::size_t at = entries[i].data() - list.data();
            at >= 2 && at < list.size() && is_digit(list[at]) && is_digit(list[at - 2]))
          refuse_at(
            text,
            list.substr(at - 1),
            "this could be a decimal comma.",
            "Write decimals with a point (0.04), and a space after each comma of the list.");

    std::vector<double> numbers;
    for (const std::string_view entry : entries)
      {
        const double next = read_number(text, entry);
        if (!numbers.empty() && next <= numbers.back())
          refuse_at(
            text,
            entry,
            fmt::format("the lines must increase, but {} follows {}.", next, numbers.back()),
            "Give positions, not widths, each once and with a decimal point (0.04).");
        numbers.push_back(next);
      }
    if (numbers.size() == 1)
      text.origin.refuse(
        "one line bounds no cell.\n  List every line, both ends included, as in 0, 0.4, 1.");
    return numbers;
  }


  std::optional<Position>
  ValueReader::point(const Text &text)
  {
    if (text.value.empty())
      return std::nullopt;
    return read_point(text, text.value);
  }


  std::vector<Position>
  ValueReader::points(const Text &text)
  {
    std::vector<Position> list;
    for (const std::string_view entry : split(text.value, ';'))
      list.push_back(read_point(text, entry));
    return list;
  }


  Expression
  ValueReader::read_expression(const Text &text, const std::string_view part)
  {
    try
      {
        return parse_expression(part, scope, graph);
      }
    catch (const SyntaxError &error)
      {
        refuse_at(text, part.substr(error.position), error.what(), error.advice);
      }
  }


  double
  ValueReader::read_number(const Text &text, const std::string_view part)
  {
    const std::optional<double> value = graph.constant_value(read_expression(text, part));
    if (!value)
      refuse_at(text,
                part,
                in_quotes(part) + " depends on a coordinate or a field.",
                "Write a number, or a constant expression such as 1/3.");
    if (!std::isfinite(*value))
      refuse_at(text,
                part,
                in_quotes(part) + " is not finite.",
                "Look for a division by zero, or a root or logarithm of a negative number.");
    return *value;
  }


  std::uint64_t
  ValueReader::read_integer(const Text            &text,
                            const std::string_view part,
                            const std::uint64_t    least,
                            const std::uint64_t    most)
  {
    const double value = read_number(text, part);
    if (value != std::floor(value) || value < double(least) || value > double(most))
      refuse_at(text,
                part,
                fmt::format("{} is not possible.", value),
                fmt::format("Write a whole number from {} to {}.", least, most));
    return std::uint64_t(value);
  }


  Position
  ValueReader::read_point(const Text &text, const std::string_view part)
  {
    std::vector<std::string_view> entries = split(part, ',');
    if (entries.size() == 1 && part.front() == '(' && part.back() == ')')
      entries = split(part.substr(1, part.size() - 2), ',');

    std::vector<double> numbers;
    numbers.reserve(entries.size());
    for (const std::string_view entry : entries)
      numbers.push_back(read_number(text, entry));
    if (numbers.size() != dim)
      refuse_at(text,
                part,
                fmt::format("this point has {} coordinate{}, but Dimension is {}.",
                            numbers.size(),
                            numbers.size() == 1 ? "" : "s",
                            dim),
                "Separate coordinates with commas and points with \";\". Write decimals with a "
                "point (0.04).");

    Position coordinates{};
    std::copy(numbers.begin(), numbers.end(), coordinates.begin());
    return coordinates;
  }


  std::optional<std::string>
  ValueReader::name_fault(const std::string_view name) const
  {
    if (!is_identifier(name))
      return in_quotes(name) +
             " is not a name, which has only A-Z, a-z, 0-9 and _, and no digit first.";
    if (scope.values.count(name) > 0 || name == "z")
      return in_quotes(name) + " is already a coordinate, a constant, a field or a definition.";
    if (find_function(name) != nullptr)
      return in_quotes(name) + " is already a function.";
    return std::nullopt;
  }
} // namespace fve
