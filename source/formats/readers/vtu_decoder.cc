#include "formats/readers/vtu_decoder.h"
#include "formats/text.h"

#include <fmt/format.h>
#include <lz4.h>
#include <lzma.h>
#include <zlib.h>

#include <charconv>
#include <cstdint>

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
        std::string bytes;
        if (is_raw)
          {
            bytes = rest.substr(0, n);
            rest.remove_prefix(n);
          }
        bytes.reserve(n);
        while (bytes.size() < n)
          {
            while (n_bits < 8)
              read_digit();
            n_bits -= 8;
            bytes += static_cast<char>(bits >> n_bits);
          }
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
      /// A header may be encoded apart from its data, so padding can stand in the middle.
      void
      read_digit()
      {
        const char c = rest.empty() ? '<' : rest.front();
        rest.remove_prefix(rest.empty() ? 0 : 1);
        const int digit = c >= 'A' && c <= 'Z' ? c - 'A' :
                          c >= 'a' && c <= 'z' ? c - 'a' + 26 :
                          c >= '0' && c <= '9' ? c - '0' + 52 :
                          c == '+'             ? 62 :
                          c == '/'             ? 63 :
                                                 -1;
        if (digit >= 0)
          {
            bits = bits << 6 | digit;
            n_bits += 6;
          }
        else if (c == '=')
          n_bits = 0;
        else if (c != ' ' && (c < '\t' || c > '\r'))
          origin.refuse(damaged);
      }

      std::string_view rest;
      bool             is_raw;
      unsigned int     bits = 0, n_bits = 0;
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


  Decoder::Decoder(const XmlElement      &root,
                   const std::string_view appended,
                   const bool             appended_is_raw,
                   const std::size_t      file_size,
                   std::string            file)
    : big_endian(root.attribute("byte_order") == "BigEndian")
    , header_size(root.attribute("header_type") == "UInt64" ? 8 : 4)
    , compressor(root.attribute("compressor"))
    , appended(appended)
    , appended_is_raw(appended_is_raw)
    , budget(max_expansion * file_size + (1 << 20))
    , file(std::move(file))
  {
    if (!compressor.empty() && inflaters.count(compressor) == 0)
      refuse_file(this->file,
                  root.line,
                  fmt::format("The compressor {} is not known. Save with ZLib, LZ4, LZMA or none.",
                              excerpt(compressor)));
  }


  std::string
  Decoder::decode(const XmlElement &array)
  {
    const Origin origin = {fmt::format("{}:{}", file, array.line),
                           "The array " + excerpt(array.attribute("Name"))};

    const bool        is_appended = array.attribute("format") == "appended";
    const std::string text        = array.attribute("offset");
    std::size_t       offset      = std::string::npos;
    std::from_chars(text.data(), text.data() + text.size(), offset);
    if (is_appended && offset > appended.size())
      origin.refuse(damaged);
    Stream stream(
      is_appended ? appended.substr(offset) : array.text, is_appended && appended_is_raw, origin);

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
