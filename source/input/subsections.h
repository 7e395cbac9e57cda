#pragma once

#include "input/subsection.h"

namespace fve
{
  using MakeSubsection = std::unique_ptr<Subsection> (*)(Settings &settings);

  template <typename Derived>
  std::unique_ptr<Subsection>
  make_subsection(Settings &settings)
  {
    return std::make_unique<Derived>(settings);
  }


  /// Each is in a file of its own in source/input/subsections/, but Material is beside Equation.
  namespace subsections
  {
    extern const MakeSubsection top_level, mesh, time, equation, field, table, material, boundary,
      interface, source, well, discretization, refinement, solver, coupled, output, line, result,
      observation, fit, sweep;
  }


  struct SubsectionKind
  {
    MakeSubsection make = nullptr;
    /// One that is never read, for its names and documentation.
    std::unique_ptr<const Subsection> blank;
  };


  /// In the order in which they are read and listed. Each may rely on the earlier ones.
  const std::vector<SubsectionKind> &
  subsection_kinds();

  /// The kind of the subsection with this title, in any letter case, or null.
  const SubsectionKind *
  find_kind(std::string_view title);

  /// Whether Flow, or a Velocity in Equation or in a Material, is set.
  bool
  sets_a_velocity(const Settings &settings);

  /// For a Well or a Source that stands for one of the Flow's.
  void
  add_brings(const Subsection &subsection, const Formula &value, Settings &settings);

  /// Refuses a parameter that needs `what`, a result of the analysis of FVE's solution, if the run
  /// has no such analysis.
  void
  require_analysis(const Settings &settings, const Parameter &parameter, const std::string &what);
} // namespace fve
