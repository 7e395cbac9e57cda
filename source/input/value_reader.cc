#include "expression/functions.h"
#include "expression/wording.h"
#include "formats/text.h"
#include "input/value_reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace fve
{
  namespace
  {
    constexpr std::uint64_t max_cells_a_direction = std::uint64_t(1) << 31;

    /// Added to a table's name, it names the table's integral.
    const std::string integral_suffix = "_integral";


    const std::array<std::pair<const char *, Variable>, 6> variable_names = {
      {{"t", Variable::time},
       {"u", Variable::solution},
       {"vx", Variable::velocity_x},
       {"vy", Variable::velocity_y},
       {"vz", Variable::velocity_z},
       {"vn", Variable::normal_velocity}}};


    /// What follows a case's name, by Aspect.
    const std::array<std::string, n_aspects> aspect_suffixes =
      {"", "_x", "_y", "_z", "_content", "_dissipation"};

    /// The cause and the advice for variables that may not stand in an expression.
    std::pair<std::string, std::string>
    why_not_allowed(const unsigned int variables, const Allowed &allowed)
    {
      if (variables & Allowed::u)
        return {"this cannot depend on the solution u.",
                !allowed.instead_of_u.empty() ?
                  allowed.instead_of_u :
                  "u may stand in Diffusion, Reaction, Source, Content, Transfer coefficient, "
                  "and a Neumann or Robin Value."};
      if (variables & Allowed::cases)
        return {"this cannot depend on a coupled case.",
                "Another case may stand wherever u may, and in Capacity, Velocity and Drive."};
      if (variables & Allowed::gradient)
        return {"this cannot depend on the case's own gradient.",
                "Only a coupled case, or a Result's integral(), may use that."};
      if (variables & Allowed::t)
        return {"this cannot depend on the time t.",
                "To switch something on or off, put the comparison into a coefficient, a Value or "
                "a Rate, as in if(t < 60, 100, 0)."};
      if (variables & Allowed::v)
        return {"this cannot depend on the velocity.",
                "vx, vy and vz may stand in Diffusion, Reaction, Source and boundary data."};
      return {"vn, the outward velocity, exists only on the boundary.",
              "Use it in a Boundary's Value or Transfer coefficient, and vx, vy and vz elsewhere."};
    }
  } // namespace


  std::vector<std::string_view>
  split_list(const std::string_view list, const char separator)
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


  std::vector<std::string_view>
  words_in(const std::string_view text)
  {
    std::vector<std::string_view> words;
    for (std::size_t begin = 0, end = 0; begin < text.size(); begin = end + 1)
      {
        for (end = begin;
             end < text.size() &&
             (std::isalnum(static_cast<unsigned char>(text[end])) || text[end] == '_');)
          ++end;
        if (end > begin)
          words.push_back(text.substr(begin, end - begin));
      }
    return words;
  }


  std::string_view
  name_of_definition(const std::string_view definition)
  {
    return trim(definition.substr(0, definition.find('=')));
  }


  void
  refuse_unknown_definition(const std::string_view          name,
                            const std::vector<std::string> &names,
                            const Origin                   &origin)
  {
    origin.refuse(in_quotes(name) + " is not among the Definitions.\n  " +
                  (names.empty() ?
                     "Define it there, as in \"set Definitions = k = 1\"." :
                     "The nearest name is " + in_quotes(nearest_name(name, names)) + "."));
  }


  void
  refuse_at(const Text            &text,
            const std::string_view part,
            const std::string     &cause,
            const std::string     &advice)
  {
    text.origin.refuse(cause + mark_place(text.value, part.data() - text.value.data()) + "\n  " +
                       advice);
  }


  ValueReader::ValueReader(Settings &settings)
    : settings(settings)
    , scope(standard_scope(settings.graph, 2))
  {
  }


  void
  ValueReader::add_field(const std::string &name, const Origin &origin, const bool is_cell_array)
  {
    if (const auto fault = name_fault(name))
      origin.refuse(*fault + "\n  Choose another name: expressions use a field by it.");
    if (name == "t")
      hides_time = origin;
    const unsigned int index = n_fields++;
    scope.values[name] =
      is_cell_array ? settings.graph.cell_array(index) : settings.graph.field(index);
  }


  void
  ValueReader::add_case(const std::string &name, const unsigned int number, const Origin &origin)
  {
    case_names.emplace(number, name);
    for (unsigned int a = 0; a < n_aspects; ++a)
      {
        const std::string full    = name + aspect_suffixes[a];
        const auto        is_full = [&](const auto &variable) { return full == variable.first; };
        if (const auto fault = std::any_of(variable_names.begin(), variable_names.end(), is_full) ?
                                 in_quotes(full) + " is already a variable." :
                                 name_fault(full))
          origin.refuse(*fault + "\n  Choose another name: expressions use the case by it.");
        if (Aspect(a) != Aspect::gradient_z || settings.dimension == 3)
          scope.values[full] = settings.graph.variable(CoupledVariable{number, Aspect(a)});
      }
  }


  std::vector<FieldSettings>
  ValueReader::borrow_definition(const ValueReader     &main,
                                 const Text            &text,
                                 const std::string_view name)
  {
    const auto is_named = [&](const auto &variable) { return name == variable.first; };
    if (std::count(main.definition_names.begin(), main.definition_names.end(), name) == 0 ||
        name_fault(name) || std::any_of(variable_names.begin(), variable_names.end(), is_named))
      return {};

    const Graph     &graph = main.settings.graph;
    const Expression node  = main.scope.values.find(name)->second;
    if ((graph[node].variables & (Allowed::u | Allowed::v | Allowed::vn)) != 0)
      refuse_at(text,
                name,
                "the main case defines this by u or the velocity, which may mean that case's or "
                "this one's.",
                "Define it in this file too, or write a case's name in place of u there.");

    std::vector<FieldSettings> fields;
    scope.values[std::string(name)] =
      settings.graph.copy(graph, node, [&](const Graph::Term &term) {
        if (borrowed_fields.count(term.index) == 0)
          {
            const bool is_array =
              !fields.emplace_back(main.settings.fields.at(term.index)).array.value.empty();
            borrowed_fields[term.index] =
              is_array ? settings.graph.cell_array(n_fields++) : settings.graph.field(n_fields++);
          }
        return borrowed_fields[term.index];
      });
    return fields;
  }


  void
  ValueReader::announce_table(const std::string           &name,
                              const Origin                &origin,
                              const std::function<void()> &read)
  {
    for (const std::string &function : {name, name + integral_suffix})
      {
        if (const auto fault = name_fault(function))
          origin.refuse(*fault + "\n  Choose another name: expressions use a table by it.");
        unread_tables[function] = read;
      }
  }


  void
  ValueReader::add_table(const std::string &name, const Table &table, const Rows &rows)
  {
    scope.tables[name] = [table](const Expression argument) { return table.value(argument); };
    scope.tables[name + integral_suffix] = [table](const Expression argument) {
      return table.integral(argument);
    };
    table_rows[name] = &rows;
    unread_tables.erase(name);
    unread_tables.erase(name + integral_suffix);
  }


  void
  ValueReader::add_definitions(const Text &text)
  {
    const std::vector<std::string_view> definitions = split_list(text.value, ',');


    scope.values.merge(standard_scope(settings.graph, settings.dimension).values);
    for (const auto &[name, variable] : variable_names)
      {
        const auto hides = [&, name = name](const std::string_view d) {
          return name_of_definition(d) == name;
        };
        const bool exists = variable != Variable::velocity_z || settings.dimension == 3;
        if (exists && std::none_of(definitions.begin(), definitions.end(), hides))
          scope.values.try_emplace(name, settings.graph.variable(variable));
      }

    for (const std::string_view definition : definitions)
      {
        const std::size_t equals = definition.find('=');
        if (equals == std::string_view::npos)
          refuse_at(text,
                    definition,
                    in_quotes(definition) + " is not a definition.",
                    "Write name = value between the commas, and decimals with a point (0.04).");

        const std::string_view name = name_of_definition(definition);
        if (const auto fault = name_fault(name))
          refuse_at(text, definition, *fault, "Choose another name, or remove this definition.");
        if (name == "t")
          hides_time = text.origin;
        const Expression node = parse(text, definition.substr(equals + 1));
        scope.values.emplace(name, node);
        definition_names.emplace_back(name);
      }
  }


  Definition
  ValueReader::definition(const std::string_view name, const Origin &origin) const
  {
    if (std::count(definition_names.begin(), definition_names.end(), name) == 0)
      refuse_unknown_definition(name, definition_names, origin);
    const std::optional<double> value =
      settings.graph.constant_value(scope.values.find(name)->second);
    if (!value || !std::isfinite(*value))
      origin.refuse("the definition " + in_quotes(name) +
                    " is not a number.\n  Give the number within it a definition of its own.");
    return {std::string(name), *value};
  }


  const ValueReader::Rows &
  ValueReader::rows_of_table(const Text &name) const
  {
    const auto found = table_rows.find(name.value);
    if (found == table_rows.end())
      name.origin.refuse("there is no Table " + in_quotes(name.value) +
                         ".\n  Add that subsection, or correct the name.");
    return *found->second;
  }


  Expression
  ValueReader::expression(const Text &text, const std::string_view part, const Allowed &allowed)
  {
    Graph             &graph = settings.graph;
    const Expression   node  = without_own_name(parse(text, part));
    const unsigned int named = graph[node].variables & ~bit_of(Variable::element);
    const unsigned int cases = (allowed.variables & Allowed::u) != 0 ? Allowed::cases : 0;
    for (const CoupledVariable &variable : graph.coupled_variables({node}))
      if (variable.of_case == settings.number && (allowed.variables & Allowed::gradient) == 0)
        refuse_at(
          text,
          part,
          "this cannot depend on the case's own content or dissipation.",
          "Write it in terms of u. Only a coupled case, or a Result's integral(), may use those.");
    if (const unsigned int forbidden = named & ~(allowed.variables | cases); forbidden != 0)
      {
        const auto [cause, advice] = why_not_allowed(forbidden, allowed);
        refuse_at(text, part, cause, advice);
      }
    if ((named & (Allowed::v | Allowed::vn)) != 0 && !uses_velocity)
      uses_velocity = text.origin;
    if (settings.time.end.value || !graph.uses(node, Variable::time))
      return node;

    settings.log.note(
      fmt::format("Time/End is not set, so the run is steady, and t is {}.", settings.time.start));
    return graph.substitute(node, Variable::time, graph.constant(settings.time.start));
  }


  Expression
  ValueReader::without_own_name(const Expression node)
  {
    Graph &graph = settings.graph;
    if (!graph.uses(node, Variable::coupled))
      return node;

    std::map<Expression, Variable> own{
      {graph.variable(CoupledVariable{settings.number}), Variable::solution}};
    for (unsigned int d = 0; d < settings.dimension; ++d)
      own[graph.variable(
        CoupledVariable{settings.number, Aspect(unsigned(Aspect::gradient_x) + d)})] =
        Variable(unsigned(Variable::gradient_x) + d);
    return graph.rewrite(node, [&](const Expression part) {
      return own.count(part) > 0 ? graph.variable(own[part]) : part;
    });
  }


  std::array<std::uint64_t, 3>
  ValueReader::cell_counts(const Text &text, const bool may_be_in_plan)
  {
    const std::vector<std::string_view> entries = split_list(text.value, ',');
    const unsigned int dim = may_be_in_plan && entries.size() == 2 ? 2 : settings.dimension;
    if (entries.size() != 1 && entries.size() != dim)
      text.origin.refuse(
        fmt::format("{0} has {1} entries, but Dimension is {2}.\n  Give {2} numbers "
                    "separated by commas, or one for every direction.",
                    in_quotes(text.value),
                    entries.size(),
                    dim));

    std::array<std::uint64_t, 3> counts = {1, 1, 1};
    for (unsigned int d = 0; d < dim; ++d)
      counts[d] = integer(text, entries[d % entries.size()], 1, max_cells_a_direction);
    return counts;
  }


  std::vector<double>
  ValueReader::numbers(const Text &text)
  {
    const std::vector<std::string_view> entries = split_list(text.value, ',');

    // The list may have any length, so "0,1, 2,5" with decimal commas would pass as four numbers.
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

    std::vector<double> values;
    values.reserve(entries.size());
    for (const std::string_view entry : entries)
      values.push_back(number(text, entry));
    return values;
  }


  std::vector<double>
  ValueReader::increasing_numbers(const Text        &text,
                                  const std::string &what,
                                  const std::string &advice)
  {
    std::vector<double> values = numbers(text);
    for (std::size_t i = 1; i < values.size(); ++i)
      if (values[i] <= values[i - 1])
        refuse_at(
          text,
          split_list(text.value, ',')[i],
          fmt::format("the {} must increase, but {} follows {}.", what, values[i], values[i - 1]),
          advice);
    return values;
  }


  Expression
  ValueReader::parse(const Text &text, const std::string_view part)
  {
    try
      {
        for (Token token = read_token(part, 0); token.kind != Token::end && !unread_tables.empty();
             token       = read_token(part, token.position + token.text.size()))
          if (const auto table = unread_tables.find(token.text); table != unread_tables.end())
            unread_tables.extract(table).mapped()();
        return parse_expression(part, scope, settings.graph);
      }
    catch (const SyntaxError &error)
      {
        refuse_at(text, part.substr(error.position), error.what(), error.advice);
      }
  }


  double
  ValueReader::number(const Text &text, const std::string_view part)
  {
    const std::optional<double> value = settings.graph.constant_value(parse(text, part));
    if (!value)
      refuse_at(text,
                part,
                in_quotes(part) + " depends on a coordinate, a field or a variable.",
                "Write a number, or a constant expression such as 1/3.");
    if (!std::isfinite(*value))
      refuse_at(text,
                part,
                in_quotes(part) + " is not finite.",
                "Look for a division by zero, or a root or logarithm of a negative number.");
    return *value;
  }


  std::uint64_t
  ValueReader::integer(const Text            &text,
                       const std::string_view part,
                       const std::uint64_t    least,
                       const std::uint64_t    most)
  {
    const double value = number(text, part);
    if (value != std::floor(value) || value < double(least) || value > double(most))
      refuse_at(text,
                part,
                fmt::format("{} is not possible.", value),
                fmt::format("Write a whole number from {} to {}.", least, most));
    return std::uint64_t(value);
  }


  Position
  ValueReader::point(const Text &text, const std::string_view part, const bool may_be_in_plan)
  {
    const unsigned int            dim     = settings.dimension;
    std::vector<std::string_view> entries = split_list(part, ',');
    if (entries.size() == 1 && part.front() == '(' && part.back() == ')')
      entries = split_list(part.substr(1, part.size() - 2), ',');

    std::vector<double> numbers;
    numbers.reserve(entries.size());
    for (const std::string_view entry : entries)
      numbers.push_back(number(text, entry));
    if (may_be_in_plan && dim == 3 && numbers.size() == 2)
      numbers.push_back(NAN);
    if (numbers.size() != dim)
      refuse_at(text,
                part,
                fmt::format("this point has {} coordinate{}, but Dimension is {}.",
                            numbers.size(),
                            numbers.size() == 1 ? "" : "s",
                            dim),
                std::string(numbers.size() == 3 ?
                              "For a problem in space, set Dimension = 3 at the top of the file. " :
                              "") +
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
    if (const auto found = scope.values.find(name);
        found != scope.values.end() &&
        std::count(definition_names.begin(), definition_names.end(), name) == 0 &&
        settings.graph[found->second].index >= n_variables &&
        settings.graph[found->second].operation == Operation::variable)
      return in_quotes(name) + " already stands for a case of this run.";
    if (scope.values.count(name) > 0 || name == "z")
      return in_quotes(name) + " is already a coordinate, a constant, a field or a definition.";
    if (scope.tables.count(name) > 0 || unread_tables.count(name) > 0)
      return in_quotes(name) + " is already a table.";
    // mod is a common name for a modulus.
    if (find_function(name) != nullptr && !equal_ignoring_case(name, "mod"))
      return in_quotes(name) + " is already a function.";
    return std::nullopt;
  }
} // namespace fve
