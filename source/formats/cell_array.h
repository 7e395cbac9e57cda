#pragma once

#include <string>
#include <vector>

namespace fve
{
  /// Numbers that a mesh file gives for its elements.
  struct CellArray
  {
    std::string name;
    std::size_t n_components = 1;
    /// Element by element. NaN where the file gives none.
    std::vector<double> values;
  };
} // namespace fve
