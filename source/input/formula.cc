// The formulas of Results and Observations.

#include "expression/wording.h"
#include "formats/text.h"
#include "input/value_reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace fve
{
  namespace
  {
    using Kind = Quantity::Kind;

    const std::array<std::pair<const char *, Kind>, 12> quantity_names = {
      {{"outflow", Kind::outflow},
       {"total_outflow", Kind::total_outflow},
       {"flow", Kind::flow},
       {"total_flow", Kind::total_flow},
       {"lowest", Kind::lowest},
       {"highest", Kind::highest},
       {"mean", Kind::mean},
       {"area", Kind::area},
       {"volume", Kind::volume},
       {"content", Kind::content},
       {"integral", Kind::integral},
       {"at", Kind::at}}};
  } // namespace


  Expression
  ValueReader::formula(const Text &text)
  {
    Questions &questions  = settings.questions;
    questions.first_field = n_fields;

    const Scope usual = scope;
    scope.values.insert(results.begin(), results.end());
    for (const std::string_view word : words_in(text.value))
      if (const auto [first, last] = coupled_results.equal_range(word);
          first != last && !knows(first->first))
        {
          if (std::next(first) != last)
            refuse_at(text,
                      word,
                      "several coupled cases have a Result of this name.",
                      fmt::format("Put the case's name before it, as in {}_{}.",
                                  case_names.at(first->second.of_case),
                                  first->first));
          scope.values[first->first] = coupled_result(first->second, text.origin);
        }
    for (const auto &[name, kind] : quantity_names)
      scope.readers[name] = [&, kind = kind](const std::string_view arguments) {
        // Within the brackets there are no further quantities.
        Scope            outer = std::exchange(scope, usual);
        const Expression node  = quantity(kind, text, trim(arguments));
        scope                  = std::move(outer);
        return node;
      };
    const Expression node = parse(text, text.value);
    scope                 = usual;

    for (const Expression part : settings.graph.subexpressions({node}))
      if (const Graph::Term term = settings.graph[part];
          term.operation == Operation::coordinate ||
          (term.operation == Operation::field && term.index < n_fields) ||
          (term.variables & ~Allowed::t) != 0)
        text.origin.refuse("this varies from place to place, and one number is wanted.\n  Use "
                           "at(), mean(), highest() or integral().");
    return settings.time.end.value ?
             node :
             settings.graph.substitute(
               node, Variable::time, settings.graph.constant(settings.time.start));
  }


  Expression
  ValueReader::quantity(const Kind kind, const Text &text, std::string_view arguments)
  {
    Questions &questions = settings.questions;
    Quantity   wanted{kind, text.origin};
    const auto refuse = [&, place = arguments.empty() ? std::string_view(text.value) : arguments](
                          const std::string &cause, const std::string &advice) {
      refuse_at(text, place, cause, advice);
    };

    if ((kind == Kind::content || kind == Kind::total_outflow || kind == Kind::total_flow) &&
        !settings.time.end.value)
      refuse("content(), total_outflow() and total_flow() are for runs in time.",
             "Set Time/End, or use integral(u), outflow() or flow().");
    if (unquote(arguments).empty() && kind != Kind::content && kind != Kind::lowest &&
        kind != Kind::highest && kind != Kind::mean && kind != Kind::volume)
      refuse("these brackets cannot be empty.",
             "Write as in outflow(xmin), integral(u^2) or at(0.5, 1).");
    if (!arguments.empty() && kind == Kind::content)
      refuse("content() is that of the whole domain.",
             "For one material, write integral(CAPACITY*u, NAME).");

    if (kind == Kind::at)
      {
        wanted.point = questions.points.size();
        questions.points.emplace_back(point(text, arguments), text.origin);
        arguments = {};
      }
    else if (kind == Kind::integral)
      {
        for (unsigned int d = 0; d < settings.dimension; ++d)
          scope.values.try_emplace(
            std::string("u_") + "xyz"[d],
            settings.graph.variable(Variable(unsigned(Variable::gradient_x) + d)));
        const std::string_view integrand = split_list(arguments, ',').front();
        wanted.integrand =
          expression(text, integrand, {Allowed::t | Allowed::u | Allowed::v | Allowed::gradient});
        arguments = trim(arguments.substr(integrand.size()));
        arguments.remove_prefix(arguments.empty() ? 0 : 1);
      }
    wanted.part = unquote(arguments);

    const auto is_wanted = [&](const Quantity &other) {
      return std::tie(other.kind, other.part, other.integrand, other.point) ==
             std::tie(kind, wanted.part, wanted.integrand, wanted.point);
    };
    std::vector<Quantity> &all   = questions.quantities;
    const std::size_t      index = std::find_if(all.begin(), all.end(), is_wanted) - all.begin();
    if (index == all.size())
      all.push_back(wanted);
    return settings.graph.field(n_fields + index);
  }


  Expression
  ValueReader::coupled_result(const CoupledItem &item, const Origin &origin)
  {
    Questions &questions  = settings.questions;
    questions.first_field = n_fields;
    questions.quantities.push_back({Kind::result, origin, "", 0, 0, item});
    return settings.graph.field(n_fields + questions.quantities.size() - 1);
  }


  void
  ValueReader::add_results_of(const Settings &other)
  {
    for (std::size_t r = 0; r < other.questions.results.size() && !other.name.empty(); ++r)
      for (const std::string &prefix : {std::string(), other.name + "_"})
        coupled_results.emplace(prefix + other.questions.results[r].name,
                                CoupledItem{other.number, r});
  }


  void
  ValueReader::add_result(const ResultSettings &result)
  {
    if (scope.values.count(result.name) > 0)
      result.origin.refuse(in_quotes(result.name) + " is already a variable, a field, a definition "
                                                    "or a case.\n  Give the Result another name.");
    results[result.name] = result.value;
  }
} // namespace fve
