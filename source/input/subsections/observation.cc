#include "formats/point_file.h"
#include "formats/text.h"
#include "input/subsections.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    class ObservationSubsection : public Subsection
    {
    public:
      explicit ObservationSubsection(Settings &settings)
        : Subsection(settings,
                     "Observation NAME",
                     "What was measured, to compare with or to `Fit` to. It has one of Value, "
                     "Table and File.")
      {
        add("Of",
            observation.of,
            "",
            Form<Expression>{&ValueReader::formula},
            "An expression as in a Result. Not with File.");
        add("Value", value, "", forms::number(), "At the end of the run.");
        add("Table",
            table,
            "",
            forms::text(),
            "The name of a Table in t. Each of its rows within the run is a measurement.");
        add("File",
            file,
            "",
            forms::text(Pattern::input_path),
            "u at points, at the end of the run: a spreadsheet with the columns `x`, `y`, in 3D "
            "`z`, `value`, and optionally `name`.");
        add("Uncertainty",
            observation.uncertainty,
            "",
            forms::positive_number(),
            "One standard deviation. Empty: all weigh alike, and it is estimated from the misfit.");
      }

    private:
      void
      finish(ValueReader &reader) override
      {
        if (value.has_value() + !table.value.empty() + !file.value.empty() != 1)
          origin.refuse("it needs just one of Value, Table and File.\n  Give each kind of "
                        "measurement an Observation of its own.");
        if (file.value.empty())
          require(parameter(observation.of),
                  settings.dimension == 2 ? "at(0.5, 1)" : "at(0.5, 1, 0)");
        else if (observation.of)
          refuse_ignored(
            parameter(observation.of), "a File has values of u", "give a Value or a Table");

        std::vector<ObservationSettings> &all = settings.questions.observations;
        if (!all.empty() && all[0].uncertainty.has_value() != observation.uncertainty.has_value())
          origin.refuse(
            "only one of this and Observation " + all[0].name +
            " has an Uncertainty, so they cannot be weighed.\n  Give one for all, or for none.");

        if (value)
          observation.measurements = {{*value}};
        else if (file.value.empty())
          read_series(reader.rows_of_table(table));
        else
          read_points();
        observation.name   = name;
        observation.origin = origin;
        all.push_back(observation);
      }

      void
      read_series(const ValueReader::Rows &rows)
      {
        const auto &[times, values] = rows;
        const TimeSettings &time    = settings.time;
        if (!time.end.value)
          table.origin.refuse("a series needs a run in time.\n  Set Time/End, or give a Value.");

        // The start has no flows yet.
        bool has_flows = false;
        for (const std::size_t q :
             settings.questions.quantities_in(settings.graph, *observation.of))
          {
            const Quantity::Kind kind = settings.questions.quantities[q].kind;
            has_flows |= kind == Quantity::Kind::outflow || kind == Quantity::Kind::flow ||
                         kind == Quantity::Kind::result;
          }
        for (std::size_t i = 0; i < times.size(); ++i)
          if (const double t = times[i];
              (has_flows ? t > time.start : t >= time.start) && t <= *time.end.value)
            observation.measurements.push_back({values[i], t});

        if (observation.measurements.empty())
          table.origin.refuse(fmt::format("its rows go from {} to {}, and none lies within the "
                                          "run.\n  Check the unit of time, Start and End.",
                                          times.front(),
                                          times.back()));
        if (observation.measurements.size() < times.size())
          settings.log.note(fmt::format("{} has the {} of {} rows that lie within the run.",
                                        origin.name,
                                        observation.measurements.size(),
                                        times.size()));
      }

      void
      read_points()
      {
        auto &points = settings.questions.points;
        for (const PointRow &row : parse_points(
               read_file(file.value, file.origin), file.value, settings.dimension, "value"))
          {
            observation.measurements.push_back({row.value, {}, row.name, points.size()});
            points.emplace_back(row.point,
                                Origin{fmt::format("{}:{}", file.value, row.line), origin.name});
          }
      }

      ObservationSettings   observation;
      std::optional<double> value;
      Text                  table, file;
    };
  } // namespace


  const MakeSubsection subsections::observation = make_subsection<ObservationSubsection>;
} // namespace fve
