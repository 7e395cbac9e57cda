#pragma once

#include <memory>
#include <string>
#include <vector>

namespace fve
{
  class PointArray;

  /// Numbers that a mesh file gives for its elements, or for its nodes.
  struct CellArray
  {
    std::string name;
    std::size_t n_components = 1;
    /// Element by element. NaN where the file gives none.
    std::vector<double> values;

    /// If it is one for the nodes. `values` are then those at each element's vertices.
    std::shared_ptr<const PointArray> points{};

    /// So many consecutive cells of a layered mesh lie above each element of its plan.
    unsigned int n_layers = 1;
  };
} // namespace fve
