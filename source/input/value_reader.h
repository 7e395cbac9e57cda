#pragma once

#include "expression/parser.h"
#include "expression/table.h"
#include "input/settings.h"

#include <cstdint>
#include <functional>
#include <string_view>
#include <vector>

namespace fve
{
  /// A value as it was typed.
  using Text = Setting<std::string>;


  /// The variables that may stand in an expression.
  struct Allowed
  {
    static constexpr unsigned int t = bit_of(Variable::time);
    static constexpr unsigned int u = bit_of(Variable::solution);
    static constexpr unsigned int v =
      bit_of(Variable::velocity_x) | bit_of(Variable::velocity_y) | bit_of(Variable::velocity_z);
    /// They may also stand wherever u may.
    static constexpr unsigned int cases = bit_of(Variable::coupled);

    static constexpr unsigned int vn = bit_of(Variable::normal_velocity);
    static constexpr unsigned int gradient =
      bit_of(Variable::gradient_x) | bit_of(Variable::gradient_y) | bit_of(Variable::gradient_z);

    unsigned int variables = 0;
    /// What to write instead of u, if there is a better way to say it.
    std::string instead_of_u{};
  };


  /// The entries of a list. Separators inside brackets do not count, nor does one at the end.
  std::vector<std::string_view>
  split_list(std::string_view list, char separator);

  /// All that may be names.
  std::vector<std::string_view>
  words_in(std::string_view text);

  /// What stands before the "=" of "k = 1/3".
  std::string_view
  name_of_definition(std::string_view definition);

  [[noreturn]] void
  refuse_unknown_definition(std::string_view                name,
                            const std::vector<std::string> &names,
                            const Origin                   &origin);

  /// Marks the start of `part`, a view into `text.value`.
  [[noreturn]] void
  refuse_at(const Text        &text,
            std::string_view   part,
            const std::string &cause,
            const std::string &advice);


  /// Knows the names of a case, and turns the text of a value into expressions or numbers. Any
  /// number may be written as a constant expression. A fault is refused with its place marked.
  /// Each `part` is a view into `text.value`.
  class ValueReader
  {
  public:
    explicit ValueReader(Settings &settings);

    void
    add_field(const std::string &name, const Origin &origin, bool is_cell_array);

    /// `read` is called when an expression first names the table, so that a table's rows may use
    /// definitions, and definitions the table. It must call `add_table`.
    void
    announce_table(const std::string           &name,
                   const Origin                &origin,
                   const std::function<void()> &read);

    /// Its arguments and its values.
    using Rows = std::pair<std::vector<double>, std::vector<double>>;

    /// Keeps the reference to the rows.
    void
    add_table(const std::string &name, const Table &table, const Rows &rows);

    void
    add_constant(const Definition &constant)
    {
      scope.values[constant.name] = settings.graph.constant(constant.value);
    }

    /// Lets expressions use a case's solution and its other Aspects. The file's own is u.
    void
    add_case(const std::string &name, unsigned int number, const Origin &origin);

    /// Takes over the main case's definition of this name, if there is one. Returns the fields that
    /// it needs, which are to follow the file's own.
    std::vector<FieldSettings>
    borrow_definition(const ValueReader &main, const Text &text, std::string_view name);

    /// Whether a definition or a field has this name.
    bool
    knows(const std::string &name) const
    {
      return scope.values.count(name) > 0;
    }

    /// Adds the coordinates, the variables that nothing hides, and then these definitions:
    /// "k = 1/3, r = sqrt(x^2 + y^2)".
    void
    add_definitions(const Text &text);

    /// In a steady run, t becomes Time/Start.
    Expression
    expression(const Text &text, std::string_view part, const Allowed &allowed);

    double
    number(const Text &text, std::string_view part);

    std::uint64_t
    integer(const Text &text, std::string_view part, std::uint64_t least, std::uint64_t most);

    /// A point in a plan has no z, which is then NaN.
    Position
    point(const Text &text, std::string_view part, bool may_be_in_plan = false);

    /// One for each direction, or one for all. Entries beyond the dimension are 1.
    std::array<std::uint64_t, 3>
    cell_counts(const Text &text, bool may_be_in_plan);

    /// Separated by commas.
    std::vector<double>
    numbers(const Text &text);

    /// The value of one, which must be a number.
    Definition
    definition(std::string_view name, const Origin &origin) const;

    const Rows &
    rows_of_table(const Text &name) const;

    /// An expression in t, the quantities of the solution and earlier Results.
    Expression
    formula(const Text &text);

    /// Later formulas may use it, if its name is one that they can spell.
    void
    add_result(const ResultSettings &result);

    /// Formulas may use that case's Results too.
    void
    add_results_of(const Settings &other);

    Expression
    coupled_result(const CoupledItem &item, const Origin &origin);

    /// `what` names them and `advice` follows, in a refusal.
    std::vector<double>
    increasing_numbers(const Text &text, const std::string &what, const std::string &advice);

    /// Whether the run has other cases.
    bool is_coupled = false;

    /// The definition or field called t, if there is one.
    std::optional<Origin> hides_time;
    /// The first parameter with vx, vy, vz or vn in it, if there is one.
    std::optional<Origin> uses_velocity;

  private:
    Expression
    parse(const Text &text, std::string_view part);

    /// With u in place of the file's own name.
    Expression
    without_own_name(Expression node);

    /// Why this cannot be a new name, if it cannot.
    std::optional<std::string>
    name_fault(std::string_view name) const;

    /// From the text between its brackets.
    Expression
    quantity(Quantity::Kind kind, const Text &text, std::string_view arguments);

    Settings                                      &settings;
    Scope                                          scope;
    std::vector<std::string>                       definition_names;
    std::map<std::string, Expression, std::less<>> results;
    unsigned int                                   n_fields = 0;

    /// By their numbers.
    std::map<unsigned int, std::string>                  case_names;
    std::multimap<std::string, CoupledItem, std::less<>> coupled_results;

    /// By the main case's index, those of its fields that definitions have brought along.
    std::map<unsigned int, Expression> borrowed_fields;

    std::map<std::string, std::function<void()>, std::less<>> unread_tables;
    std::map<std::string, const Rows *>                       table_rows;
  };
} // namespace fve
