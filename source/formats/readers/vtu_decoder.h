#pragma once

#include "formats/readers/xml.h"

namespace fve::vtk
{
  /// Undoes the base64 and the compression of a VTU file's arrays.
  class Decoder
  {
  public:
    /// `appended` is what follows the underscore in AppendedData.
    Decoder(const XmlElement &root,
            std::string_view  appended,
            bool              appended_is_raw,
            std::size_t       file_size,
            std::string       file);

    /// The bytes of a DataArray whose format is "binary" or "appended".
    std::string
    decode(const XmlElement &array);

    const bool big_endian;

  private:
    std::size_t      header_size;
    std::string      compressor;
    std::string_view appended;
    bool             appended_is_raw;
    /// How many more bytes may be made. A size in the file is only a claim.
    std::size_t budget;
    std::string file;
  };
} // namespace fve::vtk
