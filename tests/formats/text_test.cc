#include "formats/text.h"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "refusal.h"

namespace fve
{
  namespace
  {
    using namespace std::string_literals;


    TEST(DecodeText, KeepsUtf8AndMarksEachOtherByte)
    {
      const std::string text = "Wärme – 5 €\n";
      EXPECT_EQ(decode_text(text, "f"), text);
      EXPECT_EQ(decode_text("\xEF\xBB\xBF" + text, "f"), text);
      EXPECT_EQ(decode_text("W\xE4rme\xE9\n5\xA0"
                            "000\xE2",
                            "f"),
                "W\uFFFDrme\uFFFD\n5\uFFFD000\uFFFD");
    }


    TEST(DecodeText, TakesAnyLineEnd)
    {
      EXPECT_EQ(decode_text("a\r\nb\rc\nd\r", "f"), "a\nb\nc\nd\n");
      EXPECT_EQ(decode_text("a\r\n\x1A", "f"), "a\n");
      EXPECT_EQ(decode_text("", "f"), "");
    }


    TEST(DecodeText, RefusesWhatIsNoText)
    {
      EXPECT_TRUE(refuses([] { decode_text("PK\x03\x04", "f"); }, {"f:1:", "not a text file"}));
      EXPECT_TRUE(refuses([] { decode_text("1\n2\n3 4 5 6 7\0"s, "f"); }, {"f:3:", "0x00"}));
      EXPECT_TRUE(refuses([] { decode_text("1\x1A\n2", "f"); }, {"0x1A"}));
      EXPECT_TRUE(refuses([] { decode_text("\xFF\xFEx\0y"s, "f"); }, {"in UTF-8"}));
    }


    TEST(DecodeText, LeavesItsOwnResultAlone)
    {
      std::mt19937 random(1);
      for (unsigned int trial = 0; trial < 500; ++trial)
        {
          std::string bytes = "x";
          for (unsigned int i = random() % 12; i > 0; --i)
            bytes += static_cast<char>(' ' + random() % 224);
          const std::string text = decode_text(bytes, "f");
          EXPECT_EQ(decode_text(text, "f"), text);
        }
    }


    TEST(PlainCharacters, ReplacesWhatIsPasted)
    {
      EXPECT_EQ(plain_characters("\u22121\u00A0\u20132\t\u200Bé"), "-1 -2 é");
    }


    TEST(ToNumber, ReadsCAndFortranNumbers)
    {
      EXPECT_EQ(to_number("+.5"), 0.5);
      EXPECT_EQ(to_number("-2."), -2.);
      EXPECT_EQ(to_number("1.5D0"), 1.5);
      EXPECT_EQ(to_number("25d-2"), 0.25);
      EXPECT_EQ(to_number("1E+3"), 1000.);
    }


    TEST(ToNumber, ReadsTheWholeTextOrNothing)
    {
      for (const char *text :
           {"", "+", "1,5", "1/3", "2x", "1d", "1e2d3", "+-1", "1 ", "0x10", "nan", "inf", "1e999"})
        EXPECT_FALSE(to_number(text)) << text;
    }


    TEST(ToNumber, KeepsEveryDigit)
    {
      std::mt19937                           random(2);
      std::uniform_real_distribution<double> uniform(-1, 1);
      for (unsigned int trial = 0; trial < 1000; ++trial)
        {
          const double mantissa = uniform(random);
          const double x        = mantissa * std::pow(10., 300 * uniform(random));
          EXPECT_EQ(to_number(fmt::format("{:+.17E}", x)), x);
        }
    }


    TEST(Excerpt, IsShortAndPrintable)
    {
      EXPECT_EQ(excerpt("é\x1B\xFF"), "\"é??\"");
      EXPECT_LT(excerpt(std::string(1000, 'x')).size(), 50U);
    }


    TEST(ReadFile, RefusesAllButRegularFiles)
    {
      const Origin origin = {"a.prm:3", "Mesh/File"};
      EXPECT_TRUE(starts_with(read_file(FVE_SOURCE_DIR "/tests/data/field.csv", origin), "Perm"));
      EXPECT_TRUE(refuses([&] { read_file(FVE_SOURCE_DIR "/absent.msh", origin); },
                          {"a.prm:3: Mesh/File:", "absent.msh", "does not exist"}));
      EXPECT_TRUE(refuses([&] { read_file(FVE_SOURCE_DIR, origin); }, {"directory"}));
      EXPECT_TRUE(refuses([&] { read_file("/dev/null", origin); }, {"device"}));
    }
  } // namespace
} // namespace fve
