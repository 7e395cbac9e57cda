#include "formats/text.h"
#include "input/parameter_file.h"
#include "input/subsections.h"

#include <fmt/format.h>

#include <cmath>

namespace fve
{
  namespace
  {
    Form<std::array<std::string, 2>>
    two_names()
    {
      const auto read = [](ValueReader &, const Text &text) {
        // The comma that parts them may follow others, within brackets or quotes.
        std::vector<std::string> names;
        const std::string_view   all   = text.value;
        const std::size_t        comma = all.find(',', all.front() == '"' ? all.find('"', 1) : 0);
        if (comma != all.npos && (all.front() == '"' || all.back() == '"'))
          names = {unquoted(trim(all.substr(0, comma))), unquoted(trim(all.substr(comma + 1)))};
        else
          for (const std::string_view name : split_list(all, ','))
            names.push_back(unquoted(name));

        if (names.size() != 2 || names[0].empty() || names[0] == names[1])
          text.origin.refuse(
            "an interface lies between two different materials.\n  Give their names or ids, as in "
            "chip, plate. Put a name with a comma in double quotes.");
        return std::array{names[0], names[1]};
      };
      return {read, list_of(",")};
    }


    class InterfaceSubsection : public Subsection
    {
    public:
      explicit InterfaceSubsection(Settings &settings)
        : Subsection(settings,
                     "Interface NAME",
                     "The faces between two materials. The run reports the flow through them.")
      {
        add("Between",
            joint.between,
            "",
            two_names(),
            "Required. The materials, as in `chip, plate`. The flow is positive from the first to "
            "the second.");
        add("Where",
            joint.where,
            "",
            forms::expression(),
            "Only the faces at whose centre this is not zero.");
        add("Resistance",
            joint.resistance,
            "0",
            forms::expression({Allowed::t | Allowed::u}),
            "`q . n = (u in the first - u in the second) / Resistance`. 0: u is continuous. It may "
            "use t, and u as the mean of the two sides.");
      }

    private:
      void
      finish(ValueReader &) override
      {
        require(parameter(joint.between), "chip, plate");

        const std::optional<double> value =
          settings.graph.constant_value(joint.resistance.value.value());
        if (value && !(*value >= 0 && std::isfinite(*value)))
          joint.resistance.origin.refuse(
            fmt::format("{} is negative or not finite.\n  Give the jump of u for a unit flux, or 0 "
                        "for perfect contact.",
                        *value));
        if (value == 0.)
          joint.resistance.value.reset();

        joint.name   = name;
        joint.origin = origin;
        settings.interfaces.push_back(joint);
      }

      InterfaceSettings joint;
    };
  } // namespace


  const MakeSubsection subsections::interface = make_subsection<InterfaceSubsection>;
} // namespace fve
