#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace fve
{
  /// Red, green and blue.
  using Colour = std::array<std::uint8_t, 3>;

  /// With this share of the second.
  Colour
  mix(const Colour &first, const Colour &second, double share);


  struct Image
  {
    int                 width = 0, height = 0;
    std::vector<Colour> palette;
    /// Indices into the palette, row by row from the top.
    std::vector<std::uint8_t> dots;
  };

  /// A URL that holds the image itself, as a PNG file.
  std::string
  png_data_url(const Image &image);
} // namespace fve
