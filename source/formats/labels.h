#pragma once

#include "formats/element_list.h"
#include "formats/groups.h"

// From the groups that a file's elements are in to labels.

namespace fve
{
  /// The array of that name; in another letter case if there is none. Refuses an unknown name.
  const CellArray &
  find_array(const ElementList &list, const ArrayRequest &request);

  /// Puts each element that has a value in the group with that id, and in no other.
  void
  take_groups_from(const CellArray &ids, ElementList &list);

  /// Lines in 3D and points have ids of their own in a file, but share the boundary's here. Such a
  /// group joins one of its name, gets a new id if its own is taken, or is dropped if it then has
  /// neither. Node sets get their ids too, and memberships of no group are dropped.
  void
  unify_boundary_groups(ElementList &list);

  /// Whether this group of the boundary is among MeshOptions::dirichlet_groups.
  bool
  is_held(const ElementList &list, int id);

  /// What a cell or face of this dimension is in if the file puts it in no group: the group 0,
  /// unless the file has one of its own.
  Group
  no_group(const ElementList &list, unsigned int dim);

  /// The label of each of these elements, adding to `labels` those that are new. The elements and
  /// the list's memberships are sorted.
  std::vector<unsigned int>
  assign_labels(const ElementList &list, const std::vector<unsigned int> &elements, Labels &labels);
} // namespace fve
