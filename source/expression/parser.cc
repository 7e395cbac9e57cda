#include "expression/diagnosis.h"
#include "expression/functions.h"
#include "expression/parser.h"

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
          diagnosis::missing_operator(text, token);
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
        for (const Infix *infix = find_infix(token); infix && infix->precedence >= weakest;
             infix              = find_infix(token))
          {
                         if (infix->precedence == comparison && std::exchange(compared, true))
              diagnosis::chained_comparison(token);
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
          diagnosis::missing_value(first);

        advance();
        if (first.kind == Token::number)
          return graph.constant(first.value);
        if (token.text == "(")
          return call(first);

        const auto variable = scope.values.find(first.text);
        if (variable == scope.values.end())
          diagnosis::unknown_variable(first, scope);
        return variable->second;
      }

      /// call = name "(" conditional {"," conditional} ")"
      Expression
      call(const Token &name)
      {
        const NamedFunction *const function = find_function(name.text);
        const auto                 table    = scope.tables.find(name.text);
        if (function == nullptr && table == scope.tables.end())
          diagnosis::unknown_function(name, scope);

        const Token opening = token;
        advance();
        std::vector<Expression> arguments = {nested(&Parser::conditional)};
        while (accept(","))
          arguments.push_back(nested(&Parser::conditional));
        expect_partner(opening, ")");

        const unsigned int wanted = function ? function->n_arguments : 1;
        if (wanted != 0 && wanted != arguments.size())
          diagnosis::wrong_argument_count(name, wanted, arguments.size());
        return function ? function->build(graph, arguments) :
                          graph.look_up(table->second, arguments[0]);
      }

      /// Every recursion that the text can prolong passes through here.
      Expression
      nested(Expression (Parser::*rule)())
      {
        if (++depth > max_nesting)
          diagnosis::nested_too_deeply(token);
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
          diagnosis::missing_partner(text, opening, token);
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
