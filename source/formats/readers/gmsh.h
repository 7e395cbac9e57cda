#pragma once

#include "formats/element_list.h"
#include "formats/scanner.h"

/// The sections of an MSH file, which differ between its versions.
namespace fve::msh
{
  /// What a binary file stores for Gmsh's int and size_t.
  using Int  = std::int32_t;
  using Size = std::int64_t;

  /// The physical groups of each entity of the geometry, by dimension and tag.
  using Entities = std::map<std::pair<std::int64_t, std::int64_t>, std::vector<std::int64_t>>;

  const ElementType &
  element_type(std::int64_t number, const Scanner &in);

  /// A group's id without its sign, which only turns an entity round.
  std::int64_t
  read_group_id(Scanner &in);

  void
  read_elements_1(Scanner &in, ElementList &list);

  void
  read_nodes_22(Scanner &in, ElementList &list, bool parametric);

  void
  read_elements_22(Scanner &in, ElementList &list);

  void
  read_entities_41(Scanner &in, ElementList &list, Entities &entities, bool partitioned);

  void
  read_nodes_41(Scanner &in, ElementList &list);

  void
  read_elements_41(Scanner &in, ElementList &list, Entities &entities);
} // namespace fve::msh
