#pragma once

#include <fve/formats/readers/abaqus_deck.h>
#include <fve/formats/element_list.h>

namespace fve
{
  /// Makes groups of a deck's sections, element sets and surfaces, adding an element for each
  /// face of a surface. Block b defined the elements from first_elements[b] to the next block's.
  void
  read_abaqus_groups(std::vector<AbaqusBlock>        &blocks,
                     const std::vector<unsigned int> &first_elements,
                     unsigned int                     dim,
                     ElementList                     &list);
} // namespace fve
