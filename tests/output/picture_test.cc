#include "base/vectors.h"
#include "output/picture.h"

#include "cases.h"

namespace fve::cases
{
  TEST(Picture, OfAConstantIsTheSameFromOneLayerAndFromSeveral)
  {
    // Both meshes are too fine for their edges to show.
    const auto draw = [](const std::string &cells) {
      const Posed<2> posed({"Mesh/Upper corner=100, 1", "Mesh/Cells=" + cells});
      const Grid<2> &grid = posed.setup.domain.grid;
      Solution       solution;
      solution.values = zeros(grid.positions.size());
      return draw_picture(grid, solution, {{0, 0}, {100, 1}}, "u");
    };
    const std::string picture = draw("640, 72");
    EXPECT_NE(picture.find("too fine"), std::string::npos);
    EXPECT_TRUE(draw("1280, 144") == picture);
  }
} // namespace fve::cases
