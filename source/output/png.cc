#include "base/errors.h"
#include "output/png.h"

#include <deal.II/base/utilities.h>

#include <png.h>

#include <cmath>

namespace fve
{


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
    AssertDimension(image.dots.size(), std::size_t(image.width) * image.height);

    png_image png{};
    png.version          = PNG_IMAGE_VERSION;
    png.width            = image.width;
    png.height           = image.height;
    png.format           = PNG_FORMAT_RGB_COLORMAP;
    png.flags            = PNG_IMAGE_FLAG_FAST;
    png.colormap_entries = image.palette.size();

    png_alloc_size_t           size = PNG_IMAGE_PNG_SIZE_MAX(png);
    std::vector<unsigned char> file(size);
    if (!png_image_write_to_memory(
          &png, file.data(), &size, 0, image.dots.data(), 0, image.palette.data()))
      throw RunError(std::string("A picture cannot be encoded: ") + png.message + ".");
    file.resize(size);
    return "data:image/png;base64," + dealii::Utilities::encode_base64(file);
  }
} // namespace fve
