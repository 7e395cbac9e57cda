#include "cases.h"
#include "histories.h"

namespace fve::cases
{
  namespace
  {
    const Case plan{"Dimension=3", "Mesh/Upper corner=2, 1", "Mesh/Cells=4, 2"};
  } // namespace


  TEST(ParallelLayers, CarryWhatTheirThicknessesAllow)
  {
    const Case strata = insulated + plan +
                        Case{"Mesh/Surfaces=3 + y; 1; -2*y",
                             "Mesh/Layer cells=1, 3",
                             "Material 1/Diffusion=4",
                             "Material 2/Diffusion=0.5",
                             "Boundary xmin/Value=0",
                             "Boundary xmax/Value=2"};
    for (const char *way : {"Mesh/Refinements=0", "Mesh/Refinements=2", "Discretization/Degree=2"})
      for (const auto &[method, result] : results_of(run(strata + Case{way}, world)))
        {
          EXPECT_NEAR(outflow_of(result, "xmin"), 4 * 2.5 + 0.5 * 2, 1e-7);
          EXPECT_NEAR(outflow_of(result, "top") + outflow_of(result, "bottom"), 0, 1e-12);
        }
  }


  TEST(Layers, AreFollowedByRefinement)
  {
    // The trapezoidal rule is off by h²/6 for each unit of area.
    const auto volume = [](const Case &way) {
      return result_of(run(plan + way + Case{"Mesh/Surfaces=1 + x^2; 0"})).materials.at(0).measure;
    };
    EXPECT_NEAR(volume({"Mesh/Refinements=2"}), 14. / 3 + 2. / 64 / 6, 1e-12);
    EXPECT_NEAR(volume({"Discretization/Degree=2"}), 14. / 3, 1e-12);
  }


  TEST(ParallelLayers, KeepALeastThicknessAndSayWhere)
  {
    const Case lens = plan + Case{"Mesh/Surfaces=1; 0; x - 1; -2"};
    EXPECT_CONTAINS(refusal_of(lens, world), "Least thickness");

    const Summary summary = run(lens + Case{"Mesh/Least thickness=0.1"}, world);
    EXPECT_NEAR(result_of(summary).materials.at(1).measure, 0.375 + 0.15 + 0.1, 1e-12);
    EXPECT_CONTAINS(
      summary.log.notes().at(0),
      "Layer 2 is kept 0.1 thick at 9 of the plan's 15 nodes, within (1, 0) to (2, 1)");
  }


  TEST(ParallelLayers, TakeAtMostTwiceTheIterationsWhenTheyAreThin)
  {
    // Of AMG itself. Ten digits are below the rounding of the thin case, and take further passes.
    const auto iterations = [](const std::string &aspect) {
      return result_of(
               run(
                 insulated +
                   Case{"Dimension=3",
                        "Methods=FVE",
                        "Definitions=a = " + aspect + ", bed = x/20",
                        "Mesh/Upper corner=20*a, 20*a",
                        "Mesh/Cells=20, 20",
                        "Mesh/Surfaces=bed + 12 + 3*sin((x + y)/a/6); bed + 6 + 2*sin(x/a/7); bed",
                        "Mesh/Layer cells=6",
                        "Material 1/Diffusion=10",
                        "Material 2/Diffusion=0.1",
                        "Boundary xmin/Value=0",
                        "Boundary xmax/Value=y/a",
                        "Solver/Type=amg",
                        "Solver/Tolerance=1e-6",
                        "Output/Analysis=false"},
                 world))
        .iterations;
    };
    EXPECT_LE(iterations("1e4"), 2 * iterations("1"));
  }


  TEST(Layers, AreRefusedWithoutAPlan)
  {
    EXPECT_CONTAINS(refusal_of({"Mesh/Surfaces=1; 0"}), "Dimension = 3");
    EXPECT_CONTAINS(refusal_of(plan + Case{"Mesh/Surfaces=1; z"}), "cannot use z");
    EXPECT_CONTAINS(refusal_of(plan + Case{"Mesh/Surfaces=1; 0", "Mesh/Cells=2, 2, 2"}),
                    "x and y alone");
    EXPECT_CONTAINS(refusal_of(plan + Case{"Mesh/Surfaces=1; 0", "Mesh/Layer cells=1, 2"}),
                    "2 entries for 1 layers");
    EXPECT_CONTAINS(refusal_of({"Mesh/Layer cells=2"}), "set Surfaces");
  }


  TEST(Fields, AreLinearBetweenTheirCentresAndHaveThatSlope)
  {
    // 2 + x + 2y on the unit square, whose corners are the centres.
    const Scratch scratch;
    const Case    field{"Field k/File=" + scratch.write("k.txt", "2 3\n4 5\n"),
                     "Field k/Cells=2, 2",
                     "Field k/Lower corner=-0.5, -0.5",
                     "Field k/Upper corner=1.5, 1.5",
                     "Field k/Interpolation=linear"};
    for (const char *dimension : {"Dimension=2", "Dimension=3"})
      {
        const Summary summary =
          run(field + Case{dimension, "Equation/Diffusion=k", "Equation/Exact solution=x - 3*y"});
        EXPECT_LT(error_of(result_of(summary), "nodal_max"), 1e-8);
        EXPECT_NEAR(result_of(summary).net_source.value(), 5, 1e-8);
        EXPECT_TRUE(summary.warnings().empty());
      }
    EXPECT_NEAR(
      result_of(run(field + Case{"Dimension=3", "Mesh/Surfaces=k; 0"})).materials.at(0).measure,
      3.5,
      1e-12);

    // Level beyond the outer centres.
    EXPECT_NEAR(result_of(run(field + Case{"Mesh/Lower corner=1, 0",
                                           "Mesh/Upper corner=1.5, 1",
                                           "Equation/Source=k"}))
                  .net_source.value(),
                2,
                1e-12);
  }


  TEST(ParallelFields, NeedOnlyCoverWhereTheyAreRead)
  {
    const Scratch scratch(world);
    const Case    field{"Field q/File=" + scratch.write("q.txt", "4 12\n"),
                     "Field q/Cells=2, 1",
                     "Field q/Lower corner=0, 0",
                     "Field q/Upper corner=0.5, 1"};
    for (const Case &reader : {Case{"Material a/Where=x < 0.5", "Material a/Source=q"},
                               Case{"Equation/Source=if(x < 0.5, q, 0)"},
                               Case{"Source s/Where=x < 0.5 && q > 0", "Source s/Density=q"}})
      EXPECT_NEAR(result_of(run(field + reader, world)).net_source.value(), 4, 1e-12);
    for (const Case &reader : {Case{"Equation/Source=max(q, 0)"},
                               Case{"Boundary ymin/Value=q", "Boundary default/Value=0"},
                               Case{"Material a/Where=q > 5"},
                               Case{"Source s/On=xmax", "Source s/Density=q"},
                               Case{"Result r/Value=integral(q)"}})
      EXPECT_CONTAINS(refusal_of(field + reader, world), "does not cover");
  }


  TEST(Fields, ComeFromThePointsOfTheMeshFile)
  {
    // T = 1 + x + 2y on a quadrilateral that is no parallelogram, and on a triangle.
    const Scratch     scratch;
    const std::string vtk  = scratch.write("t.vtk", R"(# vtk DataFile Version 2.0
t
ASCII
DATASET UNSTRUCTURED_GRID
POINTS 5 double
0 0 0  1 0 0  2 1 0  0 1 0  2 0 0
CELLS 2 9
4 0 1 2 3
3 1 4 2
CELL_TYPES 2
9 5
POINT_DATA 5
SCALARS T double
LOOKUP_TABLE default
1 2 5 3 3
)"),
                      gmsh = scratch.write("t.msh", R"($MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
5
1 0 0 0
2 1 0 0
3 2 1 0
4 0 1 0
9 2 0 0
$EndNodes
$Elements
2
1 3 2 1 1 1 2 3 4
2 2 2 1 1 2 9 3
$EndElements
$NodeData
1
"T"
1
0
3
0
1
5
9 3
1 1
2 2
3 5
4 3
$EndNodeData
)");
    for (const std::string &file : {vtk, gmsh})
      for (const Case &way : {Case{"Mesh/Refinements=1"},
                              Case{"Dimension=3", "Mesh/Surfaces=1; 0", "Mesh/Layer cells=2"}})
        {
          const MethodResult result =
            result_of(run(way + Case{"Mesh/File=" + file,
                                     "Field T/Array=T",
                                     "Equation/Diffusion=T",
                                     "Equation/Exact solution=x",
                                     "Result off/Value=integral(abs(T - 1 - x - 2*y))"}));
          EXPECT_LT(result.results[0].value, 1e-12);
          EXPECT_LT(error_of(result, "nodal_max"), 1e-8);
        }
  }
} // namespace fve::cases
