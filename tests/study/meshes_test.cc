// What a case asks of its mesh: removed cells, cell arrays, held inner parts and points on a rim.
// CTest runs the tests of the suite Parallel on one, two and three processes.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "histories.h"

namespace fve::cases
{
  namespace
  {
    /// From 1 at x = 0 to 0 at x = 1, and insulated elsewhere.
    const Case left_to_right = {"Boundary default/Type=Neumann",
                                "Boundary left/Where=x < 1e-9",
                                "Boundary left/Value=1",
                                "Boundary right/Where=x > 1 - 1e-9"};


    /// The unit square or cube in 4^dim cells, as a VTK file: triangles or hexahedra. The array k
    /// is 1 for x < 1/2, and 3 beyond. Group 5 is the plane x = 1/2, and 6 the line x = y = 1/4.
    std::string
    lattice(const unsigned int dim)
    {
      std::string  points, cells, types, ids, k;
      unsigned int n_cells = 0;
      const auto   add     = [&](const int                        type,
                           const int                        id,
                           const unsigned int               p,
                           const std::vector<unsigned int> &steps) {
        cells += fmt::format("{}", steps.size());
        for (const unsigned int step : steps)
          cells += fmt::format(" {}", p + step);
        cells += '\n';
        types += fmt::format("{} ", type);
        ids += fmt::format("{} ", id);
        k += p % 5 < 2 ? "1 " : "3 ";
        ++n_cells;
      };

      for (unsigned int p = 0; p < power(5, dim); ++p)
        {
          const unsigned int x = p % 5, y = p / 5 % 5, z = p / 25;
          points += fmt::format("{} {} {}\n", x / 4., y / 4., z / 4.);
          if (y == 4 || z == 4)
            continue;
          if (x < 4 && dim == 2)
            for (const unsigned int side : {1, 5})
              add(5, 1, p, {0, side, 6});
          if (x < 4 && dim == 3) // turned in two ways
            add(12,
                1,
                p,
                p % 2 == 0 ? std::vector<unsigned int>{0, 1, 6, 5, 25, 26, 31, 30} :
                             std::vector<unsigned int>{31, 6, 1, 26, 30, 5, 0, 25});
          if (x == 2)
            add(dim == 2 ? 3 : 9,
                5,
                p,
                dim == 2 ? std::vector<unsigned int>{0, 5} :
                           std::vector<unsigned int>{0, 5, 30, 25});
          if (x == 1 && y == 1)
            add(dim == 2 ? 1 : 3,
                6,
                p,
                dim == 2 ? std::vector<unsigned int>{0} : std::vector<unsigned int>{0, 25});
        }
      return fmt::format(
        "# vtk DataFile Version 2.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {0} double\n{1}"
        "CELLS {2} 0\n{3}CELL_TYPES {2}\n{4}\nCELL_DATA {2}\nFIELD data 2\nMaterialID 1 {2} "
        "int\n{5}\nk 1 {2} float\n{6}\n",
        power(5, dim),
        points,
        n_cells,
        cells,
        types,
        ids,
        k);
    }


    Case
    on_lattice(const Scratch &scratch, const unsigned int dim)
    {
      return {fmt::format("Dimension={}", dim),
              "Mesh/Ignore=lines",
              "Mesh/File=" + scratch.write("m.vtk", lattice(dim))};
    }


    const std::vector<Case> refinements = {{},
                                           {"Mesh/Refinements=1"},
                                           {"Refinement/Strategy=adaptive", "Refinement/Cycles=3"}};
  } // namespace


  TEST(Parallel, ACellsPartsInheritItsValueOfAnArray)
  {
    const Scratch scratch(world);
    for (const unsigned int dim : {2, 3})
      for (const Case &refinement : refinements)
        {
          // Two layers in series pass 1 / (0.5/1 + 0.5/3).
          const Summary summary = run(on_lattice(scratch, dim) + left_to_right + refinement +
                                        Case{"Field a/Array=k", "Equation/Diffusion=a"},
                                      world);
          for (const Method method : {Method::fve, Method::galerkin})
            EXPECT_NEAR(outflow_of(result_of(summary, method), "right"), 1.5, 1e-8);
          EXPECT_TRUE(summary.log.warnings().empty());
        }
  }


  TEST(Parallel, AnInnerFaceHoldsItsValueAndTheBoundStaysOne)
  {
    const Scratch scratch(world);
    for (const unsigned int dim : {2, 3})
      for (const Case &refinement : refinements)
        {
          // Each half sends half of its source to the plane x = 1/2.
          const Summary summary =
            run(on_lattice(scratch, dim) + left_to_right + refinement +
                  Case{"Boundary left/Value=0",
                       "Boundary 5/Value=0",
                       "Equation/Exact solution=x < 0.5 ? x*(0.5 - x) : 2*(x - 0.5)*(1 - x)"},
                world);
          for (const Method method : {Method::fve, Method::galerkin})
            {
              const MethodResult result = result_of(summary, method);
              EXPECT_NEAR(outflow_of(result, "5"), 0.5 + 1, 0.02);
              EXPECT_NEAR(total_outflow(result), 1 + 2, 1e-8);
            }
          const MethodResult result = result_of(summary);
          EXPECT_TRUE(result.bound->caveats.empty());
          EXPECT_GE(result.bound->estimate, error_of(result, "energy") * (1 - 1e-9));
          EXPECT_LT(result.bound->estimate, 3 * error_of(result, "energy"));
        }
  }


  TEST(Parallel, AHeldPointOrLineTakesAllTheSourceOfAnInsulatedBody)
  {
    const Scratch scratch(world);
    for (const unsigned int dim : {2, 3})
      for (const Case &refinement : refinements)
        {
          const Summary summary =
            run(on_lattice(scratch, dim) + refinement +
                  Case{"Boundary default/Type=Neumann",
                       "Boundary 6/Value=7",
                       "Equation/Source=2",
                       dim == 2 ? "Output/Probes=0.25, 0.25" : "Output/Probes=0.25, 0.25, 0.4"},
                world);
          for (const Method method : {Method::fve, Method::galerkin})
            {
              EXPECT_NEAR(outflow_of(result_of(summary, method), "6"), 2, 1e-8);
              EXPECT_NEAR(result_of(summary, method).probes.at(0).value, 7, 1e-12);
            }
          EXPECT_CONTAINS(result_of(summary).bound->caveats.at(0), "held point");
        }
  }


  TEST(Parallel, RemovedCellsLeaveAnInsulatedChannel)
  {
    const Scratch scratch(world);
    for (const unsigned int dim : {2, 3})
      for (const Case &mesh : {Case{},
                               Case{"Mesh/Y lines=0, 0.1, 0.5, 1"},
                               Case{"Mesh/Generator=subdivided_hyper_cube",
                                    "Mesh/Generator arguments=4 : 0 : 1 : false"},
                               on_lattice(scratch, dim)})
        for (const Case &refinement : refinements)
          {
            // The default would hold the bare faces at 0.
            const Case    sides = {"Boundary default/Type=Dirichlet",
                                   "Boundary removed/Type=Neumann",
                                   "Boundary sides/Type=Neumann",
                                dim == 2 ? "Boundary sides/Where=y < 1e-9" :
                                              "Boundary sides/Where=y*z*(1 - z) < 1e-9"};
            const Summary summary =
              run(Case{fmt::format("Dimension={}", dim), "Mesh/Remove where=y > 0.5"} + mesh +
                    left_to_right + sides + refinement,
                  world);
            EXPECT_NEAR(outflow_of(result_of(summary), "right"), 0.5, 1e-8);
            EXPECT_EQ(outflow_of(result_of(summary), "removed"), 0);
            EXPECT_TRUE(summary.log.warnings().empty());
          }
  }


  TEST(Parallel, ALensThatTouchesOnlyInACornerIsLeftOut)
  {
    // The lowest row remains, a cell on it, and a cell at that one's corner.
    const Case lens =
      left_to_right + Case{"Mesh/Remove where=y > 0.25 && (abs(x - y) > 0.1 || y > 0.75)",
                           "Mesh/Follow data=false",
                           "Refinement/Cycles=1",
                           "Equation/Source=16*(y < 0.5)"};
    EXPECT_CONTAINS(refusal_of(lens + Case{"Equation/Source=16"}, world), "nowhere to go");
    const Summary summary = run(lens, world);
    EXPECT_EQ(summary.cycles.back().cells, 5U);
    EXPECT_NEAR(total_outflow(result_of(summary)), 5, 1e-8);
    EXPECT_CONTAINS(summary.log.warnings().at(0), "(0.625, 0.625)");

    // With a condition of its own it stays, and has its four nodes to itself.
    const Summary held = run(lens + Case{"Boundary removed/Value=0"}, world);
    EXPECT_EQ(held.cycles.back().unknowns, 10U + 2U + 4U);
    EXPECT_EQ(warning_with("(0.625, 0.625)", held), "");
  }


  TEST(Removal, KeepsAFieldsCornersAndAGeneratorsCurves)
  {
    const Scratch scratch;
    const Case    field = {"Field k/File=" + scratch.write("k", "2 2 5 0"),
                           "Field k/Cells=1, 4",
                           "Equation/Diffusion=k",
                           "Mesh/Remove where=k == 0"};
    EXPECT_NEAR(outflow_of(result_of(run(left_to_right + field)), "right"), (2 + 2 + 5) / 4., 1e-8);

    // The outflow of a unit source is the area.
    const auto area = [](const std::string &generator, const std::string &arguments) {
      return total_outflow(result_of(run({"Mesh/Generator=" + generator,
                                          "Mesh/Generator arguments=" + arguments,
                                          "Mesh/Remove where=y < 0",
                                          "Mesh/Refinements=4",
                                          "Equation/Source=1"})));
    };
    EXPECT_NEAR(area("hyper_shell", "0, 0 : 1 : 2 : 8 : true"), 1.5 * M_PI, 3e-3);
    EXPECT_NEAR(area("plate_with_a_hole", "0.5 : 1 : 0 : 0 : 0 : 0 : 0, 0 : 0 : 1 : 1 : 2 : true"),
                2 - M_PI / 8,
                1e-3);
    EXPECT_CONTAINS(refusal_of({"Mesh/Remove where=1"}), "every cell");
  }


  TEST(Facets, MoveAPointOnTheCurveToTheNearestOfTheMesh)
  {
    // Twelve triangles round the origin.
    std::string mesh = "MeshVersionFormatted 2 Dimension 2 Vertices 13\n", triangles;
    for (int i = 1; i <= 12; ++i)
      {
        mesh += fmt::format("{} {} 0\n", std::cos(i * M_PI / 6), std::sin(i * M_PI / 6));
        triangles += fmt::format("13 {} {} 1\n", i, i % 12 + 1);
      }
    const Scratch scratch;
    const Case    disc = {"Mesh/File=" +
                            scratch.write("m", mesh + "0 0 0\nTriangles 12\n" + triangles + "End"),
                          "Mesh/Refinements=4",
                          "Boundary default/Value=x"};

    const Summary summary = run(disc + Case{"Output/Probes=cos(pi/12), sin(pi/12)"});
    EXPECT_NEAR(result_of(summary).probes.at(0).value, std::pow(std::cos(M_PI / 12), 2), 1e-9);
    EXPECT_CONTAINS(fmt::format("{}", fmt::join(summary.log.notes(), " ")), "moves to");
    EXPECT_CONTAINS(summary.log.warnings().at(0), "curve");
    EXPECT_EQ(refusal_of(disc + Case{"Well w/Position=cos(0.1), sin(0.1)", "Well w/Rate=1"}), "");
    EXPECT_CONTAINS(refusal_of(disc + Case{"Output/Probes=1.1, 0.2"}), "outside");
  }


  TEST(CellArrays, MayStandInTheExactSolution)
  {
    // The flux is -1 on both sides of x = 1/2.
    const Scratch scratch;
    const Case    layers = {
         "Field a/Array=k", "Equation/Diffusion=a", "Equation/Exact solution=(x - 0.5)/a"};
    EXPECT_LT(error_of(result_of(run(on_lattice(scratch, 2) + layers)), "nodal_max"), 1e-9);
  }


  TEST(CellArrays, AreNamedWhereAMaterialIsMissing)
  {
    const Scratch scratch;
    std::string   text = lattice(2);
    const Case    mesh = {"Mesh/File=" +
                            scratch.write("m.vtk", text.replace(text.find("MaterialID"), 10, "layer")),
                          "Equation/Diffusion=1",
                          "Material 3/Diffusion=3"};
    EXPECT_CONTAINS(refusal_of(mesh), "(k, layer)");
    EXPECT_NEAR(
      outflow_of(result_of(run(mesh + left_to_right + Case{"Mesh/Material array=k"})), "right"),
      1.5,
      1e-8);
    EXPECT_CONTAINS(refusal_of(mesh + Case{"Field a/Array=kx"}), "It has: k, layer");
  }
} // namespace fve::cases
