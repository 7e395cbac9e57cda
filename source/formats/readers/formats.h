#pragma once

#include "formats/element_list.h"

namespace fve
{
  /// A kind of mesh file. Its reader defines one, and formats.cc lists them.
  struct Format
  {
    const char *name;

    /// Whether the bytes start a binary file of this format. Null if there are none.
    bool (*is_binary)(std::string_view bytes);

    /// Whether the text starts a file of this format.
    bool (*is_text)(Scanner &in);

    /// Fills an empty list from the start of the file.
    void (*read)(Scanner &in, ElementList &list);
  };


  /// Fills the list from a file of any format, which is told by its content.
  void
  read_elements(std::string_view bytes, ElementList &list);
} // namespace fve
