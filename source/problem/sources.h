#pragma once

#include "problem/domain.h"

// Laying a problem's Sources on a domain whose cells and faces are claimed.

namespace fve
{
  /// Fills in their places, cells and faces; those on an interface once the domain has its borders.
  /// Refuses an On that names nothing, or two things. Collective.
  template <int dim>
  void
  claim_sources(Domain<dim> &domain, const GridContext<dim> &context);

  /// Collective.
  template <int dim>
  void
  refuse_idle_sources(const Domain<dim> &domain, const std::vector<CellMark> &marks);

  /// Gives this label to all that a Source with a Value holds. `faces` gains the inner faces at its
  /// edge, which become Dirichlet faces.
  template <int dim>
  void
  mark_held_places(const Domain<dim>           &domain,
                   const std::vector<CellMark> &marks,
                   Index                        source,
                   unsigned int                 label,
                   std::vector<CellMark>       &faces,
                   std::vector<CellMark>       &all);

  template <int dim>
  void
  add_source_sheets(Domain<dim> &domain);

  /// A flag for each of the problem's materials that has some of this place; or on faces, for each
  /// of its boundaries.
  template <int dim>
  std::vector<bool>
  subsections_at(const SourcePlace &place, const Domain<dim> &domain)
  {
    std::vector<bool> flags(place.is_on_faces ? domain.problem->boundaries.size() :
                                                domain.problem->materials.size());
    for (std::size_t p = 0; p < place.material_parts.size(); ++p)
      if (place.material_parts[p])
        flags[domain.material_parts[p].material] = true;
    for (std::size_t p = 0; p < place.boundary_parts.size(); ++p)
      if (place.boundary_parts[p])
        flags[domain.boundary_parts[p].boundary] = true;
    return flags;
  }

  /// For one that has a subsection.
  inline Index
  part_of_boundary(const std::vector<BoundaryPart> &parts, const unsigned int boundary)
  {
    return std::find_if(parts.begin(),
                        parts.end(),
                        [&](const BoundaryPart &part) { return part.boundary == boundary; }) -
           parts.begin();
  }
} // namespace fve
