#include "problem/cell_tree.h"
#include "problem/resolution.h"

#include <fmt/format.h>

#include <random>

#include "histories.h"

namespace fve::cases
{
  namespace
  {
    template <int dim>
    std::vector<Unseen<dim>>
    unseen_in(const Case &overrides)
    {
      const Posed<dim> posed(Case{fmt::format("Dimension={}", dim)} + overrides);
      return find_unseen_data(
        posed.settings, posed.setup.domain, CellTree<dim>(posed.setup.domain.grid));
    }


    template <int dim>
    std::vector<Misfit<dim>>
    misfits_in(const Case &overrides)
    {
      const Posed<dim> posed(Case{fmt::format("Dimension={}", dim)} + overrides);
      return find_misfits(
        posed.settings, posed.setup.domain, CellTree<dim>(posed.setup.domain.grid));
    }
  } // namespace


  TEST(UnseenData, ANarrowSpotIsFoundAnywhereOnAnyMesh)
  {
    in_2d_and_3d([](const auto dim) {
      std::mt19937                           random(4);
      std::uniform_real_distribution<double> inside(0.05, 0.95);
      for (unsigned int trial = 0; trial < 10; ++trial)
        {
          Vec<dim>    centre;
          std::string r2 = "0";
          for (int d = 0; d < dim; ++d)
            r2 += fmt::format(" + ({} - {})^2", "xyz"[d], centre[d] = inside(random));

          const Case mesh =
            trial % 2 ? distorted(dim, trial, 3) : Case{"Mesh/Cells=1", "Mesh/Refinements=3"};
          const auto unseen =
            unseen_in<dim>(mesh + Case{"Equation/Source=1 + 1e9*exp(-1e6*(" + r2 + "))"});
          ASSERT_EQ(unseen.size(), 1U) << r2;
          EXPECT_EQ(unseen[0].origin.name, "Equation/Source");
          EXPECT_LT(norm(unseen[0].place - centre), 0.005);
        }
    });
  }


  TEST(UnseenData, IsFoundInEveryKindOfDatum)
  {
    const Case strip = {"Mesh/Cells=10",
                        "Definitions=s = x > 0.509 && x < 0.51, askew = abs(x + y/3 - 0.6) < 1e-5"};
    for (const Case &datum : std::vector<Case>{
           {"Equation/Diffusion=if(s, 1e-6, 1)"},
           {"Equation/Diffusion=1; if(askew, 1e6, 1)"},
           {"Equation/Diffusion=1 - 0.9999*exp(-1e8*(x - 0.509)^2)"},
           {"Equation/Diffusion=(1 + u^2)*if(s, 1e-6, 1)"},
           {"Material 0/Reaction=1e3*s"},
           {"Time/End=9", "Equation/Source=if(s && t > 1 && t < 2, 1, 0)"},
           {"Equation/Exact solution=x + 100*exp(-1e8*(x - 0.509)^2)"},
           {"Boundary ymin/Value=300 + 100*s"},
           {"Boundary ymin/Type=Neumann", "Boundary ymin/Value=s"},
           {"Boundary ymin/Type=Robin", "Boundary ymin/Transfer coefficient=1 + 1e3*s"}})
      {
        const auto unseen = unseen_in<2>(strip + datum);
        ASSERT_EQ(unseen.size(), 1U) << datum.back();
        EXPECT_EQ(unseen[0].origin.name, datum.back().substr(0, datum.back().find('=')));
      }
  }


  TEST(UnseenData, WhatTheMeshSeesOrWhatDoesNotMatterIsLeftAlone)
  {
    in_2d_and_3d([](const auto dim) {
      for (const char *datum : {"Equation/Source=100*exp(-50*((x - 0.5)^2 + (y - 0.5)^2))",
                                "Equation/Source=sin(3*pi*x)*cos(2*pi*y)",
                                "Equation/Source=1/sqrt(x^2 + y^2)",
                                "Equation/Source=if(x == 0.3125, 1, 0)",
                                "Equation/Source=1 + exp(-1e8*((x - 0.3)^2 + (y - 0.3)^2))",
                                "Equation/Diffusion=if(x < 0.5, 1, 1e6)",
                                "Equation/Diffusion=if(x + y < 0.77, 1e-6, 1)",
                                "Equation/Diffusion=x",
                                "Equation/Diffusion=exp(10*x)",
                                "Equation/Exact solution=(x^2 + y^2)^(1/3)*sin(2/3*atan2(y, x))",
                                "Boundary default/Value=y > 0.999",
                                "Boundary xmin/Value=if(abs(x - 0.3) < 1e-3, 5, 0)"})
        EXPECT_TRUE(unseen_in<dim>({"Mesh/Cells=8", datum}).empty()) << datum;
    });
  }


  TEST(Misfit, IsTheMeasureThatIsWronglyInOrOut)
  {
    in_2d_and_3d([](const auto dim) {
      // Faces claim 0.25 for 0.24, and cells 0.25 for 0.3125.
      const auto heater =
        misfits_in<dim>({"Mesh/Cells=8", "Boundary heater/Where=y == 1 && abs(x - 0.5) < 0.12"});
      ASSERT_EQ(heater.size(), 1U);
      EXPECT_NEAR(heater[0].share, 0.04, 0.003);

      const auto layer = misfits_in<dim>({"Material layer/Where=x < 0.3125"});
      ASSERT_EQ(layer.size(), 1U);
      EXPECT_NEAR(layer[0].share, 0.25, 1e-9);
    });
  }


  TEST(Misfit, SlackAndWhatALaterSubsectionCoversAreNone)
  {
    in_2d_and_3d([](const auto dim) {
      EXPECT_TRUE(
        misfits_in<dim>(
          {"Boundary top/Where=y > 0.999", "Material a/Where=x < 0.6", "Material b/Where=x > 0.5"})
          .empty());
    });
  }


  TEST(ParallelMisfit, ASheetPileThatEndsWithinAFaceIsOne)
  {
    in_2d_and_3d([](const auto dim) {
      const auto warning_for = [&](const std::string &where) {
        const Case pile{fmt::format("Dimension={}", dim()),
                        "Mesh/Follow data=false",
                        "Mesh/Cells=8",
                        "Methods=FVE",
                        "Equation/Source=1",
                        "Material left/Where=x < 0.5",
                        "Material right/Where=x > 0.5",
                        "Interface pile/Between=left, right",
                        "Interface pile/Resistance=1",
                        "Interface pile/Where=" + where};
        return warning_with("Interface pile/Where", run(pile, Processes{MPI_COMM_WORLD}));
      };
      // Faces claim 1/2 for 15/32.
      EXPECT_CONTAINS(warning_for("y > 17/32"), "whole faces follow it badly: 6.2%");
      EXPECT_EQ(warning_for("y > 0.5"), "");
      EXPECT_EQ(warning_for("y > 0.499 && abs(x - 0.5) < 1e-6"), "");
    });
  }


  TEST(Misfit, ALayerThatAMaterialLeavesOutIsOne)
  {
    in_2d_and_3d([](const auto dim) {
      const auto core = misfits_in<dim>({"Material core/Where=x > 0.008"});
      ASSERT_EQ(core.size(), 1U);
      EXPECT_EQ(core[0].share, 1);
    });
  }


  TEST(ParallelJumps, WithinCellsWithdrawTheClaimsThatRestOnQuadrature)
  {
    const Case wall   = {"Methods=FVE",
                         "Mesh/Follow data=false",
                         "Refinement/Cycles=3",
                         "Boundary default/Type=Neumann",
                         "Boundary xmin/Value=0",
                         "Boundary xmax/Value=1",
                         "Refinement/Goal=xmax"};
    const auto remark = [](const Summary &summary) {
      return summary.extrapolated.at(Method::fve).outflows.at(0).second.remark;
    };

    const Summary aligned = run(wall + Case{"Equation/Source=100 + (x < 0.5)"}, world);
    EXPECT_TRUE(result_of(aligned).goal.value().caveats.empty());

    const Summary source = run(wall + Case{"Equation/Source=100 + (x < 0.51)"}, world);
    EXPECT_TRUE(result_of(source).bound.value().caveats.empty());
    EXPECT_CONTAINS(result_of(source).goal.value().caveats.at(0), "Source jumps");
    EXPECT_CONTAINS(remark(source), "Source jumps");

    // No Gauss point lies in so thin a sliver.
    const Summary sliver = run(wall + Case{"Equation/Diffusion=if(x < 0.501, 1, 2)"}, world);
    EXPECT_CONTAINS(result_of(sliver).bound.value().caveats.at(0), "jumps");
    EXPECT_CONTAINS(remark(sliver), "Diffusion jumps");
  }


  TEST(ParallelUnseenData, AnAdaptiveRunFindsASpotThatAFixedMeshWarnsOf)
  {
    // A unit source at x = 0.47 between two held sides sends 0.47 of itself to the right.
    const Case    spot  = {"Methods=FVE",
                           "Mesh/Follow data=false",
                           "Mesh/Cells=8",
                           "Equation/Source=1e4/pi*25*exp(-25e4*((x - 0.47)^2 + (y - 0.53)^2))",
                           "Boundary default/Type=Neumann",
                           "Boundary xmin/Value=0",
                           "Boundary xmax/Value=0.1",
                           "Refinement/Tolerance=0.05"};
    const Summary fixed = run(spot + Case{"Refinement/Cycles=3"}, world);
    EXPECT_EQ(fixed.tolerance_is_met, false);
    EXPECT_FALSE(result_of(fixed).bound.value().caveats.empty());
    EXPECT_CONTAINS(warning_with("a peak", fixed), "Equation/Source");
    EXPECT_CONTAINS(fixed.extrapolated.at(Method::fve).outflows.at(0).second.remark, "Source");

    const Summary adaptive = run(spot + Case{"Refinement/Strategy=adaptive"}, world);
    EXPECT_EQ(adaptive.tolerance_is_met, true);
    EXPECT_TRUE(adaptive.log.warnings().empty());
    EXPECT_NEAR(outflow_of(result_of(adaptive), "xmax"), 0.47 - 0.1, 0.004);
  }


  TEST(MaterialSlips, DrawAWarning)
  {
    const Case steel = {
      "Equation/Diffusion=1", "Material steel/Where=x < 0.75", "Material steel/Diffusion=50"};
    EXPECT_CONTAINS(run(steel + Case{"Material heater/Where=x < 0.25"}).log.warnings().at(0),
                    "from Material steel");
    EXPECT_CONTAINS(refusal_of(steel + Case{"Material 0/Diffusion=2"}), "no cells");
    EXPECT_TRUE(run(steel + Case{"Material heater/Where=x > 0.75"}).log.warnings().empty());
  }


  TEST(Fields, ARastersNorthIsUpAndABadValueHasItsLine)
  {
    const Scratch     scratch;
    const std::string file = scratch.write(
      "k.asc", "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 0.5\n1 -2\n3 4\n");
    const std::string message = refusal_of({"Field k/File=" + file, "Equation/Diffusion=k"});
    EXPECT_CONTAINS(message, "k is -2, from " + file + ":6");
    EXPECT_EQ(
      refusal_of({"Field k/File=" + file, "Equation/Diffusion=k", "Mesh/Upper corner=1, 0.5"}), "");
  }
} // namespace fve::cases
