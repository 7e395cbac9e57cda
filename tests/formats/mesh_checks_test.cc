// Meshes that are not what they seem: parts that touch or overlap, and polygons for curves.

#include <gtest/gtest.h>

#include "mesh_file_checks.h"
#include "mesh_samples.h"

namespace fve::mesh_checks
{
  namespace
  {
    /// Adds a box of n^dim quadrilaterals or hexahedra, with nodes of its own.
    void
    add_box(Points            &points,
            Cells             &cells,
            const unsigned int dim,
            const unsigned int n,
            const Position    &lower,
            const double       size = 1)
    {
      const unsigned int first = points.size(), row = n + 1, layer = row * row;
      for (unsigned int p = 0; p < (dim == 2 ? layer : layer * row); ++p)
        {
          const std::array<unsigned int, 3> index = {p % row, p / row % row, p / layer};
          Position                         &point = points.emplace_back();
          for (unsigned int d = 0; d < dim; ++d)
            point[d] = lower[d] + size * index[d] / n;
          if (*std::max_element(index.begin(), index.end()) == n)
            continue;
          const unsigned int a = first + p, b = a + layer;
          cells.push_back({3, {a, a + 1, a + 1 + row, a + row}});
          if (dim == 3)
            cells.back() = {5, {a, a + 1, a + 1 + row, a + row, b, b + 1, b + 1 + row, b + row}};
        }
    }


    /// The unit box and another, both turned askew.
    std::string
    two_boxes(const unsigned int dim,
              const unsigned int n,
              const Position    &lower,
              const double       size = 1)
    {
      Points points;
      Cells  cells;
      add_box(points, cells, dim, 2, {});
      add_box(points, cells, dim, n, lower, size);
      for (Position &point : points)
        for (unsigned int d = 0; d + 1 < dim; ++d)
          std::tie(point[d], point[d + 1]) =
            std::pair(0.8 * point[d] - 0.6 * point[d + 1], 0.6 * point[d] + 0.8 * point[d + 1]);
      return msh(points, cells);
    }


    TEST(MeshChecks, RefusePartsThatTouchButNotAGap)
    {
      for (const unsigned int dim : {2, 3})
        {
          EXPECT_TRUE(
            mesh_refused(two_boxes(dim, 3, {1, 0.37, 0.2}), dim, {"touch", "BooleanFragments"}));
          EXPECT_TRUE(
            mesh_refused(two_boxes(dim, 2, {1 + 1e-7, 0, 0}), dim, {"touch", "Merge nodes"}));
          MeshOptions crack;
          crack.merge_nodes = false;
          EXPECT_FALSE(warns(parse_mesh(two_boxes(dim, 2, {1, 0, 0}), "m", dim, crack), {""}));
          EXPECT_FALSE(warns(parse_mesh(two_boxes(dim, 3, {1 + 1e-5, 0.37, 0.2}), "m", dim), {""}));
          EXPECT_FALSE(warns(parse_mesh(two_boxes(dim, 3, {1, 1, 0.2}), "m", dim), {""}));
        }
    }


    TEST(MeshChecks, MergingJoinsMatchingPartsAndLeavesHangingNodes)
    {
      MeshOptions options;
      options.merge_nodes = true;
      for (const unsigned int dim : {2, 3})
        {
          const auto merged = [&](const unsigned int n, const Position &lower) {
            return parse_mesh(two_boxes(dim, n, lower), "m", dim, options);
          };
          EXPECT_EQ(merged(2, {1 + 1e-7, 0, 0}).vertices.size(), dim == 2 ? 15U : 45U);
          EXPECT_EQ(merged(2, {1 + 1e-5, 0, 0}).vertices.size(), dim == 2 ? 18U : 54U);
          EXPECT_FALSE(warns(merged(2, {1, 0, 0}), {""}));
          EXPECT_TRUE(refuses([&] { merged(4, {1, 0, 0}); }, {"touch", "hanging"}));
          EXPECT_FALSE(warns(merged(2, {1, 1, 0}), {""}));
        }
    }


    TEST(MeshChecks, RefuseEveryKindOfOverlap)
    {
      for (const unsigned int dim : {2, 3})
        for (const std::string &text : {two_boxes(dim, 2, {}),                    // twice
                                        two_boxes(dim, 2, {0.5, 0.5, 0.5}),       // cell on cell
                                        two_boxes(dim, 3, {0.99, 0.3, 0.3}),      // slightly
                                        two_boxes(dim, 1, {0.1, 0.1, 0.1}, 0.05), // within a cell
                                        two_boxes(dim, 1, {-1, -1, -1}, 3)})
          EXPECT_TRUE(mesh_refused(text, dim, {"overlap", "element"}));
    }


    TEST(MeshChecks, PassWarpedAndThinLayers)
    {
      std::mt19937                           random(8);
      std::uniform_real_distribution<double> shake(-0.05, 0.05);
      for (const double thickness : {1., 1e-2, 1e-4})
        {
          Points points;
          Cells  cells;
          add_box(points, cells, 3, 5, {});
          std::array<double, 36> heights{};
          std::generate(heights.begin(), heights.end(), [&] { return shake(random); });
          for (std::size_t p = 0; p < points.size(); ++p)
            points[p][2] = points[p][2] * thickness + heights[p % 36];
          EXPECT_FALSE(warns(parse_mesh(msh(points, cells), "m", 3), {"touch"})) << thickness;
        }
    }


    /// A fan of triangles in the regular n-gon of radius 1, each side cut into `n_parts`. In 3D,
    /// prisms of height 1.
    MeshFile
    polygon(const unsigned int dim, const unsigned int n, const unsigned int n_parts = 1)
    {
      Points             points = {{0, 0, 0}};
      const unsigned int m      = n * n_parts;
      for (unsigned int side = 0; side < n; ++side)
        for (unsigned int part = 0; part < n_parts; ++part)
          {
            const double t = double(part) / n_parts, a = 2 * M_PI * side / n, b = a + 2 * M_PI / n;
            points.push_back({(1 - t) * std::cos(a) + t * std::cos(b),
                              (1 - t) * std::sin(a) + t * std::sin(b),
                              0});
          }
      for (unsigned int p = 0; p <= m; ++p)
        points.push_back({points[p][0], points[p][1], 1});

      Cells cells;
      for (unsigned int p = 1; p <= m; ++p)
        if (const unsigned int q = p % m + 1; dim == 2)
          cells.push_back({2, {0, p, q}});
        else
          cells.push_back({6, {0, p, q, m + 1, m + 1 + p, m + 1 + q}});
      return parse_mesh(msh(points, cells), "m", dim);
    }


    TEST(MeshChecks, SayWhatAPolygonMissesOfItsCircle)
    {
      for (const unsigned int dim : {2, 3})
        for (const unsigned int n : {7, 12, 100})
          {
            const MeshFile mesh = polygon(dim, n);
            ASSERT_TRUE(warns(mesh, {"boundary", "curve", "-order 2"}));
            const std::string &text = mesh.log.warnings()[0];
            EXPECT_NEAR(std::stod(text.substr(text.find("about ") + 6)) /
                          (M_PI - measure(mesh, dim)),
                        1,
                        0.1);
          }
    }


    TEST(MeshChecks, TakeNoRealCornerForAKink)
    {
      for (const unsigned int dim : {2, 3})
        {
          EXPECT_FALSE(warns(polygon(dim, 6), {""}));
          EXPECT_FALSE(warns(polygon(dim, 12, 2), {""}));
        }
    }


    TEST(MeshChecks, FindAFacetedInterface)
    {
      // An octagon within a square. Its sides are one curve of the drawing, or eight.
      const auto mesh = [](const bool is_one_curve) {
        std::string nodes = "17 0 0 0\n", elements;
        for (int i = 1; i <= 8; ++i)
          {
            const double x = std::cos(i * M_PI / 4), y = std::sin(i * M_PI / 4);
            nodes += fmt::format(
              "{} {} {} 0\n{} {} {} 0\n", i, x, y, i + 8, 2 * std::round(x), 2 * std::round(y));
            elements += fmt::format(
              "{0} 2 1 1 3 17 {0} {1}\n1{0} 3 2 2 4 {0} {2} {3} {1}\n2{0} 1 0 {4} 2 {0} {1}\n",
              i,
              i % 8 + 1,
              i + 8,
              i % 8 + 9,
              is_one_curve ? 1 : i);
          }
        return parse_mesh(
          "$NOD\n17\n" + nodes + "$ENDNOD\n$ELM\n24\n" + elements + "$ENDELM", "m", 2);
      };
      EXPECT_TRUE(warns(mesh(true), {"interface", "curve"}));
      EXPECT_FALSE(warns(mesh(false), {""}));
    }
  } // namespace
} // namespace fve::mesh_checks
