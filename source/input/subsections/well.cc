#include "expression/wording.h"
#include "formats/point_file.h"
#include "formats/text.h"
#include "input/subsections.h"

#include <fmt/format.h>

#include <cmath>

namespace fve
{
  namespace
  {
    class WellSubsection : public Subsection
    {
    public:
      explicit WellSubsection(Settings &settings)
        : Subsection(settings,
                     "Well NAME",
                     "A source at a point or along a screen, or a list of them.")
      {
        add("Position",
            well.position,
            "",
            forms::point(),
            "Required without File. A point of the domain, as in `0.3, 0.6`.");
        add("To",
            well.to,
            "",
            forms::point(),
            "Makes a screen from Position to here. Each part takes its share by the diffusion "
            "across it.");
        add("File",
            file,
            "",
            forms::text(Pattern::input_path),
            "Instead of Position: a spreadsheet with the columns `x`, `y`, in 3D `z`, and `rate`. "
            "With `bottom` too, a screen reaches from z down to there.");
        add("Rate",
            well.rate,
            "",
            rate(),
            "The total, which may use t and u. A positive rate flows in. With File it multiplies "
            "each row's. Empty: 0, or 1 with File.");
        add("Brings",
            brings,
            "",
            forms::expression({Allowed::t}),
            "Instead of all those, for a Well of the Flow's case: u in the water that it adds. "
            "What it removes has the local value.");
      }

    private:
      Form<Expression>
      rate()
      {
        return {[&graph = settings.graph](ValueReader &reader, const Text &text) {
          const Expression node = reader.expression(text, text.value, {Allowed::t | Allowed::u});
          if (graph[node].coordinates != 0 || graph[node].uses_field)
            refuse_at(text,
                      text.value,
                      in_quotes(text.value) + " depends on a coordinate or a field.",
                      "Write a number, or an expression in t and u.");
          if (!std::isfinite(graph.constant_value(node).value_or(0)))
            refuse_at(text,
                      text.value,
                      in_quotes(text.value) + " is not finite.",
                      "Look for a division by zero, or a root or logarithm of a negative number.");
          return node;
        }};
      }

      void
      finish(ValueReader &) override
      {
        for (const SourceSettings &source : settings.sources)
          if (source.name == name)
            origin.refuse("a Source has this name too, and each has a line in the budget.\n  "
                          "Rename one of them.");
        if (brings.value)
          return add_brings(*this, brings, settings);
        well.name = name;
        if (!parameter(well.rate).is_given)
          well.rate.value = settings.graph.constant(file.value.empty() ? 0 : 1);
        file.value.empty() ? add_one() : add_rows();
      }

      void
      add_rows()
      {
        for (const Parameter *other : {&parameter(well.position), &parameter(well.to)})
          if (other->is_given)
            refuse_ignored(*other, "the wells come from File", "remove File");

        for (const PointRow &row : parse_points(
               read_file(file.value, file.origin), file.value, settings.dimension, "rate"))
          {
            const Origin  place{fmt::format("{}:{}", file.value, row.line), origin.name};
            WellSettings &added = settings.wells.emplace_back(well);
            added.position      = {row.point, place};
            added.factor        = row.value;
            if (row.bottom > row.point[2])
              place.refuse(
                "the bottom lies above z.\n  Give both as heights, and the screen's top as z.");
            if (row.bottom && *row.bottom < row.point[2])
              added.to = {Position{row.point[0], row.point[1], *row.bottom}, place};
          }
      }

      void
      add_one()
      {
        require(parameter(well.position), settings.dimension == 2 ? "0.3, 0.6" : "0.3, 0.6, 0.5");
        if (well.to.value == well.position.value)
          well.to.origin.refuse("the screen has no length.\n  Give its other end, or remove this "
                                "for a well at a point.");
        if (!parameter(well.rate).is_given)
          settings.log.warn(
            origin.say("the well has no Rate, so it does nothing.\n  Add one, as in \"set Rate = "
                       "-0.002\". To read u at a point, set Output/Probes."));

        settings.wells.push_back(well);
      }

      WellSettings well;
      Text         file;
      Formula      brings;
    };
  } // namespace


  const MakeSubsection subsections::well = make_subsection<WellSubsection>;
} // namespace fve
