#include <deal.II/base/utilities.h>

#include <zlib.h>

#include <cstring>

#include "cases.h"

namespace fve::cases
{
  namespace
  {
    /// The first array whose tag ends after `mark`, by VTK's description of the format: in base64,
    /// four 32-bit sizes and then one block of zlib.
    template <typename Number>
    std::vector<Number>
    read_array(const std::string &file, const std::string &mark)
    {
      const std::size_t start =
        file.find_first_not_of("> \n", file.find('>', file.find(mark) + mark.size()));
      const std::string text   = file.substr(start, file.find_first_of(" \n<", start) - start);
      const auto        header = dealii::Utilities::decode_base64(text.substr(0, 24));
      const auto        block  = dealii::Utilities::decode_base64(text.substr(24));

      std::array<std::uint32_t, 4> sizes{};
      std::memcpy(sizes.data(), header.data(), sizeof(sizes));
      EXPECT_EQ(sizes[0], 1U) << mark;

      std::vector<Number> numbers(sizes[1] / sizeof(Number));
      uLongf              size = sizes[1];
      EXPECT_EQ(
        uncompress(reinterpret_cast<Bytef *>(numbers.data()), &size, block.data(), block.size()),
        Z_OK)
        << mark;
      return numbers;
    }
  } // namespace


  TEST(Vtu, HoldsTheSolutionItsGradientItsFluxAndTheMaterials)
  {
    // The diffusion is 1 up to x = 1 and 4 beyond. This u has a continuous normal flux, and every
    // mesh with a line at x = 1 holds it exactly.
    const Scratch scratch;
    run({"Mesh/Upper corner=2, 1",
         "Mesh/Cells=8, 4",
         "Equation/Diffusion=1",
         "Material right/Where=x > 1",
         "Material right/Diffusion=4",
         "Equation/Exact solution=min(4*x, 3 + x) + 3*y",
         "Output/Fields=last",
         "Output/Directory=" + scratch.path.string()});

    const std::string file     = scratch.read("solution-0000.vtu");
    const auto        points   = read_array<float>(file, "<Points>");
    const auto        corners  = read_array<std::int32_t>(file, "Name=\"connectivity\"");
    const auto        value    = read_array<float>(file, "Name=\"fve\"");
    const auto        gradient = read_array<float>(file, "Name=\"gradient\"");
    const auto        flux     = read_array<float>(file, "Name=\"flux\"");
    const auto        material = read_array<float>(file, "Name=\"material\"");

    ASSERT_EQ(corners.size(), 4U * 8 * 4);
    std::set<std::pair<double, double>> centres;
    for (std::size_t first = 0; first < corners.size(); first += 4)
      {
        std::pair<double, double> centre;
        for (std::size_t v = first; v < first + 4; ++v)
          {
            centre.first += points.at(3 * corners[v]) / 4;
            centre.second += points.at(3 * corners[v] + 1) / 4;
          }
        centres.insert(centre);

        const bool   is_right  = centre.first > 1;
        const double diffusion = is_right ? 4 : 1;
        for (std::size_t v = first; v < first + 4; ++v)
          {
            const std::size_t p = corners[v];
            const double      x = points.at(3 * p), y = points.at(3 * p + 1);
            SCOPED_TRACE(testing::Message() << "at " << x << ", " << y);
            EXPECT_NEAR(value.at(p), std::min(4 * x, 3 + x) + 3 * y, 1e-5);
            EXPECT_NEAR(gradient.at(3 * p), 4 / diffusion, 1e-5);
            EXPECT_NEAR(gradient.at(3 * p + 1), 3, 1e-5);
            EXPECT_NEAR(flux.at(3 * p), -4, 1e-5);
            EXPECT_NEAR(flux.at(3 * p + 1), -3 * diffusion, 1e-5);
            EXPECT_EQ(material.at(p), is_right ? 1 : 0);
          }
      }
    EXPECT_EQ(centres.size(), 8U * 4);
  }
} // namespace fve::cases
