// What is particular to each format of mesh file.

#include <fmt/format.h>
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
                                      {"sector.unv", 2U},
                                      {"sector_1.msh", 2U},
                                      {"sector_base64_lzma.vtu", 3U},
                                      {"sector_inline_zlib.vtu", 3U},
                                      {"sector_raw_lz4.vtu", 3U},
                                      {"sector_41_binary.msh", 3U},
                                      {"sector_binary.vtk", 3U}})
        {
          SCOPED_TRACE(name);
          const MeshFile mesh = parse_mesh(fixture(name), name, dim);
          EXPECT_NEAR(measure(mesh, dim), sector_area(), 1e-7);
          EXPECT_EQ(mesh.cell_labels.size(), (2 * 3 + 2 * 4) * (dim - 1));
          EXPECT_EQ(mesh.face_labels.size(), dim == 2 ? 8U : 22U);
          EXPECT_TRUE(tagged_faces_are_outer(mesh, dim));
          EXPECT_FALSE(warns(mesh, {""}));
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
      ASSERT_EQ(mesh.boundaries.size(), 3U); // no group, the side, and a point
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


    TEST(VtkFile, TakesIdsOfAnySignFromAnyArray)
    {
      const auto with = [](const char *name, const char *ids) {
        return replaced(replaced(fixture("strip_51.vtk"), "gmsh:physical", name), "\n1 2 5\n", ids);
      };
      const MeshFile mesh = parse_mesh(with("mat_id", "\n0 -1 -5\n"), "m", 2);
      EXPECT_EQ(materials(mesh), (Census{{"0", 1}, {"-1", 1}}));
      EXPECT_EQ(boundaries(mesh), (Census{{"-5, 0", 1}}));

      const auto named = [&](const char *name) { return with(name, "\n3 -1 -5\n"); };
      EXPECT_EQ(materials(parse_mesh(named("CellEntityIds"), "m", 2)),
                (Census{{"1", 1}, {"3", 1}}));
      EXPECT_EQ(materials(parse_mesh(named("my%20layer"), "m", 2)), (Census{{"0", 2}}));

      MeshOptions options;
      options.material_array.name = "My layer";
      EXPECT_EQ(materials(parse_mesh(named("my%20layer"), "m", 2, options)),
                (Census{{"-1, 0", 1}, {"3", 1}}));
      EXPECT_TRUE(
        refuses([&] { parse_mesh(named("rock"), "m", 2, options); }, {"My layer", "rock"}));
    }


    TEST(GmshFile, HasElementDataAndAGroupZero)
    {
      MeshOptions options;
      options.arrays      = {{"k x", {}}};
      const MeshFile mesh = parse_mesh(fixture("strip_data.msh"), "m", 2, options);
      EXPECT_EQ(mesh.arrays.at(0).values, (std::vector<double>{1, 4}));
      EXPECT_EQ(materials(mesh), (Census{{"0 zero", 1}, {"-1 ungrouped", 1}}));
      EXPECT_EQ(boundaries(mesh), (Census{{"5 left", 1}}));
    }


    TEST(GmshFile, RefusesALonePartition)
    {
      std::string text = replaced(fixture("strip_data.msh"), "8 3 2 0 1", "8 3 4 0 1 1 2");
      EXPECT_FALSE(warns(parse_mesh(replaced(text, "9 3 0", "9 3 4 0 1 1 3"), "m", 2), {""}));
      EXPECT_TRUE(mesh_refused(replaced(text, "9 3 0", "9 3 4 0 1 1 2"), 2, {"partition"}));
      EXPECT_FALSE(warns(parse_mesh(fixture("sector_41_parts.msh"), "m", 2), {""}));
    }


    TEST(GmshFile, KeepsAPointApartFromTheCurveWithItsId)
    {
      MeshOptions options;
      options.dirichlet_groups = {"5", "6"};
      const std::string text = replaced(replaced(fixture("strip_data.msh"), "5 \"left\"", "9 \"\""),
                                        "3\n7 1",
                                        "4\n1 15 2 5 1 2\n7 1");
      EXPECT_EQ(parse_mesh(text, "m", 2, options).marks.size(), 1U);
      EXPECT_EQ(parse_mesh(replaced(text, "15 2 5", "15 2 6"), "m", 2, options).marks.size(), 2U);
    }


    TEST(MeditFile, SkipsWhatItDoesNotNeed)
    {
      for (const char *name : {"strip.mesh", "strip.meshb"})
        {
          const MeshFile mesh = parse_mesh(fixture(name), name, 2);
          EXPECT_NEAR(measure(mesh, 2), 2, 1e-14);
          EXPECT_EQ(materials(mesh), (Census{{"1", 1}, {"2", 1}}));
          EXPECT_EQ(boundaries(mesh), (Census{{"5", 1}}));
        }

      const std::string text = fixture("strip.mesh");
      EXPECT_EQ(boundaries(parse_mesh(replaced(text, "1 4 5", "1 4 0"), "m", 2)),
                (Census{{"0, 1", 1}, {"0, 2", 1}}));
      EXPECT_TRUE(
        mesh_refused(replaced(text, "laterals\n2", "laterals\n1"), 2, {"m:21:", "count"}));
      EXPECT_TRUE(mesh_refused(replaced(text, "Corners", "Pyramids"), 2, {"pyramid"}));
    }


    /// Two unit squares side by side, and a third cell.
    std::string
    squares_and(const std::string &cell, const int type, const std::string &arrays)
    {
      return fmt::format(
        "# vtk DataFile Version 4.2\nx\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 8 float\n0 0 0 1 "
        "0 0 2 0 0 3 0 0 0 1 0 1 1 0 2 1 0 3 1 0\nMETADATA\nCOMPONENT_NAMES\n\ny\n\nINFORMATION "
        "0\n\nCELLS 3 0\n4 0 1 5 4\n4 1 2 6 5\n{}\nCELL_TYPES 3\n9 9 {}\nCELL_DATA 3\n{}\n",
        cell,
        type,
        arrays);
    }


    TEST(VtkFile, LeavesOutHiddenAndEmptyCellsAndReadsColoursAsBytes)
    {
      MeshOptions options;
      options.arrays            = {{"k", {}}};
      const std::string colours = "COLOR_SCALARS k 1\n0.0117647 1 0\n";
      for (const std::string &text :
           {squares_and("0", 0, colours),
            squares_and("4 2 3 7 6", 9, colours + "SCALARS vtkGhostType unsigned_char\n0 0 32")})
        {
          const MeshFile mesh = parse_mesh(text, "a.vtk", 2, options);
          EXPECT_NEAR(measure(mesh, 2), 2, 1e-12);
          EXPECT_EQ(mesh.arrays.at(0).values, (std::vector{3., 255.}));
        }
    }


    TEST(VtkFile, RefusesInnerLinesThatWouldConduct)
    {
      const std::string ids = "SCALARS MaterialIDs int\n0 0 1";
      EXPECT_TRUE(refuses([&] { parse_mesh(squares_and("2 1 5", 3, ids), "a.vtk", 2); },
                          {"fracture", "Ignore = lines"}));
      EXPECT_NO_THROW(parse_mesh(squares_and("2 0 4", 3, ids), "a.vtk", 2));
      EXPECT_NO_THROW(
        parse_mesh(squares_and("2 1 5", 3, "SCALARS CellEntityIds int\n1 1 2"), "a.vtk", 2));

      MeshOptions options;
      options.ignored = {"lines"};
      EXPECT_NO_THROW(parse_mesh(squares_and("2 1 5", 3, ids), "a.vtk", 2, options));
    }


    TEST(VtuFile, JoinsItsPiecesButNoCrackWithinOne)
    {
      const auto piece = [](const std::vector<int> &lefts) {
        std::string points, nodes, offsets, types;
        for (std::size_t c = 0; c < lefts.size(); ++c)
          {
            points += fmt::format("{0} 0 0 {1} 0 0 {1} 1 0 {0} 1 0 ", lefts[c], lefts[c] + 1);
            nodes += fmt::format("{} {} {} {} ", 4 * c, 4 * c + 1, 4 * c + 2, 4 * c + 3);
            offsets += fmt::format("{} ", 4 * c + 4);
            types += "9 ";
          }
        const auto array = [](const char *name, const std::string &values) {
          return fmt::format(
            R"(<DataArray type="Int32" Name="{}" format="ascii">{}</DataArray>)", name, values);
        };
        return fmt::format(
          R"(<Piece NumberOfPoints="{}" NumberOfCells="{}"><Points>{}</Points><Cells>{}</Cells></Piece>)",
          4 * lefts.size(),
          lefts.size(),
          array("", points),
          array("connectivity", nodes) + array("offsets", offsets) + array("types", types));
      };
      const auto read = [](const std::string &pieces) {
        return parse_mesh(R"(<VTKFile type="UnstructuredGrid"><UnstructuredGrid>)" + pieces +
                            "</UnstructuredGrid></VTKFile>",
                          "a.vtu",
                          2);
      };
      EXPECT_EQ(read(piece({0}) + piece({1}) + piece({2})).vertices.size(), 8U);
      EXPECT_TRUE(refuses([&] { read(piece({0, 1}) + piece({2})); }, {"Merge nodes"}));
    }


    TEST(AbaqusFile, TakesMissingCoordinatesForZeroAndANodesLastDefinition)
    {
      const MeshFile mesh = parse_mesh(
        "*NODE\n1\n2,5.\n3,2,1\n4,0,1\n*NODE\n2,2.\n*ELEMENT,TYPE=CPS4\n1,1,2,3,4\n", "a.inp", 2);
      EXPECT_NEAR(measure(mesh, 2), 2, 1e-12);
    }


    TEST(VtuFile, NamesTheLineOfAFault)
    {
      const std::string head =
        "<?xml version=\"1.0\"?>\n\n<VTKFile type=\"UnstructuredGrid\">\n"
        "<UnstructuredGrid>\n<Piece NumberOfPoints=\"3\" NumberOfCells=\"1\">\n";
      const std::string tail = "</Piece></UnstructuredGrid></VTKFile>\n";
      EXPECT_TRUE(mesh_refused(head + tail, 2, {"m:5:", "no Points"}));
      EXPECT_TRUE(mesh_refused(head + "<Points>\n</Cells>\n" + tail, 2, {"m:7:", "XML"}));

      // Cut off, and with a character that is no digit of base64.
      for (const char *digits : {"JAAAAAAA", "JAA*AAAA"})
        EXPECT_TRUE(mesh_refused(
          fmt::format(
            R"({}<Points><DataArray type="Float32" format="binary">{}</DataArray></Points>{})",
            head,
            digits,
            tail),
          2,
          {"m:6:", "damaged"}));
    }


    TEST(VtuFile, ExpandsNoEntityAndTrustsNoSize)
    {
      const std::string text = fixture("sector_inline_zlib.vtu");
      EXPECT_TRUE(mesh_refused(
        replaced(text, "<VTKFile", "<!DOCTYPE a [<!ENTITY b \"c\">]><VTKFile"), 3, {"DOCTYPE"}));
      EXPECT_TRUE(mesh_refused(
        replaced(text, "NumberOfPoints=\"", "NumberOfPoints=\"99999999"), 3, {"too early"}));
      EXPECT_TRUE(mesh_refused(replaced(text, "type=\"Uns", "type=\"PUns"), 3, {"in one file"}));

      // One block that claims 2³² - 1 bytes, in 3 packed ones.
      const std::size_t start = text.find('>', text.find("<DataArray", text.find("<Points"))) + 1;
      EXPECT_TRUE(mesh_refused(std::string(text).insert(start, "AQAAAP////8AAAAAAwAAAA==AAAA"),
                               3,
                               {"times the file's size"}));
    }
  } // namespace
} // namespace fve::mesh_checks
