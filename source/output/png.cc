#include "output/png.h"

#include <deal.II/base/utilities.h>

#include <zlib.h>

#include <cmath>

namespace fve
{
  namespace
  {
    using Bytes = std::vector<unsigned char>;

    void
    append_number(const std::uint32_t number, Bytes &bytes)
    {
      for (const unsigned int shift : {24, 16, 8, 0})
        bytes.push_back(number >> shift);
    }


    void
    append_chunk(const std::string &type, const Bytes &data, Bytes &file)
    {
      append_number(data.size(), file);
      const std::size_t start = file.size();
      file.insert(file.end(), type.begin(), type.end());
      file.insert(file.end(), data.begin(), data.end());
      append_number(crc32(0, &file[start], file.size() - start), file);
    }


    Bytes
    compressed_rows(const Image &image)
    {
      Bytes rows;
      for (auto row = image.dots.begin(); row != image.dots.end(); row += image.width)
        {
          rows.push_back(0); // no filter
          rows.insert(rows.end(), row, row + image.width);
        }

      uLongf size = compressBound(rows.size());
      Bytes  compressed(size);
      if (compress2(compressed.data(), &size, rows.data(), rows.size(), Z_BEST_SPEED) != Z_OK)
        throw std::bad_alloc();
      compressed.resize(size);
      return compressed;
    }
  } // namespace


  Colour
  mix(const Colour &first, const Colour &second, const double share)
  {
    Colour mixed{};
    for (std::size_t c = 0; c < mixed.size(); ++c)
      mixed[c] = std::lround((1 - share) * first[c] + share * second[c]);
    return mixed;
  }


  std::string
  png_data_url(const Image &image)
  {
    Bytes header;
    append_number(image.width, header);
    append_number(image.height, header);
    header.insert(header.end(), {8, 3, 0, 0, 0}); // 8 bits a dot, with a palette

    Bytes palette;
    for (const Colour &colour : image.palette)
      palette.insert(palette.end(), colour.begin(), colour.end());

    Bytes file{0x89, 'P', 'N', 'G', '\r', '\n', 0x1a, '\n'};
    append_chunk("IHDR", header, file);
    append_chunk("PLTE", palette, file);
    append_chunk("IDAT", compressed_rows(image), file);
    append_chunk("IEND", {}, file);
    return "data:image/png;base64," + dealii::Utilities::encode_base64(file);
  }
} // namespace fve
