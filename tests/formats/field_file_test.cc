#include "formats/field_file.h"
#include "formats/text.h"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "refusal.h"

namespace fve
{
  namespace
  {
    using Values = std::vector<double>;

    Values
    values_of(const std::string &text, const std::string &keyword, const std::uint64_t count)
    {
      Log log;
      return parse_field(text, "k.txt", {CellCounts{count, 1, 1}, keyword}, log).numbers.values;
    }


    testing::AssertionResult
    field_refused(const std::string                        &text,
                  const std::size_t                         expected,
                  const std::initializer_list<const char *> pieces,
                  const std::string                        &keyword = "")
    {
      return refuses([&] { values_of(text, keyword, expected); }, pieces);
    }


    TEST(FieldFile, ReadsTablesAsPeopleSaveThem)
    {
      for (const char *text : {"1.5 -2\n3 0.25",
                               "1.5,-2,\r\n3, 0.25,\r\n",
                               "Permeability 2 x 2 (m/s)\n[m2]\n=====\nx1;x2\n1,5;-2\n;\n3;0,25\n",
                               "2024 survey, layer 1 / 5\n1,5\t\u22122\n\n3\t0,25\n",
                               "1,5 -2 3 0,25",
                               "\"1,5\",-2\n\"3\",\"0,25\"",
                               ",a,b\n,1.5,-2\n,3,0.25\n",
                               "# one\n% two\n1.5D0 -2 ! three\n+3. .25 -- four\n// five",
                               "0.15+001 -2 3 0.25",
                               "1,5\n-2\n3\n0,25\n",
                               "1.5 1*-2\n3 0.25 /"})
        EXPECT_EQ(values_of(text, "", 4), (Values{1.5, -2, 3, 0.25})) << text;
    }


    TEST(FieldFile, LetsTheCountSettleALoneComma)
    {
      EXPECT_EQ(values_of("1,5\n2,5", "", 2), (Values{1.5, 2.5}));
      EXPECT_EQ(values_of("1,5\n2,5", "", 4), (Values{1, 5, 2, 5}));
      EXPECT_TRUE(field_refused("1,05\n2,5", 4, {"2 numbers", "decimal commas"}));
      EXPECT_TRUE(field_refused("1,5;2,5", 4, {"2 numbers"}));
      EXPECT_TRUE(field_refused("1,5 2,5", 4, {"2 numbers"}));
    }


    TEST(FieldFile, RefusesWhatMayBeThousands)
    {
      EXPECT_TRUE(field_refused("980;1,250", 2, {"k.txt:1:", "\"1,250\"", "thousands"}));
      EXPECT_TRUE(field_refused("1.250\n2,5;", 2, {"k.txt:2:", "\"1.250\""}));
      EXPECT_TRUE(field_refused("1.250,5;2", 2, {"\"1.250,5\""}));
      EXPECT_EQ(values_of("0,125;1,250", "", 2), (Values{0.125, 1.25}));
    }


    TEST(FieldFile, RefusesGapsEvenIfTheCountIsRight)
    {
      for (const char *text : {"1,2\n3,,4",
                               "1;2\n;3;4",
                               "1 2\nNaN 3 4",
                               "1 2\n3;#N/A;4",
                               "1 2\n#DIV/0!;5\n3;4",
                               "1 2\n3 \"\" 4",
                               "1 2\n3 1*"})
        EXPECT_TRUE(field_refused(text, 4, {"k.txt:2:", "gap"})) << text;
      EXPECT_TRUE(field_refused("nan\n1 2", 2, {"k.txt:1:", "gap"}));
      EXPECT_TRUE(field_refused(";1\n2;3", 3, {"k.txt:1:", "gap"}));
      EXPECT_TRUE(field_refused("NODATA_value -9999\n1 -9999", 2, {"k.txt:2:", "-9999", "gap"}));
    }


    TEST(FieldFile, RefusesWhatIsNoNumber)
    {
      for (const char *word :
           {"1/3", "50%", "2mD", "1.2.3", "1e999", "0*1", "-2*1", "2*3*4", "end"})
        EXPECT_TRUE(field_refused(fmt::format("1\n{}", word), 2, {"k.txt:2:", word}));
    }


    TEST(FieldFile, GivesBothCounts)
    {
      EXPECT_TRUE(field_refused("1 2 3\n4 5", 4, {"k.txt:", "5 numbers", "4 cells"}));
      EXPECT_TRUE(field_refused("", 4, {"0 numbers"}));
      EXPECT_TRUE(field_refused("1\t2\t3\n4\t\t6\n7\t8\t9", 9, {"k.txt:2:", "gap"}));
      EXPECT_TRUE(field_refused("1 O.5\n3 4", 4, {"line 1 was read as a title"}));
    }


    TEST(FieldFile, NeverAllocatesForARepeatCount)
    {
      EXPECT_TRUE(field_refused("999999999999999*1", 4, {"999999999999999 numbers"}));
      EXPECT_TRUE(field_refused("18446744073709551615*1 5*1", 4, {"numbers"}));
    }


    TEST(FieldFile, ReadsBackRandomTables)
    {
      std::mt19937 random(3);
      for (unsigned int trial = 0; trial < 300; ++trial)
        {
          const std::string separator = std::array{" ", "\t", ";", " ; ", ",", ", "}[random() % 6];
          const bool        decimal_comma = separator[0] != ',' && random() % 2 == 0;
          const std::size_t width         = 1 + random() % 5;

          Values      values(width * (1 + random() % 5));
          std::string text = random() % 2 == 0 ? "Layer 3\n" : "";
          for (std::size_t i = 0; i < values.size(); ++i)
            {
              values[i]          = (static_cast<int>(random() % 8000) - 4000) / 4.;
              std::string number = fmt::format("{}", values[i]);
              if (decimal_comma)
                std::replace(number.begin(), number.end(), '.', ',');
              text += number + ((i + 1) % width == 0 ? "\r\n" : separator);
            }
          EXPECT_EQ(values_of(text, "", values.size()), values) << text;
          EXPECT_TRUE(
            field_refused(text, values.size() + 2 * width + 1 + values.size(), {"Found"}));
        }
    }


    TEST(EclipseFile, ReadsTheNamedRecord)
    {
      const std::string deck = read_file(FVE_SOURCE_DIR "/tests/data/field.grdecl", {});
      EXPECT_EQ(values_of(deck, "PermX", 6), (Values{1.5, 2.25, 300, 0.04, 0.04, 1250.5}));
      EXPECT_EQ(values_of(deck, "PORO", 6), Values(6, 0.2));
      EXPECT_TRUE(field_refused(deck, 6, {"NTG", "PERMX, PORO"}, "NTG"));
      EXPECT_TRUE(field_refused(deck, 6, {"several", "PERMX, PORO", "Keyword"}));
      EXPECT_TRUE(field_refused(deck, 6, {"k.txt:12:", "COPY", "PERMY"}, "PERMY"));
    }


    TEST(EclipseFile, NeedsNoKeywordForItsOnlyRecord)
    {
      for (const char *text :
           {"PERMX\n2*1.5/", "noecho\npermx 1.5 1.5 /", "PERMX\n2*1.5 / in mD\nECHO"})
        for (const char *keyword : {"", "PERMX"})
          EXPECT_EQ(values_of(text, keyword, 2), Values(2, 1.5)) << text;
    }


    TEST(EclipseFile, RefusesAnOpenRecord)
    {
      EXPECT_TRUE(field_refused("PERMX\n1 2", 2, {"k.txt:2:", "slash"}, "PERMX"));
      EXPECT_TRUE(field_refused("PERMX\n1\nPORO\n2 /", 2, {"k.txt:2:", "slash"}, "PERMX"));
    }


    TEST(EclipseFile, RefusesARecordThatIsChangedLater)
    {
      const std::string record = "PERMX\n1 2 /\n";
      for (const char *edit : {"MULTIPLY\n PORO 2 /\n 'PERMX' 0.1 /\n/",
                               "equals\n permx\n 5 1 1 1 1 1 1/\n/",
                               "COPY\n PERMY PERMX /\n/",
                               "BOX\n 1 1 1 1 1 1 /\nPERMX\n 7 /\nENDBOX",
                               "INCLUDE\n 'edits.inc' /"})
        EXPECT_TRUE(field_refused(record + edit, 2, {"PERMX", "final"}, "PERMX")) << edit;

      EXPECT_EQ(values_of("EQUALS\nPERMX 5 /\n/\n" + record + "ADD\nPORO 1 /\n/", "PERMX", 2),
                (Values{1, 2}));
    }


    TEST(EclipseFile, SkipsRemarks)
    {
      for (const char *text : {"PERMX--in mD\n1 2--first row\n3 4/ four values",
                               "PERMX\n1 2 3 4/four",
                               "PERMX\n1 2 3 4 / 4 values, 1/2 of them measured",
                               "Copy of layer 3\nPERMX\n1 2 3 4 /\nas in the report"})
        EXPECT_EQ(values_of(text, "", 4), (Values{1, 2, 3, 4})) << text;
    }


    TEST(EclipseFile, PassesOverNoOperation)
    {
      for (const char *edit : {"MULTIPLY to match the history\n PERMX 2 /\n/",
                               "MULTIPLY--to match\n PERMX 2 /\n/",
                               "MULTIPLY PERMX\n 2 /\n/",
                               "COPYBOX\n PERMX 1 1 1 1 1 1 2 2 1 1 1 1 /\n/",
                               "IMPORT\n 'edits.bin' /"})
        EXPECT_TRUE(
          field_refused("PERMX\n1 2 /\n" + std::string(edit), 2, {"PERMX", "final"}, "PERMX"))
          << edit;
      EXPECT_TRUE(field_refused("1 2 /\nADD\n PERMX 2 /\n/", 2, {"ADD"}));
    }


    TEST(EclipseFile, HoldsItsSizeAgainstTheCells)
    {
      Log        log;
      const auto cells_of = [&](const std::string &size, const std::optional<CellCounts> &cells) {
        return parse_field(size + "\nPERMX\n6*1 /", "k.txt", {cells}, log).cells;
      };
      EXPECT_EQ(cells_of("SPECGRID\n3 2 1 1 F /", {}), (CellCounts{3, 2, 1}));
      EXPECT_EQ(cells_of("DIMENS\n3 1 2 /", {}), (CellCounts{3, 2, 1}));
      EXPECT_EQ(cells_of("DIMENS\n3 2*2 /", {{3, 2, 1}}), (CellCounts{3, 2, 1}));
      EXPECT_TRUE(refuses(
        [&] {
          cells_of("DIMENS\n3 2 1 /", {{2, 3, 1}});
        },
        {"k.txt:1:", "DIMENS"}));
      EXPECT_TRUE(refuses([&] { cells_of("DIMENS\n3 2 2 /", {}); }, {"Dimension"}));
      EXPECT_TRUE(refuses([&] { cells_of("", {}); }, {"Cells is missing"}));
    }


    TEST(FieldFile, ReadsTablesAsTheyAreExported)
    {
      for (const char *text : {"a;b\n1/s;m2\n1,5;2\n3;4,5",
                               "a,b,remark\n1.5,2,\"dry, 3 m\"\n3,4.5,wet",
                               "site\ta\tb\nB 1\t1.5\t2\nB 2\t3\t4.5",
                               ",0,1\n0,1.5,2.0\n1,3.0,4.5",
                               "0,1\n1.5,2.0\n3.0,4.5",
                               "0,1.5,2.0\n1,3.0,4.5",
                               "\"V1\" \"V2\"\n\"1\" 1.5 2\n\"2\" 3 4.5",
                               "\"\",\"V1\",\"V2\"\n\"1\",1.5,2\n\"2\",3,4.5"})
        EXPECT_EQ(values_of(text, "", 4), (Values{1.5, 2, 3, 4.5})) << text;

      EXPECT_TRUE(field_refused("0 1\n2 3\n4 5", 4, {"6 numbers"}));
      EXPECT_TRUE(field_refused("x,k\n0.5,7\n1.5,8", 2, {"Column"}));
    }


    TEST(FieldFile, FillsGapsWithTheMissingValue)
    {
      for (const char *text : {"1 NaN\nNA 4",
                               "1,\n,4",
                               "1\t\n\t4",
                               "NODATA_value -9\n1 -9\n-9.0 4",
                               "PERMX\n1 2* 4 /"})
        {
          Log log;
          EXPECT_EQ(
            parse_field(text, "k.txt", {CellCounts{2, 2, 1}, "", "", 7}, log).numbers.values,
            (Values{1, 7, 7, 4}))
            << text;
        }
    }


    TEST(FieldFile, ARastersHeaderGivesItsSizeAndPlace)
    {
      for (const std::string header :
           {"ncols 3\nnrows 2\nxllcorner 500\nyllcorner 1000\ncellsize 10",
            "NCOLS 3\nNROWS 2\nXLLCENTER 505\nYLLCENTER 1005\nDX 10\nDY 10",
            "north: 1020\nsouth: 1000\neast: 530\nwest: 500\nrows: 2\ncols: 3"})
        {
          Log               log;
          const std::string text = header + "\n1 2 3\n4 5 6";
          const FieldData   data = parse_field(text, "k.asc", {}, log);
          EXPECT_EQ(data.cells, (CellCounts{3, 2, 1}));
          EXPECT_EQ(data.raster.edges, (std::array<double, 4>{500, 1000, 530, 1020}));
          EXPECT_TRUE(field_refused(text, 6, {"ncols", "3, 2"}));
        }
    }


    TEST(FieldFile, FollowsARastersMarksAndMultiplier)
    {
      const std::string esri  = "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n",
                        grass = "north: 2\nsouth: 0\neast: 2\nwest: 0\nrows: 2\ncols: 2\n";
      for (const std::string &text : {esri + "-9999 -9999\n3 6",
                                      grass + "* *\n3 6",
                                      grass + "null: NV\nmultiplier: 1.5\nNV NV\n2 4",
                                      grass + "null: -1\nmultiplier: 3\n-1 -1\n1 2"})
        {
          Log log;
          EXPECT_EQ(parse_field(text, "k.asc", {{}, "", "", 7}, log).numbers.values,
                    (Values{7, 7, 3, 6}))
            << text;
          EXPECT_TRUE(refuses([&] { parse_field(text, "k.asc", {}, log); }, {"gap"}));
        }
    }


    TEST(EclipseFile, RefusesBoxesAndUnevenCells)
    {
      const std::string values = "PERMX\n1 2 /\n";
      EXPECT_TRUE(field_refused("BOX\n1 2 1 1 1 1 /\n" + values, 2, {"k.txt:1:", "BOX"}, "PERMX"));
      EXPECT_TRUE(field_refused(
        values + "COPYBOX\nPERMX 1 1 1 1 1 1 2 2 1 1 1 1 /\n/", 2, {"COPYBOX"}, "PERMX"));
      EXPECT_TRUE(field_refused("DXV\n0.2 1.8 /\n" + values, 2, {"k.txt:1:", "DXV"}, "PERMX"));
      EXPECT_EQ(values_of("BOX\n1 1 1 1 1 1 /\nPORO\n1 /\nENDBOX\nDX\n2*5 /\nDZ\n1 3 /\n" + values,
                          "PERMX",
                          2),
                (Values{1, 2}));
    }


    TEST(FieldFile, RefusesATransposedMatrixOnly)
    {
      const auto is_refused = [](const std::string &text, const CellCounts &cells) {
        Log log;
        return refuses([&] { parse_field(text, "k.txt", {cells}, log); }, {});
      };
      EXPECT_TRUE(is_refused("1 2\n3 4\n5 6", {3, 2, 1}));
      EXPECT_FALSE(is_refused("1 2\n3 4\n5 6", {2, 3, 1}));
      EXPECT_FALSE(is_refused("1 2 3 4 5 6", {3, 2, 1}));
      EXPECT_FALSE(is_refused("1\n2\n3", {3, 1, 1}));
      EXPECT_FALSE(is_refused("1 2 3", {1, 3, 1}));
    }


    TEST(FieldFile, KnowsTheLineOfEachValue)
    {
      Log           log;
      const Numbers numbers =
        parse_field("k\n1 2*2\n\n4", "k.txt", {CellCounts{4, 1, 1}}, log).numbers;
      EXPECT_EQ(line_of(numbers.line_starts, 0), 2U);
      EXPECT_EQ(line_of(numbers.line_starts, 2), 2U);
      EXPECT_EQ(line_of(numbers.line_starts, 3), 4U);
    }
  } // namespace
} // namespace fve
