#include "discretization/assemble.h"
#include "hunt/hunt.h"

#include "cases.h"

namespace fve::cases
{
  namespace
  {
    template <int dim>
    Posed<dim>
    with_hanging_nodes(const Case &problem, const unsigned int seed = 1)
    {
      Settings settings =
        settings_of(Case{fmt::format("Dimension={}", dim), "Methods=FVE"} + problem);
      settings.mesh.refines_locally = true;
      return {settings, 2, seed, world};
    }
  } // namespace


  TEST(HangingNodes, KeepTheFormPositiveOnThinCellsUnderAnObliqueTensor)
  {
    // The symmetric part of the matrix has Cholesky's factors just if it is positive definite.
    hunt(12, [](Dice &dice) {
      const double angle = dice.between(0, 3.14), c = std::cos(angle), s = std::sin(angle),
                   k = dice.decades(-4, -1);
      const Case problem =
        insulated + Case{"Mesh/Cells=4",
                         "Boundary xmin/Value=0",
                         fmt::format("Mesh/Upper corner=1, {}", dice.decades(-3, 0)),
                         fmt::format("Equation/Diffusion={0}; {1}; {1}; {2}",
                                     c * c + k * s * s,
                                     (1 - k) * c * s,
                                     s * s + k * c * c),
                         dice.below(2) == 0 ? "Coordinates=Cartesian" : "Coordinates=Axisymmetric",
                         "Mesh/Lower corner=0.2, 0"};
      const Posed<2>   posed(problem, 3, dice.below(100));
      const SparseRows rows    = assemble_system(posed.setup.domain, Solution()).matrix->rows();
      const auto       is_free = [&](const Index node) {
        return posed.setup.constraints.kinds[node] == NodeKind::free;
      };

      std::vector<std::vector<double>> a(rows.size(), std::vector<double>(rows.size()));
      for (Index i = 0; i < rows.size(); ++i)
        rows.for_each(i, [&](const Index j, const double value) {
          a[i][j] += is_free(i) && is_free(j) ? value : 0;
          a[j][i] += is_free(i) && is_free(j) ? value : 0;
        });
      for (Index i = 0; i < a.size(); ++i)
        if (is_free(i))
          {
            ASSERT_GT(a[i][i], 0) << to_text(problem);
            for (Index j = i + 1; j < a.size(); ++j)
              for (Index l = j; l < a.size() && a[i][j] != 0; ++l)
                a[j][l] -= a[i][j] * a[i][l] / a[i][i];
          }
    });
  }


  TEST(ParallelHangingNodes, KeepALinearSolutionRoundAnAxis)
  {
    const CycleResult result =
      with_hanging_nodes<2>(
        {"Coordinates=Axisymmetric", "Mesh/Cells=6", "Equation/Exact solution=1 + 2*y"})
        .solve()
        .result;
    EXPECT_LT(error_of(result.methods.at(Method::fve), "nodal_max"), 1e-9);
  }


  TEST(ParallelHangingNodes, DoNotFoldAThinCurvedLayer)
  {
    // A layer of height H along f(x) has the resistance ∫(1 + f'²) dx / H, up to O(H²).
    const double height = 1e-3, resistance = (1 + 0.18 + 0.045 * std::sin(4.)) / height;
    in_2d_and_3d([&](const auto dim) {
      const Summary summary =
        run(insulated + Case{fmt::format("Dimension={}", int(dim)),
                             fmt::format("Mesh/Map=x; {}{}*{} + 0.3*sin(2*x)",
                                         dim == 2 ? "" : "y; ",
                                         height,
                                         "xyz"[dim - 1]),
                             "Methods=FVE",
                             dim == 2 ? "Mesh/Cells=12, 1" : "Mesh/Cells=12, 2, 1",
                             "Boundary xmin/Value=1",
                             "Boundary xmax/Value=0",
                             "Refinement/Strategy=adaptive",
                             "Refinement/Cycles=8"},
            world);
      ASSERT_EQ(summary.cycles.size(), 8U);
      EXPECT_NEAR(outflow_of(result_of(summary), "xmax") * resistance, 1, 0.01);
    });
  }


  TEST(ParallelHangingNodes, HeatUpEvenlyOnDistortedCells)
  {
    in_2d_and_3d([](const auto dim) {
      const auto posed = with_hanging_nodes<dim>(
        distorted(dim, 2, 4) + insulated +
        Case{"Equation/Diffusion=1e-6", "Equation/Source=3", "Time/End=2", "Time/Step=1"});
      const MethodResult result = posed.solve().result.methods.at(Method::fve);
      EXPECT_NEAR(result.min, 6, 1e-8);
      EXPECT_NEAR(result.max, 6, 1e-8);
    });
  }


  TEST(ParallelHangingNodes, LetAVelocityCarryAConstant)
  {
    const Scratch     scratch(world);
    const std::string flow =
      scratch.write("flow.prm",
                    "subsection Equation\n set Diffusion = 1 + x*y\nend\n"
                    "subsection Boundary default\n set Value = x^2 - y\nend\n");
    in_2d_and_3d([&](const auto dim) {
      for (const std::string &velocity :
           {"Equation/Flow=" + flow,
            std::string(dim == 2 ? "Equation/Velocity=1 + y; x" : "Equation/Velocity=1 + y; z; x")})
        {
          const auto posed =
            with_hanging_nodes<dim>(distorted(dim, 3, 4) + Case{velocity,
                                                                "Equation/Diffusion=1e-3",
                                                                "Boundary default/Value=5",
                                                                "Boundary xmin/Type=Neumann",
                                                                "Boundary xmin/Value=0"});
          const MethodResult result = posed.solve().result.methods.at(Method::fve);
          EXPECT_NEAR(result.min, 5, 1e-6) << velocity;
          EXPECT_NEAR(result.max, 5, 1e-6) << velocity;
        }
    });
  }
} // namespace fve::cases
