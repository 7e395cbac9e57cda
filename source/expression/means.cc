#include "expression/laws.h"
#include "expression/means.h"
#include "expression/symbol.h"

namespace fve
{
  namespace
  {
    /// Each further piece of a mean costs three evaluations of the law.
    constexpr std::size_t most_kinks = 4;


    /// The linear pieces of f, if it is put together from such pieces by min, max and abs.
    std::vector<Symbol>
    branches_of(const Symbol &f, const unsigned int depth = 6)
    {
      const Graph::Term term = (*f.graph)[f.node];
      if (!f.uses_solution() || depth == 0 || linear_root(f))
        return {f};

      const auto of_operand = [&](const unsigned int i) {
        return branches_of({f.graph, term.operands[i]}, depth - 1);
      };
      std::vector<Symbol> branches;
      for (const Symbol &a : of_operand(0))
        {
          if (term.operation == Operation::abs || term.operation == Operation::negate)
            branches.insert(branches.end(), {a, a.apply(Operation::negate)});
          if (n_operands(term.operation) != 2)
            continue;
          for (const Symbol &b : of_operand(1))
            if (term.operation == Operation::min || term.operation == Operation::max)
              branches.insert(branches.end(), {a, b});
            else
              branches.push_back(a.apply(term.operation, b));
        }
      branches.resize(std::min<std::size_t>(branches.size(), 8), f);
      return branches;
    }


    /// The values of u at which the laws change branch, as far as linear equations give them.
    std::vector<Symbol>
    find_kinks(Graph &graph, const Expressions &laws)
    {
      std::vector<Symbol> kinks;
      const auto          add_roots = [&](const Symbol &a, const Symbol &b) {
        for (const Symbol &left : branches_of(a))
          for (const Symbol &right : branches_of(b))
            if (const std::optional<Symbol> root = linear_root(left - right);
                root && std::none_of(kinks.begin(), kinks.end(), [&](const Symbol &known) {
                  return known.node == root->node;
                }))
              kinks.push_back(*root);
      };
      for (const Expression part : parts_in_solution(graph, laws))
        {
          const Graph::Term term = graph[part];
          const Symbol      a{&graph, term.operands[0]};
          if (term.operation == Operation::steps)
            for (const double knot : graph.table(term.index)->knots)
              add_roots(a, a.constant(knot));
          else if (term.operation == Operation::abs)
            add_roots(a, a.constant(0));
          else if (has_branches(term.operation) && n_operands(term.operation) == 2)
            add_roots(a, {&graph, term.operands[1]});
          if (kinks.size() > most_kinks)
            return {};
        }
      return kinks;
    }


    struct Sample
    {
      Symbol value, weight;
    };


    /// Simpson's rule between the kinks. Its ends lie just within each piece, for the sake of
    /// jumps.
    std::vector<Sample>
    sample_between_kinks(const Symbol &first, const Symbol &rise, const std::vector<Symbol> &kinks)
    {
      const Symbol zero = rise.constant(0), one = rise.constant(1);

      // The ends of the pieces, sorted, as fractions of the rise.
      std::vector<Symbol> ends{zero};
      for (const Symbol &kink : kinks)
        {
          const Symbol share = (kink - first) / rise;
          ends.push_back(choose(zero < share, choose(share < one, share, one), zero));
          for (std::size_t i = ends.size() - 1; i > 1; --i)
            std::tie(ends[i - 1], ends[i]) = std::pair(ends[i - 1].apply(Operation::min, ends[i]),
                                                       ends[i - 1].apply(Operation::max, ends[i]));
        }
      ends.push_back(one);

      const double        inset = kinks.empty() ? 0 : 1e-7;
      std::vector<Sample> samples;
      for (std::size_t piece = 0; piece + 1 < ends.size(); ++piece)
        for (const auto &[place, weight] :
             {std::pair(inset, 1. / 6), {0.5, 4. / 6}, {1 - inset, 1. / 6}})
          {
            const Symbol length = ends[piece + 1] - ends[piece];
            samples.push_back({first + (ends[piece] + place * length) * rise, weight * length});
          }
      return samples;
    }


    /// Lobatto's rule of four points in σ, where u = cusp + σ³. A sample's weight vanishes at the
    /// cusp, so the mean has none.
    std::vector<Sample>
    sample_round_cusp(const Symbol &first, const Symbol &rise, const Symbol &cusp)
    {
      // A true cube root would move the other samples infinitely fast as an end passes the cusp.
      const Symbol tiny = cusp.constant(1e-150), blur = 1e-8 * rise * rise + tiny;
      const auto   sigma_at = [&](const Symbol &value) {
        const Symbol distance = value - cusp;
        return distance *
               (distance * distance + blur).apply(Operation::power, cusp.constant(-1. / 3));
      };
      const Symbol from = sigma_at(first), to = sigma_at(first + rise);
      const double offset = std::sqrt(0.05);

      std::vector<Sample> samples;
      Symbol              total = cusp.constant(0);
      for (const auto &[place, weight] :
           {std::pair(0., 1.), {0.5 - offset, 5.}, {0.5 + offset, 5.}, {1., 1.}})
        {
          const Symbol sigma = (1 - place) * from + place * to, square = sigma * sigma + tiny;
          samples.push_back(
            {place == 0 || place == 1 ? first + place * rise : cusp + square * sigma,
             weight * square});
          total = total + samples.back().weight;
        }
      for (Sample &sample : samples)
        sample.weight = sample.weight / total;
      return samples;
    }
  } // namespace


  bool
  have_cusp(Graph &graph, const std::vector<Expression> &laws)
  {
    const Expressions parts = parts_in_solution(graph, laws);
    return !find_kinks(graph, laws).empty() &&
           std::any_of(parts.begin(), parts.end(), [&](auto f) { return is_root(graph, f); });
  }


  std::vector<Mean>
  means_over_rise(Graph                         &graph,
                  const std::vector<Expression> &laws,
                  const std::vector<bool>       &are_positive)
  {
    const Symbol u{&graph, graph.variable(Variable::solution)}, zero = u.constant(0);
    const Symbol rise{&graph, graph.variable(Variable::rise)}, first = u - 0.5 * rise;

    const std::vector<Symbol> kinks = find_kinks(graph, laws);
    const bool                are_linear =
      kinks.empty() && std::none_of(laws.begin(), laws.end(), [&](const Expression law) {
        return Symbol{&graph, law}.slope().uses_solution();
      });
    const std::vector<Sample> samples = are_linear ? std::vector<Sample>{{u, u.constant(1)}} :
                                        have_cusp(graph, laws) ?
                                                     sample_round_cusp(first, rise, kinks[0]) :
                                                     sample_between_kinks(first, rise, kinks);

    std::vector<Mean> means;
    for (std::size_t i = 0; i < laws.size(); ++i)
      {
        const Symbol law{&graph, are_positive[i] ? positive_part(graph, laws[i]) : laws[i]};
        const auto   sum = [&](const auto &term) {
          Symbol total = zero;
          for (const Sample &sample : samples)
            total = total + term(sample);
          return total.node;
        };
        // An infinite slope at one sample must not cost the others theirs.
        const auto slope_by = [&](const Variable variable) {
          return sum([&](const Sample &sample) {
            const Symbol slope = law.slope().at(sample.value);
            return sample.weight.slope(variable) * law.at(sample.value) +
                   (kinks.empty() ? slope : finite_or(slope, zero)) *
                     (sample.weight * sample.value.slope(variable));
          });
        };
        if (law.uses_solution())
          means.push_back({sum([&](const Sample &s) { return s.weight * law.at(s.value); }),
                           slope_by(Variable::solution),
                           slope_by(Variable::rise)});
        else
          means.push_back({law.node, zero.node, zero.node});
      }
    return means;
  }
} // namespace fve
