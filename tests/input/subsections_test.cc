#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "case_messages.h"

namespace fve
{
  namespace
  {
    Settings
    read(const std::vector<std::string> &overrides)
    {
      return read_settings("", "case.prm", overrides);
    }


    /// A case whose Flow is a file with this text.
    struct FlowCase : testing::Test
    {
      ~FlowCase() override
      {
        std::filesystem::remove(path);
      }

      std::vector<std::string>
      with_flow(const std::string &text) const
      {
        std::ofstream(path) << text;
        return {"Dimension=3", "Equation/Flow=" + path};
      }

      std::string path = testing::TempDir() + "fve-flow-" + std::to_string(getpid()) + ".prm";
    };
  } // namespace


  TEST(VariableNames, ADefinitionOrAFieldHidesOne)
  {
    const Settings settings = read({"Definitions=t = 2, vx = 3",
                                    "Field u/File=u",
                                    "Boundary a/Value=t*vx",
                                    "Mesh/Remove where=u"});
    EXPECT_EQ(settings.graph.constant_value(settings.boundaries.back().value.value.value()), 6);
    expect_refusal({"Definitions=a = t, t = 1"}, "\"t\" is not defined");
    expect_refusal({"Time/End=1", "Definitions=t = 1"}, "time");
  }


  TEST(VariableNames, InASteadyRunTheTimeIsStart)
  {
    const Settings settings = read({"Definitions=s = 2*t", "Time/Start=3", "Equation/Source=s"});
    EXPECT_EQ(settings.graph.constant_value(settings.equation.source.value.value()), 6);
  }


  TEST(VariableNames, AreRefusedWhereTheyMayNotStand)
  {
    expect_refusal({"Equation/Capacity=1 + u"}, "Content");
    expect_refusal({"Definitions=a = u", "Boundary b/Value=a"}, "Robin");
    expect_refusal({"Material m/Where=u > 0"}, "if(u");
    expect_refusal({"Material m/Where=t > 0"}, "time");
    expect_refusal({"Equation/Velocity=vy; 0"}, "velocity");
    expect_refusal({"Equation/Velocity=1; 0", "Equation/Source=vn"}, "boundary");
    expect_refusal({"Equation/Source=vx"}, "has none");
    expect_refusal({"Well w/Rate=x"}, "coordinate");
    expect_refusal({"Mesh/Cells=t"}, "depends on");
  }


  TEST(TableSubsections, UseDefinitionsAndAreUsedByThem)
  {
    const Settings settings = read({"Definitions=on = 4, a = ramp(1) + ramp_integral(on)",
                                    "Table ramp/Points=0, 0; on, 8",
                                    "Equation/Reaction=a"});
    EXPECT_EQ(settings.graph.constant_value(settings.equation.reaction.value), 2 + 16);

    expect_refusal({"Table r/Points=0, 1; 20, 2; 10, 3"}, "10 follows 20");
    expect_refusal({"Table r/Points=0, 1,5; 1, 2"}, "decimals");
    expect_refusal({"Table r/Points=0, r(1)"}, "no function");
    expect_refusal({"Table r/Points=0, 1", "Equation/Source=r"}, "is a function");
    expect_refusal({"Table r/File=a.csv", "Table r/Points=0, 1"}, "ignored");
    expect_message(refusal_of("subsection Table sin\nend"), "case.prm:1: Table sin:", "function");
  }


  TEST(TimeSubsection, CompletesTheOutputTimes)
  {
    EXPECT_EQ(read({"Time/Start=1", "Time/End=3", "Time/Output times=1, 2"}).time.output_times,
              (std::vector{1., 2., 3.}));
    EXPECT_EQ(read({"Time/End=0.3", "Time/Output times=3*0.1"}).time.output_times,
              (std::vector{0., 0.3}));
    EXPECT_EQ(read({"Time/End=10"}).time.output_times.size(), 11U);
    expect_refusal({"Time/Output times=1"}, "End");
  }


  TEST(TimeSubsection, RefusesAnImpossibleRun)
  {
    expect_refusal({"Time/Start=5", "Time/End=2"}, "Start");
    expect_refusal({"Time/End=1", "Time/Step=0"}, "positive");
    expect_refusal({"Time/End=1", "Time/Output times=0.5, 2"}, "outside");
    expect_refusal({"Time/End=1", "Equation/Capacity=0"}, "positive");
    expect_refusal({"Time/End=1", "Equation/Content=5"}, "solution");
    expect_refusal({"Time/End=1", "Refinement/Strategy=adaptive"}, "in time");
    expect_refusal({"Time/End=1", "Refinement/Tolerance=0.1"}, "Time/Tolerance");
    expect_refusal({"Time/End=1", "Refinement/Goal=xmin"}, "in time");
  }


  TEST(Subsections, AMaterialsCapacityReplacesTheEquationsContent)
  {
    Settings            settings = read({"Time/Start=2",
                                         "Time/End=3",
                                         "Equation/Content=u^2",
                                         "Equation/Exact solution=t",
                                         "Material a/Capacity=3",
                                         "Material b/Initial value=steady"});
    Graph              &graph    = settings.graph;
    const Coefficients &a        = settings.materials[0].coefficients,
                       &b        = settings.materials[1].coefficients;
    EXPECT_EQ(graph.constant_value(graph.derivative(a.content.value, Variable::solution)), 3);
    EXPECT_EQ(a.content.origin.name, "Material a/Capacity");
    EXPECT_EQ(b.content.value, settings.equation.content.value);
    EXPECT_EQ(graph.constant_value(a.initial_value.value.value()), 2);
    EXPECT_FALSE(a.starts_steady);
    EXPECT_TRUE(b.starts_steady);
    expect_refusal({"Equation/Content=u", "Equation/Capacity=2"}, "ignored");
  }


  TEST(Subsections, RefuseWhatContradictsItself)
  {
    expect_refusal({"Dimension=3", "Coordinates=Axisymmetric"}, "Dimension");
    expect_refusal({"Coordinates=Axisymmetric", "Mesh/Lower corner=-1, 0"}, "radius");
    expect_refusal({"Equation/Velocity=1"}, "2 entries");
    expect_refusal({"Equation/Dispersivity=1; -1"}, "negative");
    expect_refusal(
      {"Equation/Flow=" FVE_SOURCE_DIR "/prm/two_wells_flow.inc", "Material m/Velocity=1; 0"},
      "Flow");
    expect_refusal({"Boundary a/Type=Periodic"}, "Partner");
    expect_refusal({"Boundary a/Partner=b"}, "Periodic");
    expect_refusal({"Interface i/Between=a, a"}, "different");
    expect_refusal({"Interface i/Between=a, b", "Interface i/Resistance=-1"}, "negative");
    expect_refusal({"Mesh/Scale=0.001"}, "File");
    expect_refusal({"Field k/Array=k"}, "Mesh/File");
    expect_refusal({"Dimension=3", "Output/Format=svg"}, "vtk");
    expect_refusal({"Boundary a/Type=Neumann", "Boundary a/Value=-u^4", "Refinement/Goal=a"},
                   "u in Boundary a/Value");
    expect_refusal({"Discretization/Monotone=true", "Refinement/Goal=a"}, "Monotone");
  }


  TEST(Subsections, SuggestionsKnowUsersWords)
  {
    expect_refusal({"Equation/Thermal conductivity=1"}, "\"Diffusion\"");
    expect_refusal({"Material a/Permeability=1"}, "\"Diffusion\"");
    expect_refusal({"Boundary a/Conductivity=1"},
                   "Diffusion, which belongs to subsection Equation");
    expect_refusal({"Boundary a/Type=insulated"}, "mean Neumann");
    expect_refusal({"Boundary a/Type=Convection"}, "mean Robin");
    expect_refusal({"Output/Probes=0, 0, 0"}, "Dimension = 3");
  }


  TEST(Subsections, SlipsAreRefusedOrDrawAWarning)
  {
    const auto warnings = [](const std::vector<std::string> &overrides) {
      return read(overrides).log.warnings();
    };
    expect_message(refusal_of("# empty"), "case.prm:", "sets nothing");
    expect_message(warnings({"Well w/Position=0, 0"}).at(0), "--set: Well w:", "Rate");
    expect_refusal({"Time/Step=1"}, "End");
    EXPECT_TRUE(warnings({"Well w/Position=0, 0", "Well w/Rate=0"}).empty());
  }


  TEST_F(FlowCase, IsReadInThisDimensionAndRepeats)
  {
    const Settings settings = read(with_flow("subsection Equation\nset Source = z\nend"));
    EXPECT_EQ(settings.coupled.at(0).dimension, 3U);
    EXPECT_TRUE(read_settings(settings.effective_parameters, "again.prm").flow.value);
  }


  TEST_F(FlowCase, AFaultHasTheFilesOwnNameAndLine)
  {
    const auto refusal = [&](const std::string &line) { return refusal_of("", with_flow(line)); };
    expect_message(refusal("\nset Methods = FEM"), path + ":2:", "choice");
    expect_message(refusal("set Dimension = 2"), path + ":1:", "agree");
    expect_message(refusal("subsection Time\nset End = 1\nend"), path + ":2:", "steady");
    expect_message(refusal("subsection Equation\nset Flow = a\nend"), path + ":2:", "/a");
    expect_message(refusal_of("", with_flow(""), path), "--set: Equation/Flow:", "own file");
  }
} // namespace fve
