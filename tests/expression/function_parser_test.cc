#include <deal.II/base/function_parser.h>

#include <gtest/gtest.h>

#include "samples.h"

namespace fve::samples
{
  namespace
  {
    void
    expect_agreement(const std::string &text, const std::array<double, 3> &point)
    {
      dealii::FunctionParser<3> reference;
      reference.initialize("x,y,z", text, {});
      const double expected = reference.value({point[0], point[1], point[2]});
      EXPECT_NEAR(value_at(text, point), expected, 1e-11 * (1 + std::abs(expected))) << text;
    }
  } // namespace


  TEST(Language, AgreesWithFunctionParserOnRandomExpressions)
  {
    std::mt19937 random(1);
    for (unsigned int i = 0; i < 2000; ++i)
      {
        const std::string text = random_expression(patterns, 4, random);
        expect_agreement(text, random_point(random));
      }
  }


  TEST(Language, AgreesWithFunctionParserOnPrecedenceRoundingAndTruth)
  {
    for (const char *const text : {"-x^2",          "2^x^2",
                                   "2^-x*4",        "x*-y^2",
                                   "x - -y",        "x/y/z",
                                   "x - y - z",     "+x",
                                   "x | 0 & 0",     "0 && x | x",
                                   "z | 0",         "z || 0",
                                   "z & x",         "z && x",
                                   "if(z,1,2)",     "z ? 1 : 2",
                                   "x ? 2 : 3 + 4", "x ? 0 ? 4 : 5 : 6",
                                   "int(y)",        "int(-y)",
                                   "rint(y)",       "rint(-y)",
                                   "sign(x - 3)",   "min(x)",
                                   "sin (x)",       "1.e2 + .5",
                                   "_e + _pi",      "max(0, sqrt(-x))"})
      expect_agreement(text, {3, 2.5, 0.3});
  }
} // namespace fve::samples
