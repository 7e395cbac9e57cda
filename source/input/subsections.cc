#include "expression/wording.h"
#include "input/parameter_file.h"
#include "input/subsections.h"

namespace fve
{
  const std::vector<SubsectionKind> &
  subsection_kinds()
  {
    static Settings                          unused;
    static const std::vector<SubsectionKind> kinds = [] {
      std::vector<SubsectionKind> list;
      for (const MakeSubsection make :
           {subsections::top_level,   subsections::mesh,       subsections::time,
            subsections::equation,    subsections::field,      subsections::table,
            subsections::material,    subsections::boundary,   subsections::interface,
            subsections::source,      subsections::well,       subsections::discretization,
            subsections::solver,      subsections::coupled,    subsections::result,
            subsections::output,      subsections::refinement, subsections::line,
            subsections::observation, subsections::fit,        subsections::sweep})
        list.push_back({make, make(unused)});
      return list;
    }();
    return kinds;
  }


  const SubsectionKind *
  find_kind(const std::string_view title)
  {
    for (const SubsectionKind &kind : subsection_kinds())
      if (equal_ignoring_case(split_first_word(title).first, kind.blank->keyword))
        return &kind;
    return nullptr;
  }


  bool
  sets_a_velocity(const Settings &settings)
  {
    const auto moves = [](const MaterialSettings &material) {
      return !material.coefficients.velocity.value.empty();
    };
    return settings.flow.value || !settings.equation.velocity.value.empty() ||
           std::any_of(settings.materials.begin(), settings.materials.end(), moves);
  }


  void
  add_brings(const Subsection &subsection, const Formula &value, Settings &settings)
  {
    if (!settings.flow.value)
      value.origin.refuse("this is for the water of a Flow, and the case has none.\n  Set "
                          "Equation/Flow, or give what flows in.");
    for (const Parameter &other : subsection.parameters)
      if (other.is_given && other.field != &value)
        refuse_ignored(
          other, "Brings takes the place and the rate from the Flow's case", "remove Brings");
    for (const BringsSettings &earlier : settings.brings)
      if (earlier.name == subsection.name)
        value.origin.refuse("this is set twice, first at " + earlier.value.origin.place +
                            ".\n  Remove one of the two.");
    settings.brings.push_back({subsection.name, value});
  }


  void
  require_analysis(const Settings &settings, const Parameter &parameter, const std::string &what)
  {
    if (settings.methods.front() != Method::fve)
      parameter.origin.refuse("this needs " + what +
                              ", which only FVE has.\n  Remove it, or add FVE to Methods.");
    if (!settings.output.analysis)
      parameter.origin.refuse(
        "this needs " + what +
        ", but Output/Analysis is false.\n  Remove it, or set Analysis = true.");
  }
} // namespace fve
