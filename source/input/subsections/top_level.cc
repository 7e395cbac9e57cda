#include "input/subsections.h"

namespace fve
{
  namespace
  {
    Form<std::vector<Method>>
    methods()
    {
      const auto read = [](ValueReader &, const Text &text) {
        std::vector<Method> list;
        if (text.value.find("FVE") != std::string::npos)
          list.push_back(Method::fve);
        if (text.value.find("Galerkin") != std::string::npos)
          list.push_back(Method::galerkin);
        return list;
      };
      return {read, {Pattern::some_choices, {"FVE", "Galerkin"}, ","}};
    }


    class TopLevel : public Subsection
    {
    public:
      explicit TopLevel(Settings &settings)
        : Subsection(settings,
                     "",
                     "The equation is `ds/dt + div(v u - A grad u) + c u = f`. Its flux is `q = v "
                     "u - A grad u`. Without Time/End the first term is absent.")
      {
        add("Title",
            settings.title,
            "",
            forms::text(),
            "It heads the report. Empty: the name of the case file.");
        add("Name",
            own_name,
            "u",
            forms::text(),
            "What [coupled cases](coupling.md) call this one's solution.");
        add("Dimension",
            settings.dimension,
            "2",
            forms::choice<unsigned int>({{"2", 2}, {"3", 3}}),
            "The number of coordinates.");
        add("Coordinates",
            settings.axisymmetric,
            "Cartesian",
            forms::choice<bool>({{"Cartesian", false}, {"Axisymmetric", true}}),
            "Axisymmetric is for 2D: x is the radius, and y runs along the axis. Areas, volumes, "
            "flows and rates are then those of the full turn.");
        add("Methods",
            settings.methods,
            "FVE, Galerkin",
            methods(),
            "The methods that solve the problem, on the same mesh.");
        add("Definitions",
            definitions,
            "",
            forms::text(Pattern::text, ","),
            "Names for use in any expression or number, as in `k = 1/3, r = sqrt(x^2 + y^2)`. Each "
            "may use earlier ones, fields and tables.");
      }

      void
      announce(ValueReader &reader) override
      {
        read_early(reader, settings.dimension);
      }

    private:
      void
      finish(ValueReader &reader) override
      {
        if (settings.axisymmetric.value && settings.dimension == 3)
          settings.axisymmetric.origin.refuse(
            "an axisymmetric problem is posed on its section, but Dimension is 3.\n  Set Dimension "
            "= 2, with x as the radius, or remove this line.");
        settings.has_coordinates = parameter(settings.axisymmetric).is_given;
        reader.add_definitions(definitions);
      }

      Text definitions;

      /// The reader of the cases takes it, before any value is read.
      std::string own_name;
    };
  } // namespace


  const MakeSubsection subsections::top_level = make_subsection<TopLevel>;
} // namespace fve
