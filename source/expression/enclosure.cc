#include "expression/enclosure.h"

namespace fve
{
  Enclosure::Enclosure(const Graph                                     &graph,
                       const std::vector<Expression>                   &outputs,
                       const std::vector<std::shared_ptr<const Field>> &fields)
    : results(outputs.size())
  {
    std::unordered_map<Expression, unsigned int> step_of;
    for (const Expression node : graph.subexpressions(outputs))
      {
        Graph::Term term = graph[node];
        if (term.operation == Operation::variable && Variable(term.index) == Variable::time)
          term = {Operation::coordinate, {}, 0, time_index};
        for (unsigned int i = 0; i < n_operands(term.operation); ++i)
          term.operands[i] = step_of.at(term.operands[i]);

        step_of[node] = steps.size();
        steps.push_back({term, is_table(term.operation) ? graph.table(term.index) : nullptr});
        if (term.operation == Operation::field)
          {
            const std::vector<double> &all = (steps.back().field = fields.at(term.index))->values;
            const auto [least, greatest]   = std::minmax_element(all.begin(), all.end());
            steps.back().field_values      = {*least, *greatest};
          }
      }

    for (const Expression node : outputs)
      output_steps.push_back(step_of.at(node));
    intervals.resize(steps.size());
    values.resize(steps.size());
  }


  Interval
  Enclosure::enclose_step(const Step &step, const Region &region) const
  {
    const Graph::Term &term = step.term;
    const auto [a, b, c]    = term.operands;

    if (term.operation == Operation::constant)
      return enclose(Operation::add, {term.value, term.value}); // NaN gives the whole line
    if (term.operation == Operation::coordinate)
      return region[term.index];
    if (term.operation == Operation::variable)
      return term.index < n_variables ? variables[term.index] : Interval{-HUGE_VAL, HUGE_VAL};
    if (step.field)
      return step.field_values;
    if (step.table)
      return enclose(*step.table, intervals[a]);
    if (term.operation == Operation::multiply && a == b)
      return square(intervals[a]);
    if (term.operation != Operation::select)
      return enclose(term.operation, intervals[a], intervals[b]);
    if (intervals[a].is_point())
      return intervals[intervals[a].lower != 0 ? b : c];
    return hull(intervals[b], intervals[c]);
  }


  const std::vector<Interval> &
  Enclosure::over(const Region &region)
  {
    is_undecided = false;
    for (std::size_t s = 0; s < steps.size(); ++s)
      {
        intervals[s] = enclose_step(steps[s], region);
        is_undecided |= is_piecewise_constant(steps[s].term.operation) && !intervals[s].is_point();
      }
    n_operations += 2 * steps.size();

    for (std::size_t i = 0; i < results.size(); ++i)
      results[i] = intervals[output_steps[i]];
    return results;
  }


  double
  Enclosure::at(const Arguments &arguments)
  {
    for (std::size_t s = 0; s <= output_steps[0]; ++s)
      {
        const auto &[term, table, field, all_values] = steps[s];
        const auto [a, b, c]                         = term.operands;
        if (term.operation == Operation::constant)
          values[s] = term.value;
        else if (term.operation == Operation::coordinate)
          values[s] = arguments[term.index];
        else if (term.operation == Operation::variable)
          values[s] = term.index < n_variables ? variables[term.index].lower : NAN;
        else if (field)
          values[s] = field->value(
            {arguments[0], arguments[1], arguments[2]},
            field->by_element ? std::size_t(variables[unsigned(Variable::element)].lower) : 0);
        else if (term.operation == Operation::select)
          values[s] = values[values[a] != 0 ? b : c];
        else
          values[s] = table ? (*table)(values[a]) : evaluate(term.operation, values[a], values[b]);
      }
    n_operations += output_steps[0] + 1;
    return values[output_steps[0]];
  }
} // namespace fve
