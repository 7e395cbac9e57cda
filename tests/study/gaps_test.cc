#include <fmt/format.h>

#include "histories.h"

// What has two readings is refused, and each reading can be asked for.

namespace fve::cases
{
  namespace
  {
    const Case unit_wall = insulated + Case{"Boundary xmin/Value=1", "Boundary xmax/Value=0"};
    const Case halves{"Material a/Where=x < 0.5", "Material b/Where=x > 0.5"};
  } // namespace


  TEST(ParallelGaps, AreRefusedWithALineThatFillsThem)
  {
    struct Gap
    {
      Case        posed;
      const char *finding, *line;
    };
    for (const auto &[posed, finding, line] : std::vector<Gap>{
           {{"Boundary xmin/Value=1"}, "none: xmax, ymin, ymax", "Boundary default/Type=Neumann"},
           {{"Boundary default/Value=1", "Mesh/Remove where=x > 0.5"},
            "Boundary removed",
            "Boundary removed/Type=Neumann"},
           {halves + Case{"Material a/Diffusion=2"},
            "material b would get the built-in Diffusion",
            "Equation/Diffusion=1"},
           {halves + Case{"Material b/Capacity=2", "Time/End=1"},
            "material a would get the built-in Capacity",
            "Material a/Capacity=1"},
           {{"Mesh/Generator=hyper_rectangle",
             "Mesh/Generator arguments=0, 0 : 1, 1 : false",
             "Material 0/Source=1",
             "Material b/Where=x > 0.5",
             "Mesh/Refinements=1",
             "Material b/Diffusion=2"},
            "material 0 would",
            "Material 0/Diffusion=1"},
           {{"Equation/Velocity=1; 0", "Equation/Dispersivity=1; 1"},
            "Diffusion = 0",
            "Equation/Diffusion=0"},
           {halves + Case{"Material a/Velocity=1; 0"},
            "Form = advective",
            "Equation/Form=conservative"},
           {insulated + Case{"Equation/Initial value=steady", "Time/End=1"},
            "nothing fixes",
            "Equation/Initial value=3"}})
      {
        EXPECT_CONTAINS(refusal_of(posed, world), finding);
        EXPECT_EQ(refusal_of(posed + Case{line}, world), "");
      }
  }


  TEST(Gaps, AreNoneWhereThereIsOneReading)
  {
    for (const Case &posed : {Case{"Equation/Source=1"},
                              Case{"Equation/Exact solution=x", "Boundary xmin/Type=Neumann"},
                              Case{"Material a/Where=x < 0.5", "Material a/Diffusion=2"},
                              halves + Case{"Material a/Velocity=0; 1"},
                              halves + Case{"Material b/Capacity=2"}})
      EXPECT_EQ(refusal_of(posed), "");
  }


  TEST(ParallelForm, AdvectiveKeepsAConstantWhereTheVelocityJumps)
  {
    in_2d_and_3d([](const auto dim) {
      const char *const rest  = dim == 3 ? "; 0.3*z" : "";
      const Case        posed = insulated + halves +
                         Case{"Equation/Form=advective",
                              "Equation/Diffusion=0.01",
                              fmt::format("Material a/Velocity=1 + x*y; 0.2{}", rest),
                              fmt::format("Material b/Velocity=0.3; y^2{}", rest),
                              "Boundary xmin/Value=283"};
      for (const Case &joint :
           {Case{}, Case{"Interface j/Between=a, b", "Interface j/Resistance=2"}})
        for (const unsigned int rounds : {0, 1})
          for (const auto &[method, result] :
               Posed<dim>(posed + joint, rounds, 1, world).solve().result.methods)
            {
              EXPECT_NEAR(result.min, 283, 1e-6) << name_of(method) << rounds << joint.size();
              EXPECT_NEAR(result.max, 283, 1e-6) << name_of(method) << rounds << joint.size();
            }
    });
  }


  TEST(Form, AdvectiveIsOfSecondOrder)
  {
    // With u = x², −Δu + v·∇u = −2 + 2x (1 + 3x).
    const Summary summary = run({"Equation/Form=advective",
                                 "Equation/Velocity=1 + 3*x; y",
                                 "Equation/Exact solution=x^2",
                                 "Equation/Source=-2 + 2*x*(1 + 3*x)",
                                 "Boundary xmax/Type=Neumann",
                                 "Refinement/Cycles=4"});
    for (const Method method : {Method::fve, Method::galerkin})
      EXPECT_GT(order_of(summary, "l2", method), 1.8);
    EXPECT_GT(order_of(run({"Equation/Form=advective",
                            "Equation/Velocity=1 + 3*x; y",
                            "Equation/Exact solution=sin(x + y)",
                            "Refinement/Cycles=3"}),
                       "l2"),
              1.8);
  }


  TEST(Table, GoesOnAsAContentOrWhereItIsToldTo)
  {
    const Case heated = insulated + Case{"Table h/Points=0, 0; 1, 1; 2, 4",
                                         "Equation/Content=h(u)",
                                         "Equation/Source=10",
                                         "Time/End=1"};
    EXPECT_NEAR(result_of(run(heated)).max, 4, 1e-6);

    const Case ramp{"Table g/Points=0, 0; 1, 2", "Boundary default/Value=g(3) + g(-1)"};
    EXPECT_NEAR(result_of(run(ramp)).max, 2, 1e-12);
    EXPECT_NEAR(result_of(run(ramp + Case{"Table g/Beyond=linear"})).max, 4, 1e-12);
  }


  TEST(Interface, NamesAnyMaterial)
  {
    for (const auto &[name, between] : {std::pair("a, b", "\"a, b\", c"),
                                        {"a (x, y)", "a (x, y), c"},
                                        {"a, b", "\"a, b\" , \"c\""},
                                        {"0", "0, c"}})
      {
        const MethodResult result =
          result_of(run(unit_wall + Case{fmt::format("Material {}/Where=x < 0.25", name),
                                         "Material c/Where=x > 0.25 && x < 0.5",
                                         std::string("Interface j/Between=") + between}));
        EXPECT_NEAR(result.interfaces.at(0).flow, 1, 1e-8) << between;
        EXPECT_NEAR(result.interfaces.at(0).area, 1, 1e-12) << between;
        EXPECT_NEAR(result.materials.at(0).measure, 0.25, 1e-12) << between;
      }
  }


  TEST(Text, ThatIsNotUtf8IsHarmlessInACommentOrAUnitAlone)
  {
    const Scratch scratch;
    const auto    refusal_of_file = [&](const std::string &text) {
      try
        {
          run({}, {}, scratch.write("case.prm", text));
          return std::string();
        }
      catch (const InputError &error)
        {
          return std::string(error.what());
        }
    };
    const std::string table =
      "# Entr\xE9"
      "e\nsubsection Table air\n set File = air.csv\n set Column = T (°C)\nend\n";
    scratch.write("air.csv",
                  "Zeit;T (\xB0"
                  "C)\n0;1\n1;2\n");
    EXPECT_EQ(refusal_of_file(table), "");

    scratch.write("air.csv",
                  "Zeit;T (\xB0"
                  "C)\n0;1\n1;2\xA0"
                  "000\n");
    EXPECT_CONTAINS(refusal_of_file(table), "as UTF-8");
    EXPECT_CONTAINS(refusal_of_file("subsection Material b\xE9ton\nend"), "as UTF-8");
  }


  TEST(Format1, RepeatsItsRun)
  {
    // Each has a barrier that its mesh misses, and sides that nothing claims.
    for (const char *release : {"675b145", "1fd11af"})
      {
        const Scratch     scratch;
        const std::string stored =
          fmt::format(FVE_SOURCE_DIR "/tests/data/effective_{}.prm", release);
        for (const std::string &file :
             {stored, scratch.write("again.prm", settings_of({}, stored).effective_parameters)})
          {
            const Summary summary = run({}, {}, file);
            EXPECT_EQ(summary.cycles.back().cells, 4U);

            // The stencil of the one free node has 3 at its centre, −1/2 on sides and −1/4 on
            // corners.
            EXPECT_NEAR(result_of(summary).probes.at(0).value, (0.5 + 2 * 0.25 * 0.5) / 3, 1e-12);
          }
      }
  }
} // namespace fve::cases
