#include "input/parameter_file.h"
#include "input/subsections.h"

namespace fve
{
  namespace
  {
    class SourceSubsection : public Subsection
    {
    public:
      explicit SourceSubsection(Settings &settings)
        : Subsection(settings,
                     "Source NAME",
                     "An inflow on cells or faces, with its own line in the budget. It adds to the "
                     "Source of Equation and the Materials.")
      {
        add("Where",
            source.where,
            "",
            forms::expression({0, "Put the comparison into Density, as in if(u > 10, 10 - u, 0)."}),
            "Only the cells or faces at whose centre this is not zero.");
        add("On",
            source.on,
            "",
            forms::text(),
            "A material, a boundary, an interface, or a group of faces in the mesh file. Empty: "
            "all cells.");
        add("Density",
            source.density,
            "",
            forms::expression({Allowed::t | Allowed::u}),
            "The inflow for each unit of volume, or of area on faces. It may use u and t.");
        add("Total",
            source.total,
            "",
            forms::expression({Allowed::t, "Give a Density, which may use u."}),
            "Scales Density to this inflow. It may use t. Without Density, it is spread evenly.");
        add("Value",
            source.value,
            "",
            forms::expression({Allowed::t}),
            "Instead of those two: holds u at this value on all its nodes.");
        add("Brings",
            brings,
            "",
            forms::expression({Allowed::t}),
            "Instead of all those, for a Source of the Flow's case: u in the water that it adds. "
            "What it removes has the local value.");
      }

    private:
      void
      finish(ValueReader &) override
      {
        if (brings.value)
          return add_brings(*this, brings, settings);
        if (source.value.value)
          for (const Formula *other : {&source.density, &source.total})
            if (other->value)
              refuse_ignored(parameter(*other), "Value holds u, whatever flows in", "remove Value");
        if (!source.value.value && !source.density.value && !source.total.value)
          origin.refuse("it says nothing of what flows in.\n  Set a Density, a Total or a Value; "
                        "or Brings, for one of the Flow's.");
        if (source.total.value)
          finish_total();

        source.name     = name;
        source.origin   = origin;
        source.on.value = unquoted(source.on.value);
        settings.sources.push_back(source);
      }

      void
      finish_total()
      {
        Graph &graph = settings.graph;
        if (const Graph::Term total = graph[*source.total.value];
            total.coordinates != 0 || total.uses_field)
          source.total.origin.refuse(
            "a total cannot depend on a coordinate or a field.\n  Put its shape into Density.");
        if (!source.density.value)
          source.density = {graph.constant(1), source.total.origin};
        if (graph.uses(*source.density.value, Variable::solution))
          source.density.origin.refuse(
            "with a Total, this is only its shape, which cannot use u.\n  Remove u, or Total.");
      }

      SourceSettings source;
      Formula        brings;
    };
  } // namespace


  const MakeSubsection subsections::source = make_subsection<SourceSubsection>;
} // namespace fve
