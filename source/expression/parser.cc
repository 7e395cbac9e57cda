#include "expression/functions.h"
#include "expression/parser.h"
#include "expression/wording.h"

#include <fmt/format.h>

#include <cmath>
#include <utility>

namespace fve
{
  namespace
  {
    enum Precedence
    {
      disjunction,
      conjunction,
      comparison,
      addition,
      multiplication
    };


    struct Infix
    {
      std::string_view symbol;
      Precedence       precedence;
      Operation        operation;
    };


    constexpr std::array<Infix, 14> infixes = {{{"||", disjunction, Operation::logical_or},
                                                {"|", disjunction, Operation::logical_or},
                                                {"&&", conjunction, Operation::logical_and},
                                                {"&", conjunction, Operation::logical_and},
                                                {"<", comparison, Operation::less},
                                                {">", comparison, Operation::less},
                                                {"<=", comparison, Operation::less_equal},
                                                {">=", comparison, Operation::less_equal},
                                                {"==", comparison, Operation::equal},
                                                {"!=", comparison, Operation::not_equal},
                                                {"+", addition, Operation::add},
                                                {"-", addition, Operation::subtract},
                                                {"*", multiplication, Operation::multiply},
                                                {"/", multiplication, Operation::divide}}};


    const Infix *
    find_infix(const Token &token)
    {
      for (const Infix &infix : infixes)
        if (infix.symbol == token.text)
          return &infix;
      return nullptr;
    }


    Expression
    combine(Graph &graph, const Infix &infix, Expression a, Expression b)
    {
      if (infix.symbol[0] == '>')
        std::swap(a, b);
      if (infix.symbol == "&" || infix.symbol == "|")
        {
          a = rounds_to_nonzero(graph, a);
          b = rounds_to_nonzero(graph, b);
        }
      return graph.apply(infix.operation, a, b);
    }


    /// Refuses a character that has no place in any expression.
    void
    check_character(const Token &token)
    {
      const std::string_view known = "+-*/^<>=&|?:(),;";
      if (token.kind != Token::symbol || token.text == "!=" ||
          known.find(token.text[0]) != std::string_view::npos)
        return;
      throw SyntaxError(token.position,
                        in_quotes(token.text) + " has no meaning in an expression.",
                        "Use round brackets and + - * / ^ < <= > >= == != && || ?:, without "
                        "quotes or units.");
    }


    /// `found` is where a number, a name or a bracket should be.
    [[noreturn]] void
    refuse_missing_value(const Token &found)
    {
      check_character(found);
      throw SyntaxError(found.position,
                        found.kind == Token::end ?
                          "a value is missing." :
                          "a value is missing before " + in_quotes(found.text) + ".",
                        "Put a number, a name or a bracket there.");
    }


    /// `found` follows a complete value, and is no operator.
    [[noreturn]] void
    refuse_missing_operator(const std::string_view text, const Token &found)
    {
      check_character(found);
      const std::size_t at = found.position;

      if (found.text == "=")
        throw SyntaxError(at, "a single \"=\" does not compare.", "Write ==, <= or >=.");
      if (found.text == ")")
        throw SyntaxError(at, "this bracket closes none.", "Remove it, or add the \"(\".");
      if (found.text == ":")
        throw SyntaxError(
          at, "this \":\" follows no \"?\".", "Write condition ? a : b, or / to divide.");
      if (found.text == ";")
        throw SyntaxError(at,
                          "one value is wanted here, but \";\" starts another.",
                          "Remove it, or write a comma between numbers, definitions or arguments.");
      if (found.text == ",")
        {
          const bool in_number =
            at > 0 && is_digit(text[at - 1]) && at + 1 < text.size() && is_digit(text[at + 1]);
          throw SyntaxError(at,
                            in_number ? "there is a comma where a number should go on." :
                                        "one value is wanted here, but a comma starts another.",
                            "Write decimals with a point (0.04), and separate the entries of a "
                            "tensor or a map with \";\".");
        }
      if (equal_ignoring_case(found.text, "and") || equal_ignoring_case(found.text, "or"))
        throw SyntaxError(
          at, in_quotes(found.text) + " is not an operator.", "Write && for and, || for or.");
      throw SyntaxError(at,
                        "an operator is missing before " + in_quotes(found.text) + ".",
                        "Write a product with *, as in 2*x, separate the entries of a list, and "
                        "leave out units.");
    }


    /// `found` is where the partner of `opening`, a "(" or a "?", should be.
    [[noreturn]] void
    refuse_missing_partner(const std::string_view text, const Token &opening, const Token &found)
    {
      if (opening.text == "(" && found.kind == Token::end)
        throw SyntaxError(opening.position, "this bracket is never closed.", "Add the \")\".");
      if (opening.text == "?" &&
          (found.kind == Token::end || found.text == ")" || found.text == ","))
        throw SyntaxError(opening.position, "this \"?\" has no \":\".", "Write condition ? a : b.");
      refuse_missing_operator(text, found);
    }


    [[noreturn]] void
    refuse_unknown_variable(const Token &name, const Scope &scope)
    {
      if (name.text == "z")
        throw SyntaxError(
          name.position, "there is no z in two dimensions.", "Use x and y, or set Dimension = 3.");
      if (find_function(name.text) != nullptr || scope.tables.count(name.text) > 0 ||
          scope.readers.count(name.text) > 0)
        throw SyntaxError(name.position,
                          in_quotes(name.text) + " is a function.",
                          fmt::format("Put its arguments in round brackets: {}(...).", name.text));

      std::vector<std::string> names;
      for (const auto &[variable, node] : scope.values)
        names.push_back(variable);
      throw SyntaxError(
        name.position,
        in_quotes(name.text) + " is not defined.",
        fmt::format("The nearest name is {}. Define your own in Definitions, before "
                    "their first use.",
                    in_quotes(nearest_name(name.text, names))));
    }


    [[noreturn]] void
    refuse_unknown_function(const Token &name, const Scope &scope)
    {
      if (scope.values.count(name.text) > 0)
        throw SyntaxError(
          name.position,
          in_quotes(name.text) + " is not a function.",
          "Write a product with *, and use a definition or a field without arguments.");
      if (name.text == "rand" || name.text == "rand_seed")
        throw SyntaxError(name.position,
                          "random numbers would make the run unrepeatable.",
                          "Put them in a file, and read that as a Field.");

      std::vector<std::string> names;
      for (const NamedFunction &function : named_functions())
        names.emplace_back(function.name);
      for (const auto &[table, index] : scope.tables)
        names.push_back(table);
      for (const auto &[function, reader] : scope.readers)
        names.push_back(function);
      throw SyntaxError(name.position,
                        "there is no function " + in_quotes(name.text) + ".",
                        "The nearest name is " + in_quotes(nearest_name(name.text, names)) + ".");
    }


    /// Recursive descent, with a function for each rule of the grammar.
    class Parser
    {
    public:
      Parser(const std::string_view text, const Scope &scope, Graph &graph)
        : text(text)
        , scope(scope)
        , graph(graph)
        , token(read_token(text, 0))
      {
      }

      Expression
      whole_text()
      {
        const Expression node = conditional();
        if (token.kind != Token::end)
          refuse_missing_operator(text, token);
        return node;
      }

    private:
      /// conditional = chain ["?" conditional ":" conditional]
      Expression
      conditional()
      {
        const Expression condition = chain(disjunction);
        const Token      mark      = token;
        if (!accept("?"))
          return condition;
        const Expression a = nested(&Parser::conditional);
        expect_partner(mark, ":");
        const Expression b = nested(&Parser::conditional);
        return graph.select(condition, a, b);
      }

      /// chain = factor {infix factor}, with no infix that binds less tightly than `weakest`
      Expression
      chain(const int weakest)
      {
        Expression node     = factor();
        bool       compared = false;
        while (const Infix *const infix = find_infix(token))
          {
            if (infix->precedence < weakest)
              break;
            if (infix->precedence == comparison && std::exchange(compared, true))
              throw SyntaxError(
                token.position,
                "a chain of comparisons would compare a result, 0 or 1, with the next value.",
                "Write a < x && x < b.");
            advance();
            node = combine(graph, *infix, node, chain(infix->precedence + 1));
          }
        return node;
      }

      /// factor = ["+" | "-"] primary [("^" | "**") factor], so -2^2 = -4 and 2^3^2 = 512
      Expression
      factor()
      {
        const bool negative = !accept("+") && accept("-");
        Expression node     = primary();
        if (accept("^") || accept("**"))
          node = graph.power(node, nested(&Parser::factor));
        return negative ? graph.apply(Operation::negate, node) : node;
      }

      /// primary = number | variable | call | "(" conditional ")"
      Expression
      primary()
      {
        const Token first = token;
        if (accept("("))
          {
            const Expression node = nested(&Parser::conditional);
            expect_partner(first, ")");
            return node;
          }
        if (first.kind != Token::number && first.kind != Token::name)
          refuse_missing_value(first);

        advance();
        if (first.kind == Token::number)
          return graph.constant(first.value);
        if (token.text == "(")
          return call(first);

        const auto variable = scope.values.find(first.text);
        if (variable == scope.values.end())
          refuse_unknown_variable(first, scope);
        return variable->second;
      }

      /// call = name "(" conditional {"," conditional} ")"
      Expression
      call(const Token &name)
      {
        const auto                 table = scope.tables.find(name.text);
        const NamedFunction *const function =
          table == scope.tables.end() ? find_function(name.text) : nullptr;
        if (const auto reader = scope.readers.find(name.text);
            reader != scope.readers.end() && table == scope.tables.end())
          return reader->second(bracketed_text());
        if (function == nullptr && table == scope.tables.end())
          refuse_unknown_function(name, scope);

        const Token opening = token;
        advance();
        std::vector<Expression> arguments = {nested(&Parser::conditional)};
        while (accept(","))
          arguments.push_back(nested(&Parser::conditional));
        expect_partner(opening, ")");

        const unsigned int wanted = function ? function->n_arguments : 1;
        if (wanted != 0 && wanted != arguments.size())
          throw SyntaxError(
            name.position,
            fmt::format("{} takes {} argument{}, not {}.",
                        name.text,
                        wanted,
                        wanted == 1 ? "" : "s",
                        arguments.size()),
            "Separate arguments with commas, and write decimals with a point (0.5).");
        return function ? function->build(graph, arguments) : table->second(arguments[0]);
      }

      /// Passes from a "(" to its partner. Brackets within double quotes do not count.
      std::string_view
      bracketed_text()
      {
        const std::size_t first     = token.position + 1;
        bool              is_quoted = false;
        for (std::size_t i = first, n_open = 1; i < text.size(); ++i)
          {
            is_quoted ^= text[i] == '"';
            if (!is_quoted && text[i] == '(')
              ++n_open;
            if (!is_quoted && text[i] == ')' && --n_open == 0)
              {
                token = read_token(text, i + 1);
                return text.substr(first, i - first);
              }
          }
        refuse_missing_partner(text, token, Token());
      }

      /// Every recursion that the text can prolong passes through here.
      Expression
      nested(Expression (Parser::*rule)())
      {
        if (++depth > max_nesting)
          throw SyntaxError(
            token.position,
            fmt::format("the expression nests more than {} levels deep.", max_nesting),
            "Name its parts in Definitions.");
        const Expression node = (this->*rule)();
        --depth;
        return node;
      }

      void
      advance()
      {
        token = read_token(text, token.position + token.text.size());
      }

      bool
      accept(const std::string_view symbol)
      {
        if (token.text != symbol)
          return false;
        advance();
        return true;
      }

      void
      expect_partner(const Token &opening, const std::string_view partner)
      {
        if (!accept(partner))
          refuse_missing_partner(text, opening, token);
      }

      std::string_view text;
      const Scope     &scope;
      Graph           &graph;
      Token            token;
      unsigned int     depth = 0;
    };
  } // namespace


  Scope
  standard_scope(Graph &graph, const unsigned int dim)
  {
    Scope scope;
    for (unsigned int d = 0; d < dim; ++d)
      scope.values[std::string(1, "xyz"[d])] = graph.coordinate(d);
    for (const char *const name : {"pi", "Pi", "PI", "_pi"})
      scope.values[name] = graph.constant(M_PI);
    scope.values["_e"] = graph.constant(M_E);
    return scope;
  }


  Expression
  parse_expression(const std::string_view text, const Scope &scope, Graph &graph)
  {
    return Parser(text, scope, graph).whole_text();
  }
} // namespace fve
