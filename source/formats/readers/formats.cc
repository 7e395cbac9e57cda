#include "formats/readers/formats.h"
#include "formats/text.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace fve
{
  namespace formats
  {
    extern const Format  gmsh, abaqus, legacy_vtk, vtu, medit, unv, ucd;
    constexpr std::array all = {&gmsh, &abaqus, &legacy_vtk, &vtu, &medit, &unv, &ucd};
  } // namespace formats


  void
  read_elements(const std::string_view bytes, ElementList &list)
  {
    for (const Format *format : formats::all)
      if (format->is_binary != nullptr && format->is_binary(bytes))
        {
          Scanner in(bytes, list.file, true);
          format->read(in, list);
          return;
        }

    const std::string text = plain_characters(decode_text(bytes, list.file));
    Scanner           in(text, list.file);
    if (in.at_end())
      refuse_file(list.file, 0, "The mesh file is empty. Export it again.");

    std::vector<std::string_view> names;
    for (const Format *format : formats::all)
      {
        if (Scanner start = in; format->is_text(start))
          {
            format->read(in, list);
            return;
          }
        names.emplace_back(format->name);
      }
    in.refuse(fmt::format("This is not a mesh in a known format: {}. Export it as one of those. A "
                          ".geo script is never run: mesh it with gmsh first.",
                          fmt::join(names, ", ")));
  }
} // namespace fve
