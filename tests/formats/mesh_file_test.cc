// What holds for every format: splitting, orientation, curved cells and their checks.

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "mesh_file_checks.h"
#include "mesh_samples.h"

namespace fve::mesh_checks
{
  namespace
  {
    bool
    edges_agree_on_their_direction(const MeshFile &mesh)
    {
      std::set<std::pair<unsigned int, unsigned int>> edges;
      for (std::size_t v = 0; v < mesh.cell_vertices.size(); ++v)
        for (const std::size_t step : {1, 2, 4})
          if ((v & step) == 0)
            edges.emplace(mesh.cell_vertices[v], mesh.cell_vertices[v + step]);
      return std::none_of(edges.begin(), edges.end(), [&](const auto &edge) {
        return edges.count({edge.second, edge.first}) == 1;
      });
    }


    TEST(MeshFile, SplitsRandomMeshesConformingly)
    {
      std::mt19937 random(4);
      for (const auto &[size, offset] : {std::pair(1., 0.), {1e-9, 0.}, {3., 5e6}, {1e9, -1e9}})
        for (const bool tetrahedra : {false, true})
          {
            const Points   points = shaken_lattice(random, size, offset);
            const MeshFile mesh = parse_mesh(msh(points, fill_lattice(random, tetrahedra)), "m", 3);

            EXPECT_NEAR(measure(mesh, 3) / std::pow(size, 3), 1, 1e-9);
            EXPECT_TRUE(edges_agree_on_their_direction(mesh));
            EXPECT_TRUE(mesh.log.warnings().empty());
            // No crack: each face that lacks a neighbour lies exactly in a side of the cube.
            for (const std::set<unsigned int> &face : outer_faces(mesh, 3))
              {
                std::array<std::set<double>, 3> x;
                for (const unsigned int v : face)
                  for (unsigned int d = 0; d < 3; ++d)
                    x[d].insert(mesh.vertices[v][d]);
                EXPECT_EQ(std::min({x[0].size(), x[1].size(), x[2].size()}), 1U);
              }
          }
    }


    /// Two unit squares side by side, and a point that no cell uses.
    const Points strip =
      {{0, 0, 7}, {1, 0, 7}, {2, 0, 7}, {0, 1, 7}, {1, 1, 7}, {2, 1, 7}, {9, 9, 9}};

    TEST(MeshFile, TurnsClockwiseCellsAndDropsUnusedNodes)
    {
      const MeshFile mesh = parse_mesh(msh(strip, {{3, {0, 1, 4, 3}}, {3, {1, 4, 5, 2}}}), "m", 2);
      EXPECT_NEAR(measure(mesh, 2), 2, 1e-14);
      EXPECT_EQ(mesh.vertices.size(), 6U);
      EXPECT_EQ(mesh.vertices[0][2], 0);
      EXPECT_TRUE(mesh.log.notes().empty());
    }


    TEST(MeshFile, SplitsEveryCellAndTaggedFaceIfOneIsATriangle)
    {
      const Cells cells = {
        {3, {0, 1, 4, 3}}, {2, {1, 2, 5}}, {2, {1, 4, 5}}, {1, {5, 2}}, {1, {5, 6}}};
      const MeshFile mesh = parse_mesh(msh(strip, cells), "m", 2);
      EXPECT_EQ(materials(mesh), (Census{{"1", 4 + 3 + 3}}));
      EXPECT_EQ(mesh.vertices.size(), 6U + 8U + 3U); // vertices, edges, cells
      EXPECT_EQ(boundaries(mesh), (Census{{"1", 2}}));
      EXPECT_TRUE(tagged_faces_are_outer(mesh, 2));
      EXPECT_NE(mesh.log.notes().at(0).find("split"), std::string::npos);
    }


    TEST(MeshFile, FollowsAParabolicEdgeExactly)
    {
      // Archimedes: the segment has 2/3 of base times height.
      Points points = {{0, 0, 0}, {2, 0, 0}, {0, 2, 0}, {1, -0.3, 0}, {1, 1, 0}, {0, 1, 0}};
      for (const Cells &cells : {Cells{{9, {0, 1, 2, 3, 4, 5}}}, Cells{{9, {0, 2, 1, 5, 4, 3}}}})
        {
          const MeshFile mesh = parse_mesh(msh(points, cells), "m", 2);
          EXPECT_NEAR(measure(mesh, 2), 2 + 0.4, 1e-14);
          for (std::size_t v = 0; v < mesh.cell_vertices.size(); ++v)
            EXPECT_EQ(mesh.vertices[mesh.cell_vertices[v]],
                      mesh.curved_points[v / 4 * 9 + (v & 1) * 2 + (v & 2) * 3]);
        }

      points[3][1] = 0;
      EXPECT_TRUE(parse_mesh(msh(points, {{9, {0, 1, 2, 3, 4, 5}}}), "m", 2).curved_points.empty());
      points[3][1] = 0.6;
      EXPECT_TRUE(mesh_refused(msh(points, {{9, {0, 1, 2, 3, 4, 5}}}), 2, {"folds over"}));
    }


    TEST(MeshFile, ReproducesAQuadraticMapOfATetrahedron)
    {
      Points points = {{0, 0, 0},
                       {2, 0, 0},
                       {0, 2, 0},
                       {0, 0, 2},
                       {1, 0, 0},
                       {1, 1, 0},
                       {0, 1, 0},
                       {0, 0, 1},
                       {0, 1, 1},
                       {1, 0, 1}};
      // The Jacobian is 1 + (x + y) / 10, whose mean is its value at the centroid.
      for (auto &[x, y, z] : points)
        z *= 1 + (x + y) / 10;
      const MeshFile mesh = parse_mesh(msh(points, {{11, {0, 1, 2, 3, 4, 5, 6, 7, 8, 9}}}), "m", 3);
      EXPECT_NEAR(measure(mesh, 3), 8. / 6 * 1.1, 1e-14);
    }


    TEST(MeshFile, RefusesBadCellsWithTheirPlace)
    {
      const Points points = {{0, 0, 0}, {4, 0, 0}, {1, 1, 0}, {0, 4, 0}, {4, 4, 0}};
      EXPECT_TRUE(
        mesh_refused(msh(points, {{3, {0, 1, 2, 3}}}), 2, {"m:14:", "element 1 at (1.25, 1.25)"}));
      for (const Cells &cells : {Cells{{3, {0, 1, 3, 4}}}, // a bow tie
                                 Cells{{3, {0, 1, 0, 4}}},
                                 Cells{{2, {0, 2, 4}}},
                                 Cells{{3, {0, 1, 2, 3}}, {2, {1, 4, 2}}}})
        EXPECT_TRUE(mesh_refused(msh(points, cells), 2, {"folds over", "element 1"}));
    }


    TEST(MeshFile, RefusesCellsThatOverlap)
    {
      EXPECT_TRUE(mesh_refused(msh(strip, {{3, {0, 1, 4, 3}}, {3, {0, 3, 5, 2}}}),
                               2,
                               {"element 1", "element 2", "same side"}));
      EXPECT_TRUE(mesh_refused(msh(strip, {{2, {1, 4, 0}}, {2, {1, 4, 2}}, {2, {1, 4, 5}}}),
                               2,
                               {"element 3", "share one face"}));
      const Points points = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, 2}};
      EXPECT_TRUE(
        mesh_refused(msh(points, {{4, {0, 1, 2, 3}}, {4, {0, 2, 1, 4}}}), 3, {"overlap"}));
    }


    TEST(MeshFile, TakesA2DMeshFromAnyCoordinatePlaneAndScalesIt)
    {
      for (const unsigned int normal : {0, 1})
        {
          Points points = strip;
          for (auto &[x, y, z] : points)
            {
              if (normal == 0)
                std::swap(x, z);
              std::swap(y, z);
            }
          MeshOptions options;
          options.scale       = 0.5;
          const MeshFile mesh = parse_mesh(msh(points, {{3, {0, 2, 5, 3}}}), "m", 2, options);
          EXPECT_EQ(mesh.vertices.back(), (Position{1, 0.5, 0}));
          EXPECT_NE(mesh.log.notes().at(0).find("z becomes y"), std::string::npos);
        }
    }


    TEST(MeshFile, ReadsCellsWithRepeatedNodes)
    {
      EXPECT_NEAR(
        measure(parse_mesh(msh(strip, {{3, {0, 1, 4, 4}}, {3, {3, 0, 4, 3}}}), "m", 2), 2),
        1,
        1e-14);

      Points cube;
      for (unsigned int v = 0; v < 8; ++v)
        cube.push_back({double(v % 2), double(v / 2 % 2), v < 4 ? 0. : 1.});
      for (const auto &[cell, volume] : {std::pair(Cells{{5, {0, 1, 2, 2, 4, 5, 6, 6}}}, 1. / 2),
                                         {{{5, {0, 1, 3, 2, 4, 4, 6, 6}}}, 1. / 2},
                                         {{{5, {0, 1, 2, 2, 4, 4, 4, 4}}}, 1. / 6},
                                         {{{5, {0, 1, 2, 4, 4, 4, 4, 4}}}, 1. / 6},
                                         {{{6, {0, 1, 2, 4, 4, 4}}}, 1. / 6}})
        EXPECT_NEAR(measure(parse_mesh(msh(cube, cell), "m", 3), 3), volume, 1e-14);
      EXPECT_TRUE(mesh_refused(msh(cube, {{5, {0, 1, 3, 2, 4, 4, 4, 4}}}), 3, {"pyramid"}));

      // A parabolic segment has 2/3 of base times height.
      const Points curved = {{0, 0, 0}, {2, 0, 0}, {0, 2, 0}, {1, -0.3, 0}, {1, 1, 0}, {0, 1, 0}};
      EXPECT_NEAR(
        measure(parse_mesh(msh(curved, {{16, {0, 1, 2, 2, 3, 4, 2, 5}}}), "m", 2), 2), 2.4, 1e-14);
    }


    TEST(MeshFile, RefusesAnotherDimension)
    {
      EXPECT_TRUE(mesh_refused(msh(strip, {{3, {0, 1, 4, 3}}}), 3, {"Dimension = 2", "physical"}));
      EXPECT_TRUE(mesh_refused(msh(strip, {{4, {0, 1, 3, 6}}}), 2, {"Dimension = 3"}));
      EXPECT_TRUE(mesh_refused(msh(strip, {{2, {0, 1, 6}}}), 2, {"not flat", "Dimension"}));
      EXPECT_TRUE(mesh_refused(msh(strip, {{1, {0, 1}}}), 2, {"no 2D cells", "physical groups"}));
    }


    TEST(MeshFile, RefusesWhatItCannotReadOrSplit)
    {
      EXPECT_TRUE(mesh_refused(msh(strip, {{7, {0, 1, 4, 3, 6}}}), 3, {"pyramid"}));
      EXPECT_TRUE(mesh_refused(msh(strip, {{26, {0, 1, 2, 3}}}), 2, {"type 26", "order 1 or 2"}));
      EXPECT_TRUE(mesh_refused(fixture("sector.geo"), 2, {"known format", "never run"}));
      EXPECT_TRUE(mesh_refused(" \n", 2, {"empty"}));
    }


    TEST(MeshFile, ReadsOrRefusesDamagedFiles)
    {
      std::mt19937 random(5);
      for (const char *name : {"sector.inp",
                               "sector_22_binary.msh",
                               "sector_41_binary.msh",
                               "sector_41_parts.msh",
                               "sector_binary.vtk",
                               "sector.unv",
                               "sector_1.msh",
                               "sector_base64_lzma.vtu",
                               "sector_inline_zlib.vtu",
                               "sector_raw_lz4.vtu",
                               "strip.mesh",
                               "strip.meshb",
                               "strip_ucd.inp"})
        for (unsigned int trial = 0; trial < 100; ++trial)
          {
            std::string       bytes = fixture(name);
            const std::size_t place = random() % bytes.size();
            bytes[place]            = "09-\n ,\x7F"[random() % 7];
            for (const unsigned int dim : {2, 3})
              try
                {
                  EXPECT_FALSE(parse_mesh(bytes, "m", dim).cell_labels.empty());
                }
              catch (const InputError &error)
                {
                  EXPECT_TRUE(starts_with(error.what(), "m:")) << error.what();
                }
          }
    }
  } // namespace
} // namespace fve::mesh_checks
