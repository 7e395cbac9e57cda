#include <deal.II/base/parameter_handler.h>

#include <sstream>

#include "case_messages.h"
#include "cases.h"

namespace fve
{
  namespace
  {
    std::string
    from_json(const std::string &text)
    {
      return read_settings(text, "case.json").effective_parameters;
    }


    std::string
    from_overrides(const std::vector<std::string> &overrides)
    {
      return read_settings("", "case.prm", overrides).effective_parameters;
    }


    void
    expect_json_refusal(const std::string &text, const std::string &start, const std::string &words)
    {
      expect_message(refusal_of(text, {}, "case.json"), start, words);
    }
  } // namespace


  TEST(JsonFile, ReadsWhatDealIIPrints)
  {
    using dealii::ParameterHandler;
    ParameterHandler handler;
    handler.declare_entry("Dimension", "3", dealii::Patterns::Integer(), "With \"quotes\".");
    handler.enter_subsection("Material béton_20/1");
    handler.declare_entry("Initial value", "1");
    handler.add_action("Initial value", [](const std::string &) {});
    handler.set("Initial value", "x + 2");
    handler.leave_subsection();

    for (const auto style : {ParameterHandler::JSON, ParameterHandler::ShortJSON})
      {
        std::ostringstream text;
        handler.print_parameters(text, style);
        EXPECT_EQ(from_json(text.str()),
                  from_overrides({"Dimension=3", "Material béton_20/1/Initial value=x + 2"}));
      }
  }


  TEST(JsonFile, ReadsMangledNames)
  {
    EXPECT_EQ(from_json(R"({"Mesh": {"Upper_20corner": {"value": "2, 3"}},
                            "Material_20b_c3_a9ton_5f20": {"Diffusion": "2"}})"),
              from_overrides({"Mesh/Upper corner=2, 3", "Material béton_20/Diffusion=2"}));
  }


  TEST(JsonFile, ReadsWhatPeopleTypeInItsOrder)
  {
    EXPECT_EQ(from_json("\uFEFF"
                        R"json({
                "dimension": 2.0, // a comment
                "Methods": ["fve"],
                "Definitions": ["k = max(1, 2)", "m = 3"],
                "Mesh": {"Upper corner": [0.1, "1/3"], "Cells": 8, "File": null},
                "Equation": {"Diffusion": [[2, 1], [0, "k"]], "Velocity": [1e-20, "x"]},
                "Boundary z": {"value": 1},
                "Boundary a": {},
                "Table f": {"Points": [[0, 1], [10, 1.5]]},
                "Output": {"Probes": [0.05, 0.25], "Nodal values": true}
              })json"),
              from_overrides({"Methods=FVE",
                              "Definitions=k = max(1, 2), m = 3",
                              "Mesh/Upper corner=0.1, 1/3",
                              "Mesh/Cells=8",
                              "Equation/Diffusion=2; 1; 0; k",
                              "Equation/Velocity=1e-20; x",
                              "Boundary z/Value=1",
                              "Boundary a/Type=Dirichlet",
                              "Table f/Points=0, 1; 10, 1.5",
                              "Output/Probes=0.05, 0.25",
                              "Output/Nodal values=true"}));
  }


  TEST(JsonFile, RefusesBrokenSyntaxAtItsLine)
  {
    expect_json_refusal("{\n\"Dimension\": 2,\n}", "case.json:3:", "not JSON");
    expect_json_refusal("{\n\"Dimension\": tru\n}", "case.json:2:", "not JSON");
    expect_json_refusal("{\n\"Dimension\": 1e999\n}", "case.json:2:", "1e999");
    expect_json_refusal("", "case.json:1:", "not JSON");
    expect_json_refusal("[1]", "case.json:1:", "one JSON object");
    expect_json_refusal(R"({"": {"Dimension": 2}})", "case.json:1:", "empty");
    expect_json_refusal("{\"Methods\": " + std::string(100000, '[') + std::string(100000, ']') +
                          "}",
                        "case.json:1: Methods:",
                        "array");
  }


  TEST(JsonFile, RefusesAKeyGivenTwice)
  {
    expect_json_refusal("{\"Mesh\": {\"Cells\": 2,\n\"Cells\": 2}}",
                        "case.json:2: Mesh/Cells:",
                        "first at case.json:1");
    expect_json_refusal("{\"Mesh\": {\"Cells\": 2,\n\"cells\": 2}}",
                        "case.json:2: Mesh/Cells:",
                        "first at case.json:1");
    expect_json_refusal("{\"Mesh\": {},\n\"Mesh\": {}}", "case.json:2: Mesh:", "twice");
    expect_json_refusal(
      R"({"Dimension": {"value": 2, "value": 3}})", "case.json:1: Dimension:", "twice");
  }


  TEST(JsonFile, NamesTheParameterAtFault)
  {
    const auto expect = [](const std::string &subsection,
                           const std::string &parameter,
                           const std::string &value,
                           const std::string &words) {
      expect_json_refusal("{\"" + subsection + "\": {\n\"" + parameter + "\":\n" + value + "}}",
                          "case.json:2: " + subsection + "/" + parameter + ":",
                          words);
    };
    expect("Mesh", "Cels", "[2, 2]", "nearest name is \"Cells\"");
    expect("Equation", "Flow_factor", "2", "nearest name is \"Flow factor\"");
    expect("Mesh", "Cells", "null", "missing");
    expect("Mesh", "Cells", R"({"x": 2})", "object");
    expect("Mesh", "Scale", R"({"value": 2, "unit": "mm"})", "\"unit\"");
    expect("Mesh", "Refinements", "[1]", "array");
    expect("Mesh", "Upper corner", R"(["1,5"])", "one entry");
    expect("Equation", "Diffusion", "[[1, 2]]", "square");
    expect("Equation", "Diffusion", "[1, [2, 3]]", "square");
    expect("Equation", "Source", R"("1 +\n 2")", "one line");
    expect("Equation", "Source", R"("2*X")", "not defined");
    expect("Material", "steel", R"({"Diffusion": 2})", "do not nest");
  }


  TEST(JsonFile, MayBeAFlowWithPathsFromItsOwnDirectory)
  {
    const cases::Scratch scratch;
    std::filesystem::create_directory(scratch.path / "water");
    scratch.write("water/flow.JSON", R"({"Field k": {"File": "k #1.txt", "Cells": 1}})");
    const Settings settings =
      read_settings(R"({"Equation": {"Flow": "water/flow.JSON"}})", scratch.path / "case.json");
    EXPECT_EQ(settings.coupled.at(0).fields.at(0).file.value, scratch.path / "water/k #1.txt");
  }
} // namespace fve
