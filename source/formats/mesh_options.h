#pragma once

#include "base/errors.h"

#include <optional>
#include <set>
#include <string>
#include <vector>

namespace fve
{
  /// The name of a mesh file's cell array, and the parameter that gave it.
  struct ArrayRequest
  {
    std::string name;
    Origin      origin;
  };


  /// What the user says about a mesh file, and asks of it.
  struct MeshOptions
  {
    /// That of the file's name.
    Origin origin;

    /// Each is empty if the user has not said.
    std::optional<double> scale;
    std::optional<bool>   merge_nodes, axisymmetric;

    /// The words of Mesh/Ignore.
    std::set<std::string> ignored;

    /// Whether some diffusion has a direction.
    bool is_anisotropic = false;

    /// An empty name leaves the ids to the format.
    ArrayRequest              material_array;
    std::vector<ArrayRequest> arrays;

    /// The names or ids of the groups with a Dirichlet value or a Source. They may lie inside the
    /// domain.
    std::vector<std::string> dirichlet_groups;

    /// The names of the Materials that have no Where.
    std::vector<std::string> materials;
  };
} // namespace fve
