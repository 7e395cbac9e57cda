#include "models.h"

namespace fve::cases
{
  namespace
  {
    const Case axisymmetric{"Coordinates=Axisymmetric"};


    template <typename Named>
    Named
    named(const std::vector<Named> &items, const std::string &name)
    {
      for (const Named &item : items)
        if (item.name == name)
          return item;
      ADD_FAILURE() << "There is no " << name;
      return {};
    }


    /// The share of the only well's rate that goes to the cells above a height.
    template <int dim>
    double
    share_above(const double height, const Case &posed)
    {
      const Domain<dim> domain =
        Posed<dim>(posed + Case{"Well w/Rate=1"}, 0, 0, all_processes).setup.domain;

      double share = 0;
      for (const Site<dim> &site : domain.grid.owned(domain.well_sites))
        share += domain.grid.centre(site.cell)[dim - 1] > height ? site.share : 0;
      return all_processes.sum(share);
    }
  } // namespace


  TEST(ParallelAxisymmetry, AHeatedRodNeedsNoConditionOnItsAxis)
  {
    // u = 1 − r²: the source 4 leaves through the mantle.
    const Summary summary =
      run(axisymmetric + periodic('y') +
            Case{"Mesh/Cells=32,2", "Equation/Source=4", "Boundary xmax/Value=0"},
          all_processes);
    EXPECT_TRUE(summary.log.warnings().empty());
    for (const Method method : both_methods)
      {
        const MethodResult result = result_of(summary, method);
        EXPECT_NEAR(outflow_of(result, "xmax"), 4 * M_PI, 1e-8);
        EXPECT_EQ(outflow_of(result, "xmin"), 0);
        EXPECT_EQ(named(result.boundaries, "xmin").measure, 0);
        EXPECT_NEAR(named(result.boundaries, "xmin").mean, 1, 2e-3);
        EXPECT_NEAR(named(result.boundaries, "xmax").measure, 2 * M_PI, 1e-12);
        EXPECT_NEAR(named(result.boundaries, "ymax").measure, M_PI, 1e-12);
        EXPECT_NEAR(result.materials[0].mean, 0.5, 1e-3);
      }
  }


  TEST(ParallelAxisymmetry, RefusesANegativeRadiusAndAValueOnTheAxis)
  {
    EXPECT_CONTAINS(refusal_of(axisymmetric + Case{"Mesh/Lower corner=-1,0"}, all_processes),
                    "radius");
    EXPECT_CONTAINS(refusal_of(axisymmetric + Case{"Boundary xmin/Value=5"}, all_processes),
                    "on the axis");
  }


  TEST(ParallelStatistics, AreExactForALinearFunction)
  {
    in_2d_and_3d([](auto dim) {
      const Case posed{
        "Mesh/Cells=4", "Material low/Where=y<0.25", "Equation/Exact solution=1e6+x+2*y"};
      for (const auto &[method, result] :
           Posed<dim>(posed + solved_closely, 1, 3, all_processes).solve().result.methods)
        for (const auto &[found, wanted] :
             {std::pair{named(result.materials, "low"), std::array{0.25, 0.75, 0., 1.5}},
              std::pair{named(result.materials, "0"), std::array{0.75, 1.75, 0.5, 3.}},
              std::pair{named(result.boundaries, "xmax"), std::array{1., 2., 1., 3.}}})
          {
            EXPECT_NEAR(found.measure, wanted[0], 1e-12);
            EXPECT_NEAR(found.mean - 1e6, wanted[1], 1e-8);
            EXPECT_NEAR(found.min - 1e6, wanted[2], 1e-8);
            EXPECT_NEAR(found.max - 1e6, wanted[3], 1e-8);
          }
    });
  }


  TEST(ParallelLines, FollowTheSolutionAndEndWithTheDomain)
  {
    const CycleResult cycle = run(distorted(2, 5) + Case{"Equation/Exact solution=x+2*y",
                                                         "Line l/From=-0.5,0",
                                                         "Line l/To=1,0.75",
                                                         "Line l/Points=4",
                                                         "Output/Analysis=false"},
                                  all_processes)
                                .cycles[0];
    for (const Profile &profile : {cycle.methods.at(Method::fve).lines.at(0),
                                   cycle.methods.at(Method::galerkin).lines.at(0),
                                   cycle.exact_lines.at(0)})
      {
        EXPECT_FALSE(profile.values.at(0));
        for (const unsigned int p : {1, 2, 3})
          EXPECT_NEAR(profile.values.at(p).value(), p - 0.5, 1e-8);
      }
    EXPECT_CONTAINS(run({"Line l/From=2,2", "Line l/To=3,3"}, all_processes).log.warnings().at(0),
                    "none of its points");
  }


  TEST(ParallelScreens, DrawFromEachLayerByItsLengthAndTheDiffusionAcross)
  {
    // A third of each screen is above ½.
    const Case layers{
      "Dimension=3", "Mesh/Cells=4", "Material top/Where=z>0.5", "Material top/Diffusion=2;8;100"};
    EXPECT_NEAR(
      share_above<3>(0.5, layers + Case{"Well w/Position=0.5,0.5,0.1", "Well w/To=0.5,0.5,0.7"}),
      4. / (4 + 2),
      1e-9);

    const Scratch scratch(all_processes);
    const Case    slanted{"Material top/Where=z>0.5",
                       "Material top/Diffusion=3",
                       "Well w/Position=0.1,0.2,0.1",
                       "Well w/To=0.9,0.6,0.7"};
    EXPECT_NEAR(
      share_above<3>(0.5, slanted + Case{"Mesh/File=" + scratch.write("box.msh", simplices(3, 2))}),
      3. / (3 + 2),
      1e-7);
    EXPECT_NEAR(
      share_above<3>(
        0.5, slanted + Case{"Mesh/Cells=4", "Mesh/Map=x+0.3*x*(1-x)*y*z;y+0.3*y*(1-y)*x*z;z"}),
      3. / (3 + 2),
      1e-7);
  }


  TEST(ParallelScreens, OnTheAxisGiveThiemsHeads)
  {
    const Summary summary = run(axisymmetric + insulated +
                                  Case{"Mesh/Cells=64,4",
                                       "Material top/Where=y>0.5",
                                       "Material top/Diffusion=3",
                                       "Boundary xmax/Value=0",
                                       "Well w/Position=0,0",
                                       "Well w/To=0,1",
                                       "Well w/Rate=-1",
                                       "Output/Probes=0.5,0.1;0.5,0.9"},
                                all_processes);
    for (const Method method : both_methods)
      for (const ProbeResult &probe : result_of(summary, method).probes)
        EXPECT_NEAR(probe.value, std::log(0.5) / (2 * M_PI * 2), 1e-5);
  }


  TEST(ParallelScreens, MustStayWithinTheMesh)
  {
    const Case well{"Mesh/Cells=4", "Well w/Rate=1", "Well w/Position=0.1,0.6"};
    EXPECT_CONTAINS(refusal_of(well + Case{"Well w/To=1.5,0.6"}, all_processes), "Well w/To");
    EXPECT_CONTAINS(
      refusal_of(well + Case{"Well w/To=0.9,0.6", "Mesh/Remove where=abs(x-0.4)<0.1&&y>0.5"},
                 all_processes),
      "leaves the mesh");
  }
} // namespace fve::cases
