#include "expression/wording.h"
#include "formats/dates.h"
#include "input/subsections.h"

#include <fmt/format.h>

#include <cmath>

namespace fve
{
  namespace
  {
    constexpr unsigned int default_intervals = 10;


    /// A date that starts with its year, or has a month's name.
    std::optional<Instant>
    instant_in(const Text &text, const std::string_view part)
    {
      const std::optional<Stamp> stamp = parse_stamp(part);
      if (!stamp || !stamp->has_date || stamp->is_open || stamp->fields[0] < 1400)
        return std::nullopt;
      if (!stamp->day({}))
        refuse_at(text, part, "there is no such date.", "Write it as in 2024-03-01 06:00.");
      return Instant{stamp->day({}).value() * seconds_a_day + stamp->seconds, stamp->zone};
    }


    Form<Instant>
    date()
    {
      return {[](ValueReader &, const Text &text) {
        const std::optional<Instant> instant = instant_in(text, text.value);
        if (!instant)
          text.origin.refuse(
            in_quotes(text.value) +
            " is no date that starts with its year.\n  Write it as in 2024-03-01 06:00.");
        return *instant;
      }};
    }


    /// A number or a date. 2000-10 is a difference, and 2000/10/5 a quotient.
    double
    time_in(const Clock &clock, ValueReader &reader, const Text &text, const std::string_view part)
    {
      const bool is_whole = part.size() >= 8 && std::count(part.begin(), part.end(), '/') == 0;
      const std::optional<Instant> instant = is_whole ? instant_in(text, part) : std::nullopt;
      if (instant && !clock.has_dates())
        refuse_at(
          text, part, "this is a date, but nothing says what date t = 0 is.", "Set Time/Origin.");
      return instant ? clock.seconds_until(*instant) / clock.unit : reader.number(text, part);
    }


    Form<double>
    moment(const Clock &clock)
    {
      return {[&clock](ValueReader &reader, const Text &text) {
        return time_in(clock, reader, text, text.value);
      }};
    }


    Form<std::vector<double>>
    times(const Clock &clock)
    {
      const auto read = [&clock](ValueReader &reader, const Text &text) {
        const std::string advice = "Give each time once, in order, and with a decimal point (0.5).";
        const std::vector<std::string_view> entries = split_list(text.value, ',');
        if (std::none_of(entries.begin(), entries.end(), [](const std::string_view entry) {
              return parse_stamp(entry);
            }))
          return reader.increasing_numbers(text, "times", advice);

        std::vector<double> list;
        for (const std::string_view entry : entries)
          {
            list.push_back(time_in(clock, reader, text, entry));
            if (list.size() > 1 && list.back() <= list.end()[-2])
              refuse_at(text, entry, "the times must increase.", advice);
          }
        return list;
      };
      return {read, list_of(",")};
    }


    class TimeSubsection : public Subsection
    {
    public:
      explicit TimeSubsection(Settings &settings)
        : Subsection(
            settings,
            "Time",
            "With End, the run steps in time. Without it the run is steady, and t is Start.")
        , time(settings.time)
      {
        add("Unit",
            time.clock.unit,
            "s",
            forms::choice<double>({{"s", 1},
                                   {"min", 60},
                                   {"h", 3600},
                                   {"d", seconds_a_day},
                                   {"year", 365.25 * seconds_a_day}}),
            "What t counts, for dates. A year has 365.25 days. No other number is converted.");
        add("Origin",
            time.clock.origin,
            "",
            date(),
            "The date at t = 0, as in `2024-03-01 06:00`. Empty: the earliest row of any Table "
            "with dates.");
        add("Start",
            time.start,
            "0",
            moment(time.clock),
            "The time of the initial value. Like End and Output times, it may be a date.");
        add("End", time.end, "", moment(time.clock), "The last time. Empty: a steady problem.");
        add("Step",
            time.step,
            "",
            forms::positive_number(),
            "The length of a step, which each further cycle halves. Empty: each step is chosen to "
            "meet Tolerance.");
        add("Maximum step",
            time.maximum_step,
            "",
            forms::positive_number(),
            "Of the chosen steps. Empty: no limit.");
        add("Tolerance",
            time.tolerance,
            "1e-4",
            forms::fraction("a step's error, relative to the solution's range", "1e-4"),
            "Of a chosen step's error, relative to the solution's range and to each boundary's "
            "flow.");
        add("Order",
            time.order,
            "2",
            forms::choice<unsigned int>({{"1", 1}, {"2", 2}}),
            "Of the steps. 1 is backward Euler.");
        add("Theta",
            time.theta,
            "",
            forms::number(),
            "With Step, instead of Order: the plain theta scheme, with no opening steps. 0 is "
            "forward Euler, 0.5 Crank and Nicolson's, and 1 backward Euler.");
        add("Output times",
            time.output_times,
            "",
            times(time.clock),
            "As in `10, 100, 1000`. Start and End are added. Empty: ten equal intervals; with a "
            "Step, the nearest multiples of it.");
      }

      // Definitions may read a table.
      void
      announce(ValueReader &reader) override
      {
        read_early(reader, time.clock.unit, time.clock.origin);
      }

    private:
      void
      finish(ValueReader &reader) override
      {
        if (const std::optional<int> zone = time.clock.zone(); time.clock.has_dates())
          settings.log.note(fmt::format(
            "t counts {} from {}{}.",
            text(parameter(time.clock.unit)).value,
            time.clock.date_at(0),
            zone ? fmt::format(", and dates without a zone are in UTC{:+g}", *zone / 3600.) : ""));

        if (!time.end.value)
          return finish_steady();

        const double length = *time.end.value - time.start;
        if (!(length > 0 && std::isfinite(length)))
          time.end.origin.refuse(fmt::format("End must come after Start, but the run would go from "
                                             "{} to {}.\n  Give the last time, not the duration.",
                                             time.start,
                                             *time.end.value));
        if (reader.hides_time)
          reader.hides_time->refuse(
            "this hides t, which is the time in a run with Time/End.\n  Choose another name.");
        if (time.step.value && time.maximum_step && *time.maximum_step < *time.step.value)
          refuse_ignored(parameter(time.maximum_step), "Step fixes longer steps", "remove Step");
        check_step(parameter(time.step), time.step.value);
        check_step(parameter(time.maximum_step), time.maximum_step);
        if (time.theta)
          finish_theta(*time.theta);
        complete_output_times(*time.end.value);
      }

      void
      finish_theta(const double theta)
      {
        const Origin &where = parameter(time.theta).origin;
        if (theta < 0 || theta > 1)
          where.refuse(
            "this is the weight of a step's end.\n  Write a number from 0 to 1, such as 0.5.");
        if (!time.step.value)
          where.refuse("the theta scheme takes fixed steps.\n  Set Step too.");
        if (time.order == 1 && theta != 1)
          refuse_ignored(parameter(time.order), "Theta chooses the scheme", "remove Theta");
        time.order = theta == 0.5 ? 2 : 1;
      }

      void
      finish_steady()
      {
        for (const Parameter *unused : {&parameter(time.step),
                                        &parameter(time.maximum_step),
                                        &parameter(time.theta),
                                        &parameter(time.output_times)})
          if (unused->is_given)
            unused->origin.refuse_slip(
              "this has no effect, since without End the run is steady.\n  "
              "Set Time/End, or remove it.");
        time.output_times.clear();
      }

      void
      check_step(const Parameter &given, const std::optional<double> step) const
      {
        const double latest = std::max(std::abs(time.start), std::abs(*time.end.value));
        if (step && latest + *step == latest)
          given.origin.refuse(fmt::format("a step of {} is lost in rounding beside a time of "
                                          "{}.\n  Lengthen it, or count the time from 0.",
                                          *step,
                                          latest));
      }

      void
      complete_output_times(const double end)
      {
        std::vector<double> given = std::move(time.output_times);
        if (given.empty())
          for (unsigned int i = 1; i < default_intervals; ++i)
            {
              // In this form, a multiple of a decimal step is the nearest number to its decimal.
              const double length  = end - time.start,
                           n_steps = length / time.step.value.value_or(length / default_intervals);
              const bool   fits    = std::abs(n_steps - std::round(n_steps)) <= 1e-9 * n_steps;
              const double n       = std::round(n_steps * i / default_intervals);
              if (n < n_steps * (1 - 1e-9))
                given.push_back(time.start + length * n / (fits ? std::round(n_steps) : n_steps));
            }

        // 3*0.1 is meant to be an End of 0.3.
        const double slack = 1e-15 * std::max(std::abs(time.start), std::abs(end));
        time.output_times  = {time.start};
        for (const double t : given)
          if (t < time.start - slack || t > end + slack)
            parameter(time.output_times)
              .origin.refuse(fmt::format("{} lies outside the run, which goes from {} to "
                                         "{}.\n  Remove it, or change Start or End.",
                                         t,
                                         time.start,
                                         end));
          else if (t > time.output_times.back() + slack && t < end - slack)
            time.output_times.push_back(t);
        time.output_times.push_back(end);
      }

      TimeSettings &time;
    };
  } // namespace


  const MakeSubsection subsections::time = make_subsection<TimeSubsection>;
} // namespace fve
