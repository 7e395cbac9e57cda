#include "expression/wording.h"

#include <gtest/gtest.h>

#include "samples.h"

namespace fve::samples
{
  namespace
  {
    /// `rest` is the text from the marked place on.
    void
    expect_refusal(const std::string &text, const std::string &rest, const std::string &words)
    {
      Graph graph;
      try
        {
          parse_expression(text, standard_scope(graph, 2), graph);
          ADD_FAILURE() << "accepted " << text;
        }
      catch (const SyntaxError &error)
        {
          const std::string message = error.what() + (" " + error.advice);
          EXPECT_EQ(text.substr(error.position), rest);
          EXPECT_NE(message.find(words), std::string::npos) << message;
        }
    }


    std::string
    repeated(const std::string &text, const unsigned int count)
    {
      std::string result;
      for (unsigned int i = 0; i < count; ++i)
        result += text;
      return result;
    }
  } // namespace


  TEST(Parser, AcceptsPythonAndFortranSpellings)
  {
    EXPECT_EQ(value_at("2**2 * 1.5D0"), 6);
    EXPECT_EQ(value_at("25d-2"), 0.25);
    EXPECT_EQ(value_at("SQRT(4) + Cos(Pi) + cos(PI)"), 0);
    EXPECT_EQ(value_at("1/3"), 1. / 3);
    EXPECT_EQ(value_at("(1 < 2) < 3"), 1);
  }


  TEST(Parser, RefusesSlipsAtTheirPlace)
  {
    expect_refusal("1,5", ",5", "decimals with a point");
    expect_refusal("sin(0,5)", "sin(0,5)", "takes 1 argument, not 2");
    expect_refusal("x=1 ? 5 : 7", "=1 ? 5 : 7", "==");
    expect_refusal("0.2 < x < 0.4", "< 0.4", "&&");
    expect_refusal("x < 1 == y", "== y", "&&");
    expect_refusal("x < 1 and y < 1", "and y < 1", "&&");
    expect_refusal("2x", "x", "2*x");
    expect_refusal("x(1 - x)", "x(1 - x)", "product");
    expect_refusal("2*z", "z", "Dimension");
    expect_refusal("1 + sin(x", "(x", "never closed");
    expect_refusal("x)", ")", "closes none");
    expect_refusal("x ? 1", "? 1", "no \":\"");
    expect_refusal("x +", "", "missing");
    expect_refusal("sqtr(x)", "sqtr(x)", "\"sqrt\"");
    expect_refusal("X", "X", "\"x\"");
    expect_refusal("sin x", "sin x", "is a function");
    expect_refusal("rand()", "rand()", "Field");
    expect_refusal("x²", "²", "no meaning");
    expect_refusal("1e999", "1e999", "double precision");
  }


  TEST(Parser, LimitsEveryKindOfNesting)
  {
    EXPECT_EQ(value_at(repeated("abs(", max_nesting) + "1" + repeated(")", max_nesting)), 1);
    for (const char *const level : {"(", "sin(", "x^", "x^-", "x?1:", "x?", "x||x&&x<x+x*("})
      EXPECT_THROW(value_at(repeated(level, 100000) + "1"), SyntaxError) << level;
  }


  TEST(Parser, ReadsOrRefusesAnyStringOfTokens)
  {
    const std::vector<std::string> tokens = {"x",
                                             "1",
                                             ".",
                                             "e",
                                             "(",
                                             ")",
                                             "-",
                                             "*",
                                             "^",
                                             "<",
                                             "=",
                                             "&",
                                             "?",
                                             ":",
                                             ",",
                                             " ",
                                             "é",
                                             "if",
                                             "max"};
    std::mt19937                   random(2);
    for (unsigned int i = 0; i < 20000; ++i)
      {
        std::string text;
        for (unsigned int n = random() % 9; n > 0; --n)
          text += tokens[random() % tokens.size()];
        try
          {
            value_at(text);
          }
        catch (const SyntaxError &error)
          {
            EXPECT_LE(error.position, text.size()) << text;
          }
      }
  }


  TEST(Wording, MarksACharacterAndNotAByte)
  {
    EXPECT_EQ(mark_place("é + ?", 5), "\n    é + ?\n        ^");
    EXPECT_LT(mark_place(repeated("x + ", 1000), 2000).size(), 200U);
  }
} // namespace fve::samples
