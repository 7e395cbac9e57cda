// Decks of Abaqus and CalculiX.

#include <gtest/gtest.h>

#include "mesh_file_checks.h"

namespace fve::mesh_checks
{
  namespace
  {
    /// Two unit squares side by side.
    const std::string strip_deck =
      "*NODE\n1, 0, 0\n2, 1, 0\n3, 2, 0\n4, 0, 1\n5, 1, 1\n6, 2, 1\n"
      "*ELEMENT, TYPE=DC2D4, ELSET=ALL\n1, 1, 2, 5, 4\n2, 2, 3, 6, 5\n";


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

      EXPECT_TRUE(mesh_refused(with("*End Part", "*Elgen\n1, 5\n*End Part"), 3, {"generates"}));

      EXPECT_TRUE(mesh_refused(with("*End Inst", "0,0,0,0,0,0,90\n*End Inst"), 3, {"no axis"}));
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


    TEST(AbaqusFile, PlacesEachInstance)
    {
      const std::string deck =
        "*Part, name=Spare\n" + strip_deck + "*End Part\n*Part, name=Bar\n" + strip_deck +
        "*Elset, elset=first\n1\n*End Part\n*Assembly\n"
        "*Instance, name=A, part=Bar\n*End Instance\n"
        "*Instance, name=B, part=bar\n2, 0\n2, 1, 0, 2, 1, 1, 90\n*End Instance\n"
        "*Nset, nset=top, instance=B\n3, 6\n*Nset, nset=left\nA.1, A.4\n*End Assembly\n";
      const MeshFile mesh = parse_mesh(deck, "m", 2);
      EXPECT_NEAR(measure(mesh, 2), 4, 1e-14);
      EXPECT_EQ(*std::max_element(mesh.vertices.begin(), mesh.vertices.end()), (Position{3, 3, 0}));
      EXPECT_EQ(materials(mesh).count("1 first, 2 ALL, 4 B.ALL, 6 B.first, 8 B"), 1U);
      EXPECT_EQ(boundaries(mesh), (Census{{"0, 1 top", 1}, {"0, 2 left", 1}}));
      EXPECT_TRUE(mesh_refused(replaced(deck, "part=bar", "part=rod"), 2, {"no part \"rod\""}));
    }


    TEST(AbaqusFile, ReadsShortKeywordsAndSetsNamedByNumbers)
    {
      const MeshFile mesh =
        parse_mesh(strip_deck + "*ELS, ELS=2, GEN\n1., 1.0\n*ELSET, ELSET=b\n2.0\n"
                                "*ELSET, ELSET=c\n\"2\"\n*SOLID SECT, ELS=2, MAT=steel\n",
                   "m",
                   2);
      EXPECT_EQ(materials(mesh), (Census{{"1 steel, 2 2, 4 c, 5 ALL", 1}, {"3 b, 5 ALL", 1}}));
    }


    TEST(AbaqusFile, ConvertsCylindricalAndLocalCoordinates)
    {
      const MeshFile mesh = parse_mesh(
        "*SYSTEM\n5, 0, 0, 5, 1, 0\n*NODE, SYSTEM=C\n1, 1, 0\n2, 2, 0\n3, 2, 90\n4, 1, 90\n"
        "*ELEMENT, TYPE=CPS4\n1, 1, 2, 3, 4\n",
        "m",
        2);
      EXPECT_EQ(mesh.vertices, (std::vector<Position>{{5, 1, 0}, {5, 2, 0}, {3, 0, 0}, {4, 0, 0}}));
    }


    TEST(AbaqusFile, NumbersAShellsEdgesAsEachProgramDoes)
    {
      const std::string shell = replaced(strip_deck, "DC2D4", "S4R");
      for (const std::string &deck :
           {strip_deck + "*SURFACE, NAME=right\n2, S2",
            shell + "*SURFACE, NAME=right\n2, E2",
            shell + "*SURFACE, NAME=right\n2, S4",
            shell + "*ELSET, ELSET=SS1_S2\n2\n*SURFACE, NAME=right\nSS1_S2, S2"})
        {
          const MeshFile mesh = parse_mesh(deck, "m", 2);
          ASSERT_EQ(mesh.face_vertices.size(), 2U) << deck;
          for (const unsigned int v : mesh.face_vertices)
            EXPECT_EQ(mesh.vertices[v][0], 2) << deck;
        }
    }


    TEST(AbaqusFile, HoldsAllOfANodeSetButNoChord)
    {
      const std::string triangles = replaced(replaced(strip_deck, "DC2D4", "DC2D3"),
                                             "1, 1, 2, 5, 4\n2, 2, 3, 6, 5",
                                             "1, 1, 2, 4\n2, 2, 5, 4\n3, 2, 3, 5\n4, 3, 6, 5");
      MeshOptions       options;
      options.dirichlet_groups = {"a"};
      const auto marks         = [&](const std::string &nodes) {
        return parse_mesh(triangles + "*NSET, NSET=A\n" + nodes, "m", 2, options).marks.size();
      };
      EXPECT_EQ(marks("4, 1, 2"), 4U); // two sides, each split in two
      EXPECT_EQ(marks("2, 5"), 2U);
      EXPECT_EQ(marks("1, 4, 6"), 3U);
    }


    TEST(AbaqusFile, IsRefusedForWhatIsNotFollowedUnlessThatIsIgnored)
    {
      for (const auto &[more, finding, word] : std::vector<std::array<const char *, 3>>{
             {"*Equation\n2\n2, 11, 1., 4, 11, -1.", "m:11: *EQUATION", "constraints"},
             {"*Tie, name=t\na, b", "*TIE", "constraints"},
             {"*Element, type=DGAP\n7, 1, 2", "DGAP", "constraints"},
             {"*Element, type=DC1D2, elset=r\n7, 1, 2\n*Solid Section, elset=r", "rods", "lines"},
             {"*Orientation, name=o\n1, 1, 0\n*Conductivity, type=ORTHO\n1, 2, 3",
              "*ORIENTATION",
              "orientation"},
             {"*Elset, elset=a\n1\n*Elset, elset=b\n2\n*Solid Section, elset=a\n*Solid Section, "
              "elset=b\n9.",
              "1 to 9",
              "thickness"}})
        {
          EXPECT_TRUE(mesh_refused(strip_deck + more, 2, {finding, "Mesh/Ignore", word}));
          MeshOptions options;
          options.ignored = {word};
          EXPECT_FALSE(warns(parse_mesh(strip_deck + more, "m", 2, options), {""}));
        }
      for (const char *harmless : {"*Solid Section, elset=ALL\n9.\n*Node Print\n*Boundary\n1, 11",
                                   "*Orientation, name=o\n1, 1, 0"})
        EXPECT_FALSE(warns(parse_mesh(strip_deck + harmless, "m", 2), {""}));

      const std::string round = replaced(strip_deck, "DC2D4", "DCAX4");
      EXPECT_TRUE(mesh_refused(round, 2, {"Coordinates = Axisymmetric"}));
      for (const bool answer : {false, true})
        {
          MeshOptions options;
          options.axisymmetric = answer;
          EXPECT_FALSE(warns(parse_mesh(round, "m", 2, options), {""}));
        }
    }
  } // namespace
} // namespace fve::mesh_checks
