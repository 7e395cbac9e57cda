#include "analysis/answers.h"
#include "expression/enclosure.h"

namespace fve
{
  namespace
  {
    using Kind = Quantity::Kind;

    /// Each quantity is a field that has the values `values_of(index)`.
    template <typename ValuesOf>
    Enclosure
    compile(const Settings &settings, const Expression formula, const ValuesOf &values_of)
    {
      const Questions                          &questions = settings.questions;
      std::vector<std::shared_ptr<const Field>> fields(questions.first_field +
                                                       questions.quantities.size());
      for (const std::size_t q : questions.quantities_in(settings.graph, formula))
        {
          Field field;
          field.values                      = values_of(q);
          fields[questions.first_field + q] = std::make_shared<const Field>(field);
        }
      return {settings.graph, {formula}, fields};
    }

    double
    evaluate(const Settings            &settings,
             const Expression           formula,
             const std::vector<double> &values,
             const double               time)
    {
      return compile(settings, formula, [&](const std::size_t q) { return std::vector{values[q]}; })
        .at({0, 0, 0, time});
    }

    bool
    is_of_mesh(const Quantity &quantity)
    {
      return quantity.kind == Kind::area || quantity.kind == Kind::volume;
    }

    /// By how much the formula may change, for each share by which its quantities do.
    double
    size_of(const Settings            &settings,
            const Expression           formula,
            const std::vector<double> &values,
            const double               range,
            const double               time)
    {
      constexpr double share  = 1e-7;
      const auto       around = [&](const std::size_t q) {
        const Kind kind = settings.questions.quantities[q].kind;
        const bool is_value =
          kind == Kind::at || kind == Kind::lowest || kind == Kind::highest || kind == Kind::mean;
        const double change =
          share * (is_value ? range + 1e-6 * std::abs(values[q]) : std::abs(values[q]));
        return std::vector{values[q] - change, values[q] + change};
      };
      return compile(settings, formula, around).over({{{}, {}, {}, {time, time}}})[0].width() /
             (2 * share);
    }

    std::optional<GoalBounds>
    bounds_of(const Settings            &settings,
              const Expression           formula,
              const std::vector<double> &values,
              const GoalBounds          &goal)
    {
      const std::vector<Quantity> &quantities = settings.questions.quantities;
      bool                         has_goal   = false;
      for (const std::size_t q : settings.questions.quantities_in(settings.graph, formula))
        if (quantities[q].kind == Kind::outflow &&
            quantities[q].part == settings.refinement.goal.value)
          has_goal = true;
        else if (!is_of_mesh(quantities[q]))
          return std::nullopt;

      const auto between = [&](const std::size_t q) {
        return is_of_mesh(quantities[q]) ? std::vector{values[q]} :
                                           std::vector{goal.lower, goal.upper};
      };
      const Interval range = compile(settings, formula, between).over({})[0];
      if (!has_goal || !std::isfinite(range.width()))
        return std::nullopt;
      return GoalBounds{range.lower, range.upper, goal.caveats};
    }
  } // namespace


  std::vector<ProbeResult>
  take_points(const Questions &questions, std::vector<ProbeResult> &probes)
  {
    std::vector<ProbeResult> points(probes.end() - std::ptrdiff_t(questions.points.size()),
                                    probes.end());
    probes.resize(probes.size() - points.size());
    return points;
  }


  void
  bound_answers(const Settings &settings, MethodResult &result)
  {
    for (std::size_t r = 0; r < result.results.size() && result.goal; ++r)
      result.results[r].bounds = bounds_of(
        settings, settings.questions.results[r].value, result.quantities, result.goal->rounded());
  }


  void
  answer_at_end(const Settings                 &settings,
                const std::vector<ProbeResult> &points,
                MethodResult                   &result)
  {
    const std::vector<double> &values    = result.quantities;
    const Questions           &questions = settings.questions;
    const double               time      = settings.time.end.value.value_or(settings.time.start);

    std::vector<double> recovered = values;
    for (std::size_t q = 0; q < values.size(); ++q)
      if (questions.quantities[q].kind == Kind::at)
        recovered[q] += points[questions.quantities[q].point].interpolation_error;

    for (const ResultSettings &wanted : questions.results)
      {
        Answer &answer = result.results.emplace_back();
        answer.name    = wanted.name;
        answer.value   = evaluate(settings, wanted.value, values, time);
        if (!std::isfinite(answer.value))
          continue;
        answer.interpolation_error =
          evaluate(settings, wanted.value, recovered, time) - answer.value;
        answer.size = size_of(settings, wanted.value, values, result.max - result.min, time);
      }

    result.computed.resize(questions.observations.size());
    for (std::size_t o = 0; o < questions.observations.size(); ++o)
      for (const Measurement &measurement : questions.observations[o].measurements)
        if (const std::optional<Expression> &of = questions.observations[o].of;
            !measurement.time && !questions.observations[o].repeats)
          result.computed[o].push_back(of ? evaluate(settings, *of, values, time) :
                                            points[measurement.point].value);
  }


  Recorder::Recorder(const Settings &settings)
    : computed(settings.questions.observations.size())
    , settings(settings)
    , slack(1e-14 *
            std::max(std::abs(settings.time.start), std::abs(settings.time.end.value.value())))
  {
    for (const ResultSettings &result : settings.questions.results)
      peaks.push_back({result.name});
  }


  void
  Recorder::record(const std::vector<double> &values, Moment &moment)
  {
    const Questions &questions = settings.questions;
    moment.results.clear();
    for (std::size_t r = 0; r < peaks.size(); ++r)
      {
        const double value = evaluate(settings, questions.results[r].value, values, moment.time);
        moment.results.push_back({peaks[r].name, value});
        if (std::isfinite(value) && value < peaks[r].min)
          std::tie(peaks[r].min, peaks[r].time_of_min) = std::pair(value, moment.time);
        if (std::isfinite(value) && value > peaks[r].max)
          std::tie(peaks[r].max, peaks[r].time_of_max) = std::pair(value, moment.time);
      }
    for (std::size_t o = 0; o < computed.size(); ++o)
      while (next_time(o) <= moment.time + slack)
        computed[o].push_back(
          evaluate(settings, questions.observations[o].of.value(), values, moment.time));
  }


  double
  Recorder::limit(const double output_time) const
  {
    double time = output_time;
    for (std::size_t o = 0; o < computed.size(); ++o)
      time = std::min(time, next_time(o));
    return time < output_time - slack ? time : output_time;
  }


  double
  Recorder::next_time(const std::size_t observation) const
  {
    const std::vector<Measurement> &all = settings.questions.observations[observation].measurements;
    const std::size_t               next = computed[observation].size();
    return next < all.size() && !settings.questions.observations[observation].repeats ?
             all[next].time.value_or(HUGE_VAL) :
             HUGE_VAL;
  }
} // namespace fve
