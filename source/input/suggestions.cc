#include "expression/wording.h"
#include "formats/text.h"
#include "input/suggestions.h"

#include <algorithm>

namespace fve
{
  namespace
  {
    struct Entry
    {
      const char               *name;
      std::vector<const char *> stems; ///< of the words that users have for it
    };


    const std::vector<Entry> glossary = {
      // Parameters.
      {"Diffusion", {"conductiv", "permeab", "transmissiv", "diffusiv", "lambda", "kappa"}},
      {"Capacity",
       {"specific heat", "heat capacity", "storage", "storativ", "porosity", "density"}},
      {"Content", {"enthalpy", "latent"}},
      {"Reaction", {"decay", "absorption", "leakage", "leakance"}},
      {"Source", {"recharge", "generation", "right hand side", "rhs", "forcing", "load"}},
      {"Transfer coefficient", {"convecti", "film", "htc", "heat transfer", "conductance"}},
      {"Velocity", {"advecti", "convecti", "wind"}},
      {"Initial value", {"initial"}},
      {"Type", {"insulat", "adiabat", "condition"}},
      {"Value", {"temperature", "head", "pressure", "flux", "ambient", "concentration"}},
      {"Rate", {"discharge", "pumping", "power"}},
      {"End", {"final", "duration"}},
      {"Step", {"time step", "dt"}},

      // Subsections.
      {"Boundary", {"dirichlet", "neumann", "robin", "bc"}},
      {"Material", {"region", "zone", "layer", "subdomain"}},
      {"Mesh", {"geometry", "grid", "domain"}},
      {"Interface", {"contact"}},
      {"Time", {"transient"}},

      // Types of boundary.
      {"Robin", {"convecti", "film", "cauchy", "mixed", "general head", "leak", "radiat"}},
      {"Neumann",
       {"insulat", "adiabat", "flux", "flow", "symmetr", "imperme", "closed", "natural"}},
      {"Dirichlet", {"fixed", "temperature", "head", "pressure", "constant", "essential"}}};
  } // namespace


  std::vector<std::string>
  translations(const std::string_view typed)
  {
    const std::string words  = " " + lower_case(typed);
    const auto        occurs = [&](const char *stem) {
      return words.find(std::string(" ") + stem) != words.npos ||
             words.find(std::string("-") + stem) != words.npos ||
             words.find(std::string("_") + stem) != words.npos;
    };

    std::vector<std::string> names;
    for (const Entry &entry : glossary)
      if (std::any_of(entry.stems.begin(), entry.stems.end(), occurs))
        names.emplace_back(entry.name);
    return names;
  }


  std::optional<std::string>
  translate(const std::string_view typed, const std::vector<std::string> &names)
  {
    for (const std::string &name : translations(typed))
      if (std::count(names.begin(), names.end(), name) > 0)
        return name;
    return std::nullopt;
  }


  std::string
  suggest(const std::string_view typed, const std::vector<std::string> &names)
  {
    return translate(typed, names).value_or(nearest_name(typed, names));
  }
} // namespace fve
