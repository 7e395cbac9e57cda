#pragma once

#include <string>
#include <vector>

namespace fve
{
  /// A material or a part of the boundary, as the mesh knows it.
  struct Group
  {
    int         id = 0;
    std::string name; ///< may be empty
  };


  /// The boundary that removing cells lays bare.
  constexpr const char *removed_name = "removed";


  /// A cell or face may be in several groups, so it carries a label: an index into this list.
  /// Each entry lists at least one group, by rising id. What is untagged is in group 0.
  using Labels = std::vector<std::vector<Group>>;
} // namespace fve
