#pragma once

#include <fve/input/parameters.h>
#include <fve/input/settings.h>
#include <fve/input/value_reader.h>

namespace fve
{
  // The steps from Parameters to Settings. Each fills its part, and refuses what is contradictory
  // or would have no effect. The dimension, the methods and the names are already known.

  void
  convert_mesh(const Parameters &parameters, ValueReader &reader, Settings &settings);

  /// Equation, fields, materials, boundaries and wells.
  void
  convert_problem(const Parameters &parameters, ValueReader &reader, Settings &settings);

  /// Discretization, refinement, solver and output.
  void
  convert_study(const Parameters &parameters, ValueReader &reader, Settings &settings);


  [[noreturn]] inline void
  refuse_ignored(const Origin &origin, const std::string &reason, const std::string &alternative)
  {
    origin.refuse("this would be ignored, since " + reason + ".\n  Remove it, or " + alternative +
                  ".");
  }
} // namespace fve
