#include "formats/readers/vtu_decoder.h"
#include "formats/text.h"

#include <deal.II/base/utilities.h>

#include <boost/archive/iterators/dataflow_exception.hpp>
#include <fmt/format.h>
#include <lz4.h>
#include <lzma.h>
#include <zlib.h>

#include <charconv>
#include <cstdint>
#include <map>

namespace fve::vtk
{
  namespace
  {
    /// How many times the file's size its arrays may take. Regular grids reach about 50.
    constexpr std::size_t max_expansion = 256;

    constexpr const char *damaged = "it is cut off or damaged. Copy or export the file again.";


    /// The bytes of one array in turn, from raw data or base64.
    class Stream
    {
    public:
      Stream(const std::string_view source, const bool is_raw, Origin origin)
        : origin(std::move(origin))
        , rest(source)
        , is_raw(is_raw)
      {
      }

      std::string
      take(const std::uint64_t n)
      {
        if (n > rest.size())
          origin.refuse(damaged);
        if (is_raw)
          {
            const std::string_view bytes = rest.substr(0, n);
            rest.remove_prefix(n);
            return std::string(bytes);
          }
        while (decoded.size() < n)
          decode_more(n - decoded.size());
        std::string bytes = decoded.substr(0, n);
        decoded.erase(0, n);
        return bytes;
      }

      std::uint64_t
      take_size(const std::size_t n_bytes, const bool big_endian)
      {
        const std::string bytes = take(n_bytes);
        std::uint64_t     size  = 0;
        for (std::size_t i = 0; i < n_bytes; ++i)
          size = size << 8 | static_cast<unsigned char>(bytes[big_endian ? i : n_bytes - 1 - i]);
        return size;
      }

      const Origin origin;

    private:
      /// Decodes the groups of four digits that hold the next n bytes, but stops after padding:
      /// a header may be encoded apart from its data.
      void
      decode_more(const std::size_t n)
      {
        std::string digits;
        while (digits.size() < 4 * ((n + 2) / 3))
          {
            if (rest.empty())
              origin.refuse(damaged);
            const char c = rest.front();
            rest.remove_prefix(1);
            if (c != ' ' && (c < '\t' || c > '\r'))
              digits += c;
            if (c == '=' && digits.size() % 4 == 0)
              break;
          }

        try
          {
            const std::vector<unsigned char> bytes = dealii::Utilities::decode_base64(digits);
            decoded.append(bytes.begin(), bytes.end());
          }
        catch (const boost::archive::iterators::dataflow_exception &)
          {
            origin.refuse(damaged);
          }
      }

      std::string_view rest;
      bool             is_raw;
      std::string      decoded; ///< but not yet taken
    };


    // Each says whether the block gave exactly `size` bytes.

    bool
    inflate_zlib(const std::string &block, char *out, const std::size_t size)
    {
      uLongf n_made = size;
      return uncompress(reinterpret_cast<Bytef *>(out),
                        &n_made,
                        reinterpret_cast<const Bytef *>(block.data()),
                        block.size()) == Z_OK &&
             n_made == size;
    }


    bool
    inflate_lz4(const std::string &block, char *out, const std::size_t size)
    {
      return std::max(size, block.size()) <= LZ4_MAX_INPUT_SIZE &&
             LZ4_decompress_safe(block.data(), out, int(block.size()), int(size)) == int(size);
    }


    bool
    inflate_lzma(const std::string &block, char *out, const std::size_t size)
    {
      std::uint64_t memory = 1 << 27; // the highest level needs half of this
      std::size_t   n_read = 0, n_made = 0;
      return lzma_stream_buffer_decode(&memory,
                                       0,
                                       nullptr,
                                       reinterpret_cast<const std::uint8_t *>(block.data()),
                                       &n_read,
                                       block.size(),
                                       reinterpret_cast<std::uint8_t *>(out),
                                       &n_made,
                                       size) == LZMA_OK &&
             n_made == size;
    }


    const std::map<std::string, decltype(&inflate_zlib)> inflaters = {
      {"vtkZLibDataCompressor", inflate_zlib},
      {"vtkLZ4DataCompressor", inflate_lz4},
      {"vtkLZMADataCompressor", inflate_lzma}};
  } // namespace


  Decoder::Decoder(const XmlFile &xml, const std::string_view appended, const std::size_t file_size)
    : big_endian(attribute(xml.root(), "byte_order") == "BigEndian")
    , xml(xml)
    , header_size(attribute(xml.root(), "header_type") == "UInt64" ? 8 : 4)
    , compressor(attribute(xml.root(), "compressor"))
    , appended(appended)
    , appended_is_raw(attribute(xml.root().child("AppendedData"), "encoding") == "raw")
    , budget(max_expansion * file_size + (1 << 20))
  {
    if (!compressor.empty() && inflaters.count(compressor) == 0)
      xml.origin_of(xml.root())
        .refuse(fmt::format("The compressor {} is not known. Save with ZLib, LZ4, LZMA or none.",
                            excerpt(compressor)));
  }


  std::string
  Decoder::decode(const pugi::xml_node array)
  {
    const Origin origin = {xml.origin_of(array).place,
                           "The array " + excerpt(attribute(array, "Name"))};

    const bool        is_appended = attribute(array, "format") == "appended";
    const std::string text        = attribute(array, "offset");
    std::size_t       offset      = std::string::npos;
    std::from_chars(text.data(), text.data() + text.size(), offset);
    if (is_appended && offset > appended.size())
      origin.refuse(damaged);
    const std::string inline_text = text_of(array);
    Stream            stream(
      is_appended ? appended.substr(offset) : inline_text, is_appended && appended_is_raw, origin);

    const auto next_size = [&] { return stream.take_size(header_size, big_endian); };
    const auto spend     = [&](const std::uint64_t size) {
      if (size > budget)
        origin.refuse(fmt::format("it claims over {} times the file's size. If it is not damaged, "
                                      "save the file without compression.",
                                  max_expansion));
      budget -= size;
      return size;
    };
    if (compressor.empty())
      return stream.take(spend(next_size()));

    const std::uint64_t        n_blocks = next_size(), full_size = next_size();
    const std::uint64_t        last_size = next_size(); // 0 if the last block is full
    std::vector<std::uint64_t> packed_sizes;
    while (packed_sizes.size() < n_blocks)
      packed_sizes.push_back(next_size());

    std::string bytes;
    for (std::size_t b = 0; b < n_blocks; ++b)
      {
        const std::string block = stream.take(spend(packed_sizes[b]));
        const std::size_t size  = spend(b + 1 == n_blocks && last_size > 0 ? last_size : full_size);
        bytes.resize(bytes.size() + size);
        if (!inflaters.at(compressor)(block, &bytes[bytes.size() - size], size))
          origin.refuse(damaged);
      }
    return bytes;
  }
} // namespace fve::vtk
