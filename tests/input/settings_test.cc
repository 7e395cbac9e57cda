#include "formats/text.h"

#include <cctype>
#include <random>

#include "case_messages.h"

namespace fve
{
  namespace
  {
    std::string
    source_file(const std::string &name)
    {
      return read_file(FVE_SOURCE_DIR "/" + name, {});
    }


    std::string
    effective(const std::string &text, const std::vector<std::string> &overrides = {})
    {
      return read_settings(text, "case.prm", overrides).effective_parameters;
    }
  } // namespace


  TEST(Settings, DefaultsFollowTheDimension)
  {
    const Settings settings = read_settings("set Dimension = 3", "cases/wall.prm");
    EXPECT_EQ(settings.methods, (std::vector{Method::fve, Method::galerkin}));
    EXPECT_EQ(settings.mesh.upper_corner, (Position{1, 1, 1}));
    EXPECT_EQ(settings.mesh.cells.value, (std::array<std::uint64_t, 3>{4, 4, 4}));
    EXPECT_EQ(settings.mesh.cells.origin.place, "cases/wall.prm");
    EXPECT_EQ(settings.output.directory, "output/wall");
    EXPECT_EQ(read_settings("set Dimension = 2", "wall.prm").mesh.upper_corner,
              (Position{1, 1, 0}));
  }


  TEST(Settings, ThePrintedDefaultsAreTheDefaults)
  {
    EXPECT_EQ(effective(default_parameters()), effective("set Dimension = 2"));
    EXPECT_EQ(effective(default_parameters(), {"Dimension=3"}), effective("set Dimension = 3"));
  }


  TEST(Settings, TheReferencePageIsCurrent)
  {
    EXPECT_EQ(source_file("doc/parameters.md"), parameter_reference())
      << "Run: build/fve --print-reference > doc/parameters.md";
  }


  TEST(Settings, NumbersMayBeConstantExpressions)
  {
    const Settings settings = read_settings(
      "set Definitions = k = 1/3, n = max(2, 3)",
      "case.prm",
      {"Mesh/X lines=0, k, min(1, 2)", "Mesh/Cells=2^31, n", "Output/Probes=k, 1D0; (0, −k);"});
    EXPECT_EQ(settings.mesh.lines[0], (std::vector{0., 1. / 3, 1.}));
    EXPECT_EQ(settings.mesh.cells.value, (std::array<std::uint64_t, 3>{2147483648, 3, 1}));
    EXPECT_EQ(settings.output.probes.value,
              (std::vector<Position>{{1. / 3, 1, 0}, {0, -1. / 3, 0}}));
  }


  TEST(Settings, AMaterialTakesItsEmptyEntriesFromEquation)
  {
    const Settings settings   = read_settings("subsection Material Steel\nset Reaction = 2\nend\n"
                                              "subsection Equation\nset Diffusion = 1; x\nend",
                                            "case.prm");
    const Coefficients &steel = settings.materials.at(0).coefficients;
    EXPECT_EQ(steel.diffusion.value, settings.equation.diffusion.value);
    EXPECT_EQ(steel.diffusion.origin.place, "case.prm:5");
    EXPECT_EQ(steel.reaction.origin.name, "Material Steel/Reaction");
    EXPECT_FALSE(steel.source.value);
  }


  TEST(Settings, ATypedFileEqualsACleanOne)
  {
    const std::string clean = "set Methods = FVE\nsubsection Boundary default\nset Type = Robin\n"
                              "set Transfer coefficient = 5 - 3\nend\n";
    const std::vector<std::string> spaces = {" ", "  ", "\t", "\u00A0", " \\\r\n  "};

    std::mt19937 random(1);
    for (unsigned int i = 0; i < 100; ++i)
      {
        std::string typed = "\uFEFF";
        for (std::size_t k = 0; k < clean.size(); ++k)
          if (clean[k] == '\n')
            typed += random() % 2 ? "\r\n\t" : " # é\r";
          else if (clean[k] == ' ' && clean.find('5') > k)
            typed += spaces[random() % spaces.size()];
          else if (clean[k] == '-')
            typed += "−";
          else
            typed += char(random() % 2 ? std::toupper(clean[k]) : std::tolower(clean[k]));
        EXPECT_EQ(effective(typed), effective(clean)) << typed;
      }
  }


  TEST(Settings, EffectiveParametersKeepNamesOrderAndPaths)
  {
    const std::vector<std::string> names = {
      "z", "béton  armé", "id:2", "\"q\"", "#1", "a/b", "c\\", "a"};
    std::vector<std::string> overrides = {"Mesh/File=/my #1/\"a\".msh ", "Output/Directory=out"};
    for (const std::string &name : names)
      overrides.push_back("Material " + name + "/Diffusion=2");

    const Settings settings = read_settings(effective("", overrides), "elsewhere/again.prm");
    ASSERT_EQ(settings.materials.size(), names.size());
    for (unsigned int i = 0; i < names.size(); ++i)
      EXPECT_EQ(settings.materials[i].name, names[i]);
    EXPECT_EQ(settings.mesh.file.value, "/my #1/\"a\".msh ");
    EXPECT_EQ(settings.output.directory, "output/again");
  }


  TEST(Settings, ADamagedFileIsRefusedWithItsLineOrRoundTrips)
  {
    const std::string whole      = source_file("tests/fuzz/seeds/case.prm");
    const std::string characters = "\n\\#=,;()- 0x\"";
    std::mt19937      random(2);
    for (unsigned int i = 0; i < 500; ++i)
      {
        std::string       text     = whole;
        const std::size_t position = random() % text.size();
        const std::size_t removed  = random() % 3;
        text.replace(position, removed, 1, characters[random() % characters.size()]);

        if (const std::string message = refusal_of(text); message == "accepted")
          EXPECT_EQ(effective(effective(text)), effective(text));
        else
          EXPECT_TRUE(message.rfind("case.prm:", 0) == 0 && std::isdigit(message[9])) << message;
      }
  }


  TEST(Settings, ALongChainOfDefinitionsIsNotExpanded)
  {
    std::string text = "set Definitions = d0 = x";
    for (unsigned int i = 1; i <= 20000; ++i)
      text += ", d" + std::to_string(i) + " = d" + std::to_string(i - 1) + "*sin(d" +
              std::to_string(i - 1) + ")";
    const Settings settings = read_settings(text, "case.prm", {"Equation/Source=d20000"});
    EXPECT_EQ(settings.graph.subexpressions({settings.equation.source.value.value()}).size(),
              40001U);
  }


  TEST(Settings, MarksThePlaceOfAFaultInAList)
  {
    EXPECT_EQ(
      refusal_of("subsection Equation\n  set Diffusion = 1; 2 + X\nend"),
      "case.prm:2: Equation/Diffusion: \"X\" is not defined.\n"
      "    1; 2 + X\n"
      "           ^\n"
      "  The nearest name is \"x\". Define your own in Definitions, before their first use.");
  }


  TEST(Settings, RefusesImpossibleValues)
  {
    expect_refusal({"Dimension=1"}, "2, 3");
    expect_refusal({"Methods=FVE, FEM"}, "FVE, Galerkin");
    expect_refusal({"Methods=,"}, "FVE, Galerkin");
    expect_refusal({"Equation/Diffusion="}, "missing");
    expect_refusal({"Equation/Diffusion=1; 0; 1"}, "3 entries");
    expect_refusal({"Equation/Diffusion=1;; 1"}, "missing");
    expect_refusal({"Mesh/Cells=2, 2, 2"}, "3 entries");
    expect_refusal({"Mesh/Cells=2.5"}, "whole number");
    expect_refusal({"Mesh/Cells=0"}, "whole number");
    expect_refusal({"Mesh/Upper corner=1"}, "1 coordinate");
    expect_refusal({"Mesh/Lower corner=0, 1"}, "from 1 to 1 in y");
    expect_refusal({"Mesh/X lines=0, 0.5, 0.5"}, "increase");
    expect_refusal({"Mesh/X lines=0,1, 2,5"}, "decimal comma");
    expect_refusal({"Mesh/X lines=1"}, "both ends");
    expect_refusal({"Mesh/Map=x"}, "2 entries");
    expect_refusal({"Well w/Position=x, 0"}, "depends on");
    expect_refusal({"Well w/Position=0, 0", "Well w/Rate=1/0"}, "not finite");
    expect_refusal({"Discretization/Quadrature points=11"}, "1 to 10");
    expect_refusal({"Refinement/Tolerance=-1"}, "negative");
    expect_refusal({"Solver/Tolerance=1e10"}, "between 0 and 1");
    expect_refusal({"Field k/File=k", "Field k/Cells=2^31"}, "values");
  }


  TEST(Settings, RefusesWhatIsMissing)
  {
    expect_refusal({"Boundary a/Type=Robin"}, "Transfer coefficient");
    expect_message(refusal_of("subsection Field k\nend"), "case.prm:1: Field k:", "File");
    expect_message(refusal_of("subsection Well w\nend"), "case.prm:1: Well w:", "Position");
  }


  TEST(Settings, RefusesNamesThatClash)
  {
    expect_refusal({"Definitions=k = 0,04"}, "decimals");
    expect_refusal({"Definitions=a = b, b = 1"}, "\"b\" is not defined");
    expect_refusal({"Definitions=a = 1, a = 2"}, "already");
    expect_refusal({"Definitions=z = 1"}, "already");
    expect_refusal({"Definitions=Exp = 1"}, "function");
    expect_refusal({"Field k/Cells=1", "Definitions=k = 1"}, "already");
    expect_refusal({"Field k/Cells=1", "Definitions=a = 2*k", "Mesh/Map=a*x; y"}, "field");
    expect_message(refusal_of("", {"Field k-x/Cells=1"}), "--set: Field k-x:", "not a name");
  }


  TEST(Settings, RefusesWhatWouldBeIgnored)
  {
    expect_refusal({"Boundary a/Transfer coefficient=1"}, "Dirichlet");
    expect_refusal({"Boundary default/Where=x > 0"}, "ignored");
    expect_refusal({"Mesh/File=a.msh", "Mesh/Cells=8"}, "File");
    expect_refusal({"Mesh/File=a.msh", "Mesh/Generator=hyper_L"}, "File");
    expect_refusal({"Mesh/Generator=hyper_L", "Mesh/Y lines=0, 1"}, "Generator");
    expect_refusal({"Mesh/Generator arguments=1"}, "no Generator");
    expect_refusal({"Mesh/Z lines=0, 1"}, "Dimension");
    expect_refusal({"Mesh/X lines=0, 1", "Mesh/Y lines=0, 1", "Mesh/Upper corner=2, 2"}, "lines");
    expect_refusal({"Solver/Type=direct", "Solver/Maximum iterations=9"}, "direct");
    expect_refusal({"Methods=Galerkin", "Refinement/Strategy=adaptive"}, "FVE");
    expect_refusal({"Output/Analysis=false", "Refinement/Tolerance=0.1"}, "Analysis");
    expect_refusal({"Output/Analysis=false", "Output/Control volumes=true"}, "Analysis");
  }


  TEST(Settings, ADefaultOrPartlyUsedValueIsNotIgnored)
  {
    EXPECT_EQ(refusal_of("", {"Mesh/File=a.msh", "Mesh/Cells=4, 4", "Mesh/Upper corner=1.0, 1"}),
              "accepted");
    EXPECT_EQ(refusal_of("", {"Mesh/X lines=0, 3", "Mesh/Cells=9, 9", "Mesh/Lower corner=2, 0"}),
              "accepted");
    EXPECT_EQ(refusal_of("", {"Solver/Type=direct", "Solver/Maximum iterations=5e2"}), "accepted");
  }
} // namespace fve
