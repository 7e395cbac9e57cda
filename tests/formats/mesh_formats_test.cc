// What is particular to each format of mesh file.

#include <gtest/gtest.h>

#include "mesh_file_checks.h"

namespace fve::mesh_checks
{
  namespace
  {
    /// The area of sector.geo with two parabolic arcs: two triangles and two segments.
    double
    sector_area()
    {
      const double half_angle = std::atan(1.) / 2;
      const double base = 4 * std::sin(half_angle), height = 2 - 2 * std::cos(half_angle);
      return 2 * (base * (2 - height) / 2 + 2. / 3 * base * height);
    }


    TEST(MeshFormats, AgreeOnACurvedSector)
    {
      for (const auto &[name, dim] : {std::pair("sector_22_binary.msh", 2U),
                                      {"sector_41_parts.msh", 2U},
                                      {"sector.inp", 2U},
                                      {"sector_41_binary.msh", 3U},
                                      {"sector_binary.vtk", 3U}})
        {
          SCOPED_TRACE(name);
          const MeshFile mesh = parse_mesh(fixture(name), name, dim);
          EXPECT_NEAR(measure(mesh, dim), sector_area(), 1e-7);
          EXPECT_EQ(mesh.cell_labels.size(), (2 * 3 + 2 * 4) * (dim - 1));
          EXPECT_EQ(mesh.face_labels.size(), dim == 2 ? 8U : 22U);
          EXPECT_TRUE(tagged_faces_are_outer(mesh, dim));
        }
    }


    TEST(GmshFile, KeepsAllGroupsOfAnElement)
    {
      for (const char *name : {"sector_22_binary.msh", "sector_41_parts.msh"})
        {
          const MeshFile mesh = parse_mesh(fixture(name), name, 2);
          EXPECT_EQ(materials(mesh), (Census{{"1 core", 6}, {"2 ring, 3 shell", 8}}));
          EXPECT_EQ(boundaries(mesh), (Census{{"12 outside", 4}, {"11 rim, 12 outside", 4}}));
        }
    }


    TEST(GmshFile, ListsOnlyGroupsThatAreUsed)
    {
      const MeshFile mesh = parse_mesh(fixture("strip_22.msh"), "m", 2);
      EXPECT_EQ(materials(mesh), (Census{{"1 Wärmedämmung", 1}, {"1 Wärmedämmung, 2 steel", 1}}));
      EXPECT_EQ(boundaries(mesh), (Census{{"1 left side", 1}}));
      EXPECT_EQ(mesh.materials.size(), 2U);
      ASSERT_EQ(mesh.boundaries.size(), 2U);
      EXPECT_EQ(mesh.boundaries[0].at(0).id, 0);
    }


    TEST(GmshFile, IsTextLikeAnyOther)
    {
      std::string bytes = "\xEF\xBB\xBF";
      for (const char c : lower_case(fixture("strip_22.msh")))
        bytes += c == '\n' ? " \r\n\r\n" : c == ' ' ? "\t" : std::string(1, c);
      EXPECT_NEAR(measure(parse_mesh(bytes, "m", 2), 2), 2, 1e-14);
    }


    TEST(GmshFile, IsRefusedWhereverItIsCutOff)
    {
      for (const char *name : {"strip_22.msh", "sector_22_binary.msh", "sector_41_parts.msh"})
        {
          const std::string bytes = fixture(name);
          for (std::size_t size = 0; size + 1 < bytes.size(); size += 1 + bytes.size() / 300)
            EXPECT_TRUE(mesh_refused(bytes.substr(0, size), 2, {"m:"})) << name << ' ' << size;
        }
    }


    TEST(GmshFile, RefusalsNameTheLine)
    {
      const auto with = [](const char *from, const char *to) {
        return replaced(fixture("strip_22.msh"), from, to);
      };
      EXPECT_TRUE(mesh_refused(with("2.2 0", "4 0"), 2, {"m:2:", "format 4 ", "4.1"}));
      EXPECT_TRUE(mesh_refused(with("\n6\n1 0", "\n999999999999\n1 0"), 2, {"m:22:", "count"}));
      EXPECT_TRUE(mesh_refused(with("\n6\n1 15", "\n5\n1 15"), 2, {"m:30:", "$EndElements"}));
      EXPECT_TRUE(mesh_refused(with("3 2 0 0", "3 2,5 0 0"), 2, {"m:18:", "with a point"}));
      EXPECT_TRUE(mesh_refused(with("3 2 0 0", "3 nan 0 0"), 2, {"m:18:", "finite"}));
      EXPECT_TRUE(mesh_refused(with("3 2 0 0", "2 2 0 0"), 2, {"m:18:", "twice"}));
      EXPECT_TRUE(mesh_refused(with("2 5 4", "2 5 44"), 2, {"m:29:", "node 44"}));
    }


    TEST(UcdFile, TakesIdsFromTheMaterialColumn)
    {
      const std::string text = fixture("strip_ucd.inp");
      const MeshFile    mesh = parse_mesh(text, "m", 2);
      EXPECT_NEAR(measure(mesh, 2), 2, 1e-14);
      EXPECT_EQ(materials(mesh), (Census{{"1", 1}, {"2", 1}}));
      EXPECT_EQ(boundaries(mesh), (Census{{"5", 1}}));

      EXPECT_TRUE(mesh_refused(replaced(text, "6 4 0", "6 5 0"), 2, {"cut off"}));
      EXPECT_TRUE(mesh_refused(replaced(text, "6 4 0", "6 1 0"), 2, {"m:10:", "goes on"}));
      EXPECT_TRUE(mesh_refused(replaced(text, "6 4 0", "6 1 1"), 2, {"m:10:", "goes on"}));
    }


    TEST(VtkFile, FindsMaterialsAmongOtherArrays)
    {
      const std::string text = fixture("strip_51.vtk");
      const MeshFile    mesh = parse_mesh(text, "m", 2);
      EXPECT_NEAR(measure(mesh, 2), 2, 1e-14);
      EXPECT_EQ(materials(mesh), (Census{{"1", 1}, {"2", 1}}));
      EXPECT_EQ(boundaries(mesh), (Census{{"5", 1}}));

      EXPECT_TRUE(mesh_refused(replaced(text, "0 4 8 10", "0 8 4 10"), 2, {"do not agree"}));
      EXPECT_TRUE(mesh_refused(replaced(text, "8 7 3", "8 5 3"), 2, {"Cell 1 has 4 points"}));
      EXPECT_TRUE(mesh_refused(replaced(text, "\n1 2 5\n", "\n1 2.5 5\n"), 2, {"whole numbers"}));
      EXPECT_TRUE(mesh_refused(replaced(text, "UNSTRUCTURED_GRID", "POLYDATA"), 2, {"POLYDATA"}));
    }


    TEST(AbaqusFile, ReadsAnInstanceOfAPart)
    {
      const MeshFile mesh = parse_mesh(fixture("cubes_assembly.inp"), "m", 3);
      EXPECT_NEAR(measure(mesh, 3), 2, 1e-14);
      EXPECT_EQ(mesh.vertices.at(0), (std::array<double, 3>{10, 0, 0}));
      EXPECT_EQ(materials(mesh),
                (Census{{"1 Mild steel, 2 Set-1", 1}, {"1 Mild steel, 3 Assembly.Set-1", 1}}));
      EXPECT_EQ(boundaries(mesh), (Census{{"7 SS7", 1}, {"8 Ends", 2}}));
      EXPECT_TRUE(tagged_faces_are_outer(mesh, 3));

      // Face S4 of a hexahedron has its nodes 2, 6, 7 and 3.
      for (std::size_t v = 8; v < 12; ++v)
        EXPECT_EQ(mesh.vertices[mesh.face_vertices.at(v)][0], 11);
    }


    TEST(AbaqusFile, RefusesAMeshThatItWouldReadInPart)
    {
      const auto with = [](const char *from, const char *to) {
        return replaced(fixture("cubes_assembly.inp"), from, to);
      };
      EXPECT_TRUE(
        mesh_refused(with("** The", "*INCLUDE, input=x\n**"), 3, {"m:13:", "another file"}));
      EXPECT_TRUE(mesh_refused(with("*Node", "*Node, input=x"), 3, {"m:4:", "another file"}));
      EXPECT_TRUE(mesh_refused(with("*Node", "*Node, system=C"), 3, {"transforms"}));
      EXPECT_TRUE(mesh_refused(with("*End Part", "*Elgen\n1, 5\n*End Part"), 3, {"generates"}));
      EXPECT_TRUE(mesh_refused(with("*End Part", "*End Part\n*Part"), 3, {"several parts"}));
      EXPECT_TRUE(mesh_refused(with("*End Inst", "0,0,0,0,0,1,90\n*End Inst"), 3, {"rotated"}));
      EXPECT_TRUE(mesh_refused(with("*End Assembly", ""), 3, {"cut off"}));
      EXPECT_TRUE(mesh_refused(with(", 11, 12", ", 11"), 3, {"m:22:", "8 nodes"}));
      EXPECT_TRUE(mesh_refused(with("Set-1, S2", "Set-2, S2"), 3, {"no element set \"Set-2\""}));
    }


    TEST(AbaqusFile, BoundsTheSizeOfSets)
    {
      const std::string deck = fixture("sector.inp");
      std::string       doubling;
      for (unsigned int i = 0; i < 64; ++i)
        doubling += "*Elset, elset=core\ncore\n";
      EXPECT_TRUE(mesh_refused(deck + doubling, 2, {"sets each"}));
      EXPECT_TRUE(
        mesh_refused(deck + "*Elset, elset=a, generate\n1, 999999999999", 2, {"sets each"}));
    }
  } // namespace
} // namespace fve::mesh_checks
