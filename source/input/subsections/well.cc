#include "expression/wording.h"
#include "input/subsections.h"

#include <cmath>

namespace fve
{
  namespace
  {
    class WellSubsection : public Subsection
    {
    public:
      explicit WellSubsection(Settings &settings)
        : Subsection(settings, "Well NAME", "A source at a point, or along a screen.")
      {
        add("Position",
            well.position,
            "",
            forms::point(),
            "Required. A point of the domain, as in `0.3, 0.6`.");
        add("To",
            well.to,
            "",
            forms::point(),
            "Makes a screen from Position to here. Each part takes its share by the diffusion "
            "across it.");
        add(
          "Rate", well.rate, "0", rate(), "The total, which may use t. A positive rate flows in.");
      }

    private:
      Form<Expression>
      rate()
      {
        return {[&graph = settings.graph](ValueReader &reader, const Text &text) {
          const Expression node = reader.expression(
            text,
            text.value,
            {Allowed::t, "For a flow that depends on u, give a small Material a Source."});
          if (graph[node].coordinates != 0 || graph[node].uses_field)
            refuse_at(text,
                      text.value,
                      in_quotes(text.value) + " depends on a coordinate or a field.",
                      "Write a number, or an expression in t.");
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
        require(parameter(well.position), settings.dimension == 2 ? "0.3, 0.6" : "0.3, 0.6, 0.5");
        if (well.to.value == well.position.value)
          well.to.origin.refuse("the screen has no length.\n  Give its other end, or remove this "
                                "for a well at a point.");
        if (!parameter(well.rate).is_given)
          settings.log.warn(
            origin.say("the well has no Rate, so it does nothing.\n  Add one, as in \"set Rate = "
                       "-0.002\". To read u at a point, set Output/Probes."));

        well.name = name;
        settings.wells.push_back(well);
      }

      WellSettings well;
    };
  } // namespace


  const MakeSubsection subsections::well = make_subsection<WellSubsection>;
} // namespace fve
