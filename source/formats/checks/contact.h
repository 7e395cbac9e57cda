#pragma once

#include "formats/checks/surface.h"

#include <optional>

namespace fve
{
  /// Two cells that touch, and share no face there.
  struct Contact
  {
    std::array<unsigned int, 2> elements;
    Point                       place;
    /// Whether merging their nodes would join them.
    bool matches = false;
  };


  /// A place where two outer faces lie on each other; if there is any, one where they do not match.
  /// The drawn boundary may lie as far as `bulges` from each node's faces.
  std::optional<Contact>
  find_contact(ElementList                &list,
               const std::vector<Polygon> &skin,
               const std::vector<double>  &bulges,
               const FileRounding         &rounding);


  /// Refuses cells that overlap. Returns a pair that does so by no more than the `bulges` explain.
  /// `pieces` has the same number for elements that connect through faces.
  std::optional<Contact>
  check_overlaps(ElementList                     &list,
                 const std::vector<unsigned int> &cells,
                 const std::vector<Polygon>      &skin,
                 const std::vector<double>       &bulges,
                 const std::vector<unsigned int> &pieces);
} // namespace fve
