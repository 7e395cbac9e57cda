#include <csignal>

#include "command_line.h"

namespace fve::cases
{
  namespace
  {
    /// The flow is k.
    const std::string slab = R"(set Definitions = k = 1, twice = 2*k
subsection Equation
  set Diffusion = twice/2
end
subsection Boundary xmin
  set Value = 1
end
subsection Boundary xmax
  set Value = 0
end
subsection Boundary default
  set Type = Neumann
end
subsection Result loss
  set Value = outflow(xmax)
end
)";
  } // namespace


  TEST_F(CommandLine, DefineReplacesOneDefinitionAndIsStored)
  {
    write("case.prm", slab);
    ASSERT_EQ(fve("case.prm --define k=3"), 0);
    EXPECT_NEAR(summary()["cycles"][0]["fve"]["results"]["loss"], 3, 1e-9);
    EXPECT_CONTAINS(output.substr(output.rfind('\n', output.size() - 2)), "loss");
    ASSERT_EQ(fve("output/case/effective.prm"), 0);
    EXPECT_NEAR(summary("effective")["cycles"][0]["fve"]["results"]["loss"], 3, 1e-9);

    EXPECT_EQ(fve("case.prm --define K=3"), 2);
    EXPECT_CONTAINS(messages, "nearest name is \"k\"");
    EXPECT_EQ(fve("case.prm --define k=0,5"), 2);
    EXPECT_EQ(fve("case.prm --define k=3 --set 'Sweep k/Values=1, 2'"), 2);
    EXPECT_CONTAINS(messages, "the case sweeps over k");
  }


  TEST_F(CommandLine, ASweepNamesAMemberThatFailsAndKeepsTheOthers)
  {
    write("case.prm", slab);
    for (const char *prefix : {"", mpirun})
      {
        EXPECT_EQ(fve("case.prm --set 'Sweep k/Values=-1, 2, 3, -4'", prefix), 1);
        EXPECT_CONTAINS(messages, "The member k = -4 fails");
        const nlohmann::json members = summary()["sweep"];
        ASSERT_EQ(members.size(), 4U);
        EXPECT_TRUE(members[0].contains("error"));
        EXPECT_NEAR(members[1]["results"]["loss"], 2, 1e-9);
        EXPECT_NEAR(summary()["cycles"][0]["fve"]["results"]["loss"], 3, 1e-9);
        EXPECT_CONTAINS(read("output/case/sweep.csv"), "\n-1,,\"error: ");
        EXPECT_EQ(results().count("sweep.svg"), 1U);
      }
  }


  TEST_F(CommandLine, AnInterruptedSweepKeepsItsMembers)
  {
    std::string values = "1";
    for (int k = 2; k <= 5000; ++k)
      values += ", " + std::to_string(k);
    write("case.prm", slab + "subsection Sweep k\n set Values = " + values + "\nend\n");
    const pid_t process = start("case.prm --set Mesh/Cells=64", "exec");
    wait_for("output/case/sweep.csv", process);
    kill(process, SIGINT);
    EXPECT_EQ(finish(process), -SIGINT);

    EXPECT_EQ(summary()["interrupted"], true);
    const nlohmann::json members = summary()["sweep"];
    ASSERT_FALSE(members.empty());
    EXPECT_NEAR(members.back()["results"]["loss"], members.size(), 1e-3);
  }


  TEST_F(CommandLine, AFitThatDoesNotConvergeFailsAndKeepsItsBest)
  {
    // No conductivity gives a flow against the fall of u.
    write("case.prm", slab);
    EXPECT_EQ(fve("case.prm --set 'Fit k/Scale=linear' --set 'Observation a/Of=loss' --set "
                  "'Observation a/Value=-1'"),
              1);
    EXPECT_CONTAINS(messages, "does not converge");
    EXPECT_EQ(summary()["fit"]["converged"], false);
    EXPECT_LT(summary()["fit"]["definitions"]["k"]["value"], 0.01);
  }


  TEST_F(CommandLine, ComparesWithASpreadsheetAndKeepsItsNamesAsText)
  {
    write("case.prm", slab);
    write("heads.csv", "Value;Y;X;Name\r\n0,85;0,5;0,25;=1+1\r\n0,4;1;0,5;\"B;2\"\r\n");
    ASSERT_EQ(fve("case.prm --set 'Observation bores/File=heads.csv'"), 0) << messages;
    EXPECT_EQ(summary()["observations"]["count"], 2);
    EXPECT_NEAR(summary()["observations"]["rms"], 0.1, 1e-9);
    EXPECT_CONTAINS(read("output/case/observations.csv"), ",\"Observation bores: =1+1\"\n");

    write("heads.csv", "x,y,value\n0.5,0.5,1\n7,0.5,1\n");
    EXPECT_EQ(fve("case.prm --set 'Observation bores/File=heads.csv'"), 2);
    EXPECT_CONTAINS(messages, "heads.csv:3");
  }
} // namespace fve::cases
