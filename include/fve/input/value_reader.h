#pragma once

#include <fve/expression/parser.h>
#include <fve/input/section.h>

#include <cstdint>
#include <string_view>
#include <vector>

namespace fve
{
  /// Turns the text of a value into expressions or numbers. Any number may be written as a
  /// constant expression. A fault is refused with its place marked.
  class ValueReader
  {
  public:
    ValueReader(Graph &graph, unsigned int dim);

    /// Makes the field with this index usable under the subsection's name.
    void
    add_field(const Section &section, unsigned int index);

    /// "k = 1/3, r = sqrt(x^2 + y^2)"
    void
    add_definitions(const Text &text);

    Formula
    formula(const Text &text);

    /// Separated by ";".
    Setting<std::vector<Expression>>
    expressions(const Text &text);

    double
    number(const Text &text);

    std::uint64_t
    integer(const Text &text, std::uint64_t least, std::uint64_t most);

    /// One for each direction, or one for all. Entries beyond the dimension are 1.
    std::array<std::uint64_t, 3>
    cell_counts(const Text &text);

    /// None, or at least two.
    std::vector<double>
    increasing_numbers(const Text &text);

    /// Nothing if the text is empty.
    std::optional<Position>
    point(const Text &text);

    /// Separated by ";".
    std::vector<Position>
    points(const Text &text);

  private:
    // In each of these, `part` is a view into `text.value`.
    Expression
    read_expression(const Text &text, std::string_view part);

    double
    read_number(const Text &text, std::string_view part);

    std::uint64_t
    read_integer(const Text &text, std::string_view part, std::uint64_t least, std::uint64_t most);

    Position
    read_point(const Text &text, std::string_view part);

    /// Why this cannot be the name of a new variable, if it cannot.
    std::optional<std::string>
    name_fault(std::string_view name) const;

    Graph       &graph;
    unsigned int dim;
    Scope        scope;
  };
} // namespace fve
