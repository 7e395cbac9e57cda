#include <deal.II/base/utilities.h>

#include <fmt/format.h>
#include <png.h>

#include <map>
#include <regex>

#include "cases.h"

namespace fve::cases
{
  namespace
  {
    using Rgb = std::array<unsigned char, 3>;


    /// Draws u = x (1 + y)/200 on [0, 100] × [0, 1], which any mesh holds exactly, and compares the
    /// dots of the report's picture with its key. Returns the report.
    std::string
    expect_true_colours(const unsigned int nx, const unsigned int ny, const bool shows_mesh)
    {
      const Scratch scratch;
      run({"Methods=FVE",
           "Mesh/Upper corner=100, 1",
           fmt::format("Mesh/Cells={}, {}", nx, ny),
           "Equation/Exact solution=x*(1 + y)/200",
           "Output/Analysis=false",
           "Output/Fields=last",
           "Output/Directory=" + scratch.path.string()});
      std::string report = scratch.read("report.html");

      const std::size_t start = report.find(',', report.find("data:image/png")) + 1;
      const std::size_t end   = report.find('"', start);
      const auto        file  = dealii::Utilities::decode_base64(report.substr(start, end - start));
      png_image         image{};
      image.version = PNG_IMAGE_VERSION;
      EXPECT_TRUE(png_image_begin_read_from_memory(&image, file.data(), file.size()));
      image.format = PNG_FORMAT_RGB;
      std::vector<Rgb> dots(image.width * image.height);
      EXPECT_TRUE(png_image_finish_read(&image, nullptr, dots.data(), 0, nullptr));

      // The key runs upwards, and each band but the last is followed by the value at its top.
      const std::string     key = report.substr(end, report.find("</svg>", end) - end);
      const std::regex      band(R"re(rgb\((\d+),(\d+),(\d+)\)"/>\s*(<text[^>]*>([^<]*))?)re");
      std::map<double, Rgb> colour_below;
      for (std::sregex_iterator m(key.begin(), key.end(), band), last; m != last; ++m)
        for (unsigned int c = 0; c < 3; ++c)
          colour_below[m->length(5) > 0 ? std::stod(m->str(5)) : HUGE_VAL][c] =
            std::stoi(m->str(c + 1));
      EXPECT_GE(colour_below.size(), 10U);

      std::size_t n_compared = 0, n_wrong = 0;
      for (unsigned int row = 2; row + 2 < image.height; ++row)
        for (unsigned int column = 2; column + 2 < image.width; ++column)
          {
            const double s = (column + 0.5) / image.width, y = 1 - (row + 0.5) / image.height;
            const double u = s * (1 + y) / 2;

            // Isolines and edges have colours of their own.
            const auto expected   = colour_below.upper_bound(u - 0.005);
            const bool is_on_edge = shows_mesh && (std::abs(std::remainder(s * nx, 1)) < 0.03 ||
                                                   std::abs(std::remainder(y * ny, 1)) < 0.03);
            if (is_on_edge || expected != colour_below.upper_bound(u + 0.005))
              continue;
            ++n_compared;
            n_wrong += dots[row * image.width + column] != expected->second;
          }
      EXPECT_GT(n_compared, dots.size() / 2);
      EXPECT_EQ(n_wrong, 0U);
      return report;
    }
  } // namespace


  TEST(Picture, ColoursEachDotOfACoarseMeshAsItsKeySays)
  {
    EXPECT_EQ(expect_true_colours(4, 2, true).find("too fine"), std::string::npos);
  }


  TEST(Picture, ColoursEachDotAsItsKeySaysWhenSeveralLayersShareTheCells)
  {
    EXPECT_CONTAINS(expect_true_colours(768, 96, false), "too fine");
  }
} // namespace fve::cases
