#pragma once

#include "formats/readers/xml.h"

namespace fve::vtk
{
  /// Undoes the base64 and the compression of a VTU file's arrays.
  class Decoder
  {
  public:
    /// `appended` is what follows the underscore in AppendedData.
    Decoder(const XmlFile &xml, std::string_view appended, std::size_t file_size);

    /// The bytes of a DataArray whose format is "binary" or "appended".
    std::string
    decode(pugi::xml_node array);

    const bool big_endian;

  private:
    const XmlFile   &xml;
    std::size_t      header_size;
    std::string      compressor;
    std::string_view appended;
    bool             appended_is_raw;
    /// How many more bytes may be made. A size in the file is only a claim.
    std::size_t budget;
  };
} // namespace fve::vtk
