#pragma once

#include "base/errors.h"
#include "base/processes.h"

#include <optional>

namespace fve
{
  /// How large a mesh is, or would be. Doubles, since users ask for more than 2^64 cells.
  struct MeshSize
  {
    unsigned int dim   = 2;
    double       cells = 0;
    /// The cells of the Triangulation, if there is one.
    double patches = 0;
    /// The cells of the coarsest level, which every process holds.
    double coarse_cells = 0;

    unsigned int degree = 1;
  };


  /// Says why such a mesh cannot be solved on here, or nothing if it may fit. Collective.
  std::optional<std::string>
  why_too_large(const MeshSize &size, const Processes &processes);
} // namespace fve
