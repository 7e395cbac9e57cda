#include "expression/enclosure.h"
#include "problem/table_spans.h"

#include <fmt/format.h>

#include <map>

namespace fve
{
  namespace
  {
    bool
    is_of_time_alone(const Graph::Term &term)
    {
      return (term.variables & ~bit_of(Variable::time)) == 0 && term.coordinates == 0 &&
             !term.uses_field;
    }


    /// For each part of the data, an expression in t that is zero while no `if` or factor lets it
    /// count.
    std::map<Expression, Expression>
    find_when_used(Graph &graph, const std::vector<Expression> &data)
    {
      const Expression                 zero = graph.constant(0), one = graph.constant(1);
      std::map<Expression, Expression> used;
      for (const Expression datum : data)
        used[datum] = one;

      const std::vector<Expression> parts = graph.subexpressions(data);
      for (auto part = parts.rbegin(); part != parts.rend(); ++part)
        {
          const Graph::Term term = graph[*part];
          for (unsigned int i = 0; i < n_operands(term.operation); ++i)
            {
              Expression when = used.at(*part);
              if (term.operation == Operation::select && i > 0 &&
                  is_of_time_alone(graph[term.operands[0]]))
                when = graph.select(term.operands[0], i == 1 ? when : zero, i == 1 ? zero : when);
              else if (term.operation == Operation::multiply &&
                       is_boolean(graph[term.operands[1 - i]].operation) &&
                       is_of_time_alone(graph[term.operands[1 - i]]))
                when = graph.product(when, term.operands[1 - i]);
              if (const auto [entry, is_new] = used.emplace(term.operands[i], when); !is_new)
                entry->second = when == one || entry->second == one ?
                                  one :
                                  graph.apply(Operation::max, entry->second, when);
            }
        }
      return used;
    }


    /// By samples, as intervals would overstate t − floor(t).
    Range
    range_of_argument(const Graph        &graph,
                      const Expression    argument,
                      const Expression    when,
                      const TimeSettings &time)
    {
      constexpr unsigned int n_samples = 1009;
      Enclosure              value(graph, {argument}), is_used(graph, {when});
      Range                  range;
      for (unsigned int i = 0; i <= n_samples; ++i)
        {
          const double share = double(i) / n_samples,
                       t     = (1 - share) * time.start + share * time.end.value.value();
          if (const double sample = value.at({0, 0, 0, t});
              is_used.at({0, 0, 0, t}) != 0 && std::isfinite(sample))
            range.include(sample);
        }
      return range;
    }


    void
    check(const Piecewise &table, const Range &read, const TimeSettings &time)
    {
      const Clock    &clock    = time.clock;
      const Coverage &coverage = *table.coverage;
      const auto      text_of  = [&](const Range &span) {
        return fmt::format("{:.10g} to {:.10g}", span.lowest, span.highest) +
               (coverage.has_dates ? fmt::format(" ({} to {})",
                                                 clock.date_at(span.lowest),
                                                 clock.date_at(span.highest)) :
                                           "");
      };

      const double slack = 1e-9 * coverage.rows.width();
      if (read.lowest < coverage.allowed.lowest - slack ||
          (read.highest > coverage.allowed.highest + slack && read.lowest > coverage.latest_start))
        table.source.refuse_slip(fmt::format(
          "the run reads it from {}, but the rows of {} go from {}.\n  {} If the run is meant to "
          "leave the rows, set the table's Beyond or Period.",
          text_of(read),
          coverage.file,
          text_of(coverage.rows),
          coverage.has_dates ?
            "Check Time/Unit, Origin, Start and End." :
            "Check the unit of time: a table in hours is read in seconds as table(t/3600)."));

      if (time.starts_periodic && coverage.has_dates && coverage.period)
        if (const double n = (time.end.value.value() - time.start) / *coverage.period;
            std::abs(n - std::round(n)) > 0.01 * n)
          table.source.refuse_slip(
            fmt::format("the run is periodic from Start to End, which is {:.3g} times this table's "
                        "Period.\n  Let it last a whole number of them, or leave out the Period.",
                        n));

      for (const Range &gap : coverage.gaps)
        if (read.lowest < gap.highest - slack && read.highest > gap.lowest + slack)
          table.source.refuse_slip(fmt::format(
            "{} has no reading from {}, and the run needs one there.\n  Fill the gap, or run on "
            "one side of it. To bridge it, raise the table's Longest gap from {:.10g} to {:.10g}.",
            coverage.file,
            text_of(gap),
            coverage.longest_gap,
            gap.width()));
    }
  } // namespace


  void
  check_table_spans(Graph &graph, const std::vector<Expression> &data, const TimeSettings &time)
  {
    const auto reads_a_file = [&](const Expression part) {
      const Graph::Term term = graph[part];
      return is_table(term.operation) && graph.table(term.index)->coverage &&
             is_of_time_alone(term);
    };
    const std::vector<Expression> parts = graph.subexpressions(data);
    if (std::none_of(parts.begin(), parts.end(), reads_a_file))
      return;

    for (const auto &[part, when] : find_when_used(graph, data))
      if (reads_a_file(part))
        check(*graph.table(graph[part].index),
              range_of_argument(graph, graph[part].operands[0], when, time),
              time);
  }
} // namespace fve
