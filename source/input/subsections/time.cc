#include "input/subsections.h"

#include <fmt/format.h>

#include <cmath>

namespace fve
{
  namespace
  {
    constexpr unsigned int default_intervals = 10;


    Form<std::vector<double>>
    times()
    {
      const auto read = [](ValueReader &reader, const Text &text) {
        return reader.increasing_numbers(
          text, "times", "Give each time once, in order, and with a decimal point (0.5).");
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
        add("Start", time.start, "0", forms::number(), "The time of the initial value.");
        add("End", time.end, "", forms::number(), "The last time. Empty: a steady problem.");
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
            times(),
            "As in `10, 100, 1000`. Start and End are added. Empty: ten equal intervals; with a "
            "Step, the nearest multiples of it.");
      }

    private:
      void
      finish(ValueReader &reader) override
      {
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
