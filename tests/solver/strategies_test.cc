#include "formats/text.h"

#include "cases.h"

// Problems on which Newton's method alone fails, and whose answers are known.

namespace fve::cases
{
  namespace
  {
    const Case fve_bar = insulated + Case{"Mesh/Cells=64, 1", "Methods=FVE"};


    bool
    has_note_with(const std::string &word, const Summary &summary)
    {
      const std::vector<std::string> &notes = summary.log.notes();
      return std::any_of(notes.begin(), notes.end(), [&](const std::string &note) {
        return lower_case(note).find(word) != std::string::npos;
      });
    }
  } // namespace


  TEST(Continuation, FindsBratusLowerBranchFromAGuessFarAbove)
  {
    // -u'' = e^u with u = 0 at both ends has u = 2 log(cosh(θ/4) / cosh(θ (x - ½)/2)), where
    // θ = √2 cosh(θ/4). The smaller root gives the stable solution.
    double theta = 0;
    for (unsigned int i = 0; i < 50; ++i)
      theta = std::sqrt(2) * std::cosh(theta / 4);

    const Summary summary = run(fve_bar + Case{"Equation/Source=exp(u)",
                                               "Equation/Initial value=50",
                                               "Boundary xmin/Value=0",
                                               "Boundary xmax/Value=0",
                                               "Output/Probes=0.5, 0.5"});
    EXPECT_TRUE(has_note_with("continuation", summary));
    EXPECT_FALSE(has_note_with("pseudo-time", summary));
    EXPECT_NEAR(result_of(summary).probes[0].value, 2 * std::log(std::cosh(theta / 4)), 2e-5);
    EXPECT_NEAR(outflow_of(result_of(summary), "xmin"), theta * std::tanh(theta / 4), 3e-5);
  }


  TEST(PseudoTime, LeavesAnUnstableStateOnTheSideOfTheFirstGuess)
  {
    // du/dt = u (1 - u²) leads from any u to its sign. Newton's method is drawn to the root 0.
    for (const double sign : {-1., 1.})
      {
        const Summary summary =
          run(fve_bar + Case{"Equation/Source=u*(1 - u^2)",
                             "Equation/Initial value=" + std::to_string(0.1 * sign),
                             "Output/Probes=0.3, 0.5"});
        EXPECT_TRUE(has_note_with("pseudo-time", summary));
        EXPECT_NEAR(result_of(summary).probes[0].value, sign, 1e-9);
      }
  }


  TEST(PseudoTime, FillsABasinUntilItsDrainOpens)
  {
    // Nothing fixes the level below 5. Above it, the drain takes the source at u = 6.
    const Summary summary =
      run(fve_bar + Case{"Equation/Source=1 - max(u - 5, 0)", "Output/Probes=0.3, 0.5"});
    EXPECT_TRUE(has_note_with("pseudo-time", summary));
    EXPECT_NEAR(result_of(summary).probes[0].value, 6, 1e-8);
  }
} // namespace fve::cases
