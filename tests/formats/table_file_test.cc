#include "formats/field_file.h"
#include "formats/table_file.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cstring>
#include <random>

#include "refusal.h"

namespace fve
{
  namespace
  {
    using Values = std::vector<double>;

    testing::AssertionResult
    table_refused(const std::string                        &text,
                  const std::initializer_list<const char *> pieces,
                  const std::string                        &column = "2")
    {
      return refuses([&] { parse_table(text, "rain.csv", {column}); }, pieces);
    }


    /// The columns t, "k (m/s)" and perhaps remarks, in a random dress.
    std::string
    random_export(const Values &t, const Values &k, std::mt19937 &random)
    {
      const auto        chance        = [&] { return random() % 2 == 0; };
      const std::string separator     = std::array{" ", "\t", ";", " ; ", ",", ", "}[random() % 6];
      const bool        decimal_comma = separator[0] != ',' && chance();
      const bool        has_remarks = chance(), has_index = separator != " " && chance();
      const std::string quote    = chance() ? "\"" : "";
      const std::string line_end = chance() ? "\r\n" : "\n";

      const auto line =
        [&](const std::string &index, std::vector<std::string> cells, const std::string &remark) {
          if (has_index)
            cells.insert(cells.begin(), index);
          if (has_remarks)
            cells.push_back(remark);
          return fmt::format(
            "{0}{1}{0}{2}", quote, fmt::join(cells, quote + separator + quote), line_end);
        };
      const auto number = [&](const double value) {
        std::string text = fmt::format("{:.2f}", value);
        std::replace(text.begin(), text.end(), '.', decimal_comma ? ',' : '.');
        return text;
      };

      std::string text = chance() ? "Logger 3" + line_end : "";
      text += line("", {"t", "k (m/s)"}, "remark");
      text += chance() ? line("", {"s", "1/d"}, "-") : "";
      for (std::size_t r = 0; r < t.size(); ++r)
        text += line(std::to_string(r), {number(t[r]), number(k[r])}, chance() ? "dry" : "") +
                (chance() ? "" : line_end);
      return text;
    }


    TEST(TableFile, ReadsBackRandomExportsAsATableAndAsAField)
    {
      std::mt19937 random(5);
      for (unsigned int trial = 0; trial < 1000; ++trial)
        {
          Values t, k;
          for (std::size_t n = 2 + random() % 6; t.size() < n;)
            {
              t.push_back((t.empty() ? -2 : t.back()) + double(1 + random() % 9) / 4);
              k.push_back((static_cast<int>(random() % 800) - 400) / 4.);
            }
          const std::string text = random_export(t, k, random);
          SCOPED_TRACE(text);

          for (const char *column : {"2", "k (m/s)", "K"})
            {
              const TableRows rows = parse_table(text, "rain.csv", {column});
              ASSERT_EQ(rows.argument.values, t);
              ASSERT_EQ(rows.values, k);
            }
          Log log;
          ASSERT_EQ(
            parse_field(text, "k.csv", {CellCounts{k.size(), 1, 1}, "", "k"}, log).numbers.values,
            k);
        }
    }


    TEST(TableFile, NeedsNoHeader)
    {
      for (const char *text :
           {"0 1.5\n2 3", "0,1.5\n2,3", "0 1,5\n2 3", "# t k\n0\t1.5 # first\n2 3", ";0;1,5\n;2;3"})
        EXPECT_EQ(parse_table(text, "rain.csv", {}).values, (Values{1.5, 3})) << text;
    }


    TEST(TableFile, ReadsDatesAsPeopleAndLoggersWriteThem)
    {
      // 23:00 on 28 February 2024, and two hours and a day later: the leap day lies between.
      const std::vector<std::array<const char *, 3>> forms{
        {"date", "2024-02-28 23:00", "2024-03-01 01:00"},
        {"date", "2024-02-28T23:00:00.000Z", "2024-03-01T02:00:00+01:00"},
        {"date", "2024-02-28 23:00:00 -0500", "2024-03-01 02:00:00 -0400"},
        {"date", "20240228T2300", "20240301T010000"},
        {"date", "202402282300", "202403010100"},
        {"date", "2024022823", "2024030101"},
        {"date", "45350.9583333333", "45352.0416666667"},
        {"date", "28.02.2024 23:00", "01.03.2024 01:00"},
        {"date", "2/28/24 11:00 PM", "3/1/24 1:00 AM"},
        {"date", "28-Feb-24 11 p.m.", "01-MAR-24 1 a.m."},
        {"date", "\"Wed, February 28, 2024 23:00\"", "\"Fri, March 1st, 2024 01:00\""},
        {"date", "28 Feb 2024 23:00", "1 Mar 2024 01:00"},
        {"date,time", "2024/02/28,23:00:00", "2024/03/01,01:00:00"},
        {"time,date", "23:00,28/02/2024", "01:00,01/03/2024"},
        {"date,hour", "20240228,23", "20240301,1"},
        {"date,time,half", "02/28/2024,11:00,PM", "03/01/2024,01:00,AM"},
        {"year,month,day,hour", "2024,2,28,23", "2024,3,1,1"},
        {"YY,MM,DD,hh,mm", "24,02,28,22,60", "24,03,01,01,00"},
        {"Year,DOY,Hour", "2024,59,23", "2024,61,1"},
        {"station,date", "20240101,2024-02-28 23:00", "20240101,2024-03-01 01:00"},
        {",date", "0,2024-02-28 23:00", "1,2024-03-01 01:00"}};
      for (const auto &[header, first, second] : forms)
        for (const char separator : {',', ';', '\t', ' '})
          {
            std::string text = fmt::format("{},k\n{},1.5\n{},-5\n", header, first, second);
            if (separator != ',' &&
                (first[0] == '"' ||
                 (separator == ' ' && std::count(first, first + std::strlen(first), ' ') > 0) ||
                 header[0] == ','))
              continue;
            std::replace(text.begin(), text.end(), ',', separator);
            SCOPED_TRACE(text);
            const TableRows rows = parse_table(text, "a.csv", {});
            EXPECT_EQ(format_date(rows.argument.start.value().seconds), "2024-02-28 23:00:00");
            EXPECT_EQ(rows.argument.values, (Values{0, 26 * 3600}));
            EXPECT_EQ(rows.values, (Values{1.5, -5}));
          }
    }


    TEST(TableFile, CountsTheTimeBetweenItsRows)
    {
      const std::vector<std::pair<const char *, Values>> files{
        {"2023-12-31 24:00 1\n2024-01-01 00:00:00.25 2", {0, 0.25}},
        {"20240131 1\n20240201 2", {0, 86400}},
        {"month,k\n2023-12,1\n2024-01,2", {0, 31 * 86400}},
        {"2024 1 31 23 1\n2024 1 31 24 2\n2024 2 1 1 3", {0, 3600, 7200}},
        {"24/01/30,1\n24/01/31,2", {0, 86400}},
        {"13/01/24,1\n14/01/24,2", {0, 86400}},
        {"03/01/24 23:00,1\n03/01/24 23:30,1\n03/02/24 00:00,2", {0, 1800, 3600}},
        {"time;k\n23:30;1,5\n00:30;2", {84600, 88200}},
        {"2024-01-03,3\n2024-01-02,2\n2024-01-01,1", {0, 86400, 172800}},
        {"scan,Time (s),k\n1,0,1\n2,600,3", {0, 600}},
        {"scan,T,k\n1,0,1\n2,600,3", {1, 2}},
        {"k,date\n3,2024-01-01\n1,2024-01-02", {0, 86400}},
        {"k,hour\n3,0\n1,5\n2,7", {0, 5, 7}},
        {"hours,date,k\n0,2024-01-01,1\n24,2024-01-02,2", {0, 24}},
        {"1798761600,1\n1798761660,2", {1798761600, 1798761660}}};
      for (const auto &[text, arguments] : files)
        EXPECT_EQ(parse_table(text, "a.csv", {}).argument.values, arguments) << text;
      EXPECT_EQ(parse_table("01/02/24,1\n01/03/24,2", "a.csv", {"2", "", "", DateOrder::day_first})
                  .argument.values.back(),
                29 * 86400);
    }


    TEST(TableFile, ReadsTheUsualLayouts)
    {
      std::string epw = "LOCATION,A,-,B,C,1,50,8,-3.5,1\nCOMMENTS 1,made up\nDATA "
                        "PERIODS,1,1,Data,Sunday, 2/28, 3/ 1\n";
      for (const char *record :
           {"1988,2,28,24,0,?9,1.5", "1975,3,1,1,0,?9,99.9", "1975,3,1,2,0,?9,2.5"})
        epw +=
          record +
          std::string(
            ",0,80,99999,0,0,300,0,0,0,0,0,0,0,10,2,5,5,20,2000,9,999999999,0,0.1,0,88,0.2,0,1\n");

      const std::vector<std::pair<std::string, std::string>> files{
        {"\"Plot Title: 12\"\n\"#\",\"Date Time, GMT-03:30\",\"Temp, °C (LGR S/N: 1)\",\"Stopped "
         "(LGR S/N: 1)\"\n1,03/31/24 11:00:00 AM,1.5,\n2,03/31/24 12:00:00 PM,,Logged\n3,03/31/24 "
         "01:00:00 PM,2.5,\n",
         "Temp"},
        {"\"TOA5\",\"7\",\"CR1000\",\"12\"\n\"TIMESTAMP\",\"RECORD\",\"AirT_Avg\"\n\"TS\",\"RN\","
         "\"Deg C\"\n\"\",\"\",\"Avg\"\n\"2024-03-31 11:00:00\",0,1.5\n\"2024-03-31 "
         "12:00:00\",1,\"NAN\"\n\"2024-03-31 13:00:00\",2,2.5\n",
         "AirT_Avg"},
        {"# made "
         "up\n#\nagency_cd\tsite_no\tdatetime\ttz_cd\t7_00065\t7_00065_"
         "cd\n5s\t15s\t20d\t6s\t14n\t10s\nUSGS\t01010101\t2024-11-03 "
         "00:30\tEDT\t1.5\tP\nUSGS\t01010101\t2024-11-03 "
         "01:30\tEDT\tEqp\tP\nUSGS\t01010101\t2024-11-03 01:30\tEST\t2.5\tP\n",
         "00065"},
        {"Site 4\nStart;2024-01-01\n\nDate;Level\n;m\n31.01.2024 10:00;1,5\n31.01.2024 "
         "11:00;-9999\nDate;Level\n31.01.2024 10:00;1,5\n31.01.2024 12:00;2,5\nTotal;4\nEND OF "
         "DATA\n",
         "level"},
        {epw, "dry bulb"}};
      for (const auto &[text, name] : files)
        for (const std::string &column : {name, std::string("2")})
          {
            SCOPED_TRACE(text);
            const TableRows rows = parse_table(text, "a.csv", {column});
            EXPECT_EQ(rows.argument.values, (Values{0, 7200}));
            EXPECT_EQ(rows.values, (Values{1.5, 2.5}));
            EXPECT_EQ(rows.n_missing, 1U);
          }
      for (const std::string &text : {files[0].first, epw})
        EXPECT_EQ(parse_table(text, "a.csv", {}).argument.start.value().zone, -12600);
      EXPECT_EQ(parse_table(epw, "a.epw", {"Atmospheric Station Pressure"}).values,
                Values(3, 99999));
    }


    TEST(TableFile, TakesNinesForAGapOnlyWhereTheyLieFarOut)
    {
      const auto n_missing = [](const Values &values, const std::string &no_data = "") {
        std::string text;
        for (std::size_t i = 0; i < values.size(); ++i)
          text += fmt::format("{} {}\n", i, values[i]);
        return parse_table(text, "a.csv", {"2", "", no_data}).n_missing;
      };
      for (const Values &values : {Values{5, -9999, 8},
                                   {0, 999.9, 0},
                                   {900, -999, 0},
                                   {101000, 9999, 99000},
                                   {-12, -99.9, 3}})
        EXPECT_EQ(n_missing(values), 1U) << values[1];
      for (const Values &values :
           {Values{60, 99.9, 80}, {1005, 999, 990}, {-90, -99.9, -95}, {1, 10, 999}, {999, 999}})
        EXPECT_EQ(n_missing(values), 0U) << values[1];
      EXPECT_EQ(n_missing({5, -9999, 8}, "none"), 0U);
      EXPECT_EQ(n_missing({5, -1, -1, 8}, "-1.0"), 2U);
    }


    TEST(TableFile, NamesTheLineOfAFault)
    {
      EXPECT_TRUE(table_refused("t,k\n0,1\n20,2\n10,3", {"rain.csv:4:", "10 follows 20"}));

      EXPECT_TRUE(table_refused("t,k\n0,1\n,2\n2,3", {"rain.csv:3:", "gap"}));
      EXPECT_TRUE(table_refused("t,k\n0,1\n1,2\n1,3\n1,4", {"rain.csv:5:", "third"}));
      EXPECT_TRUE(table_refused("t,k\n0,1\n1,2\n2O,3", {"rain.csv:4:", "2O"}));
      EXPECT_TRUE(table_refused("t,k\nO,1.5\n1,2\n2,3", {"rain.csv:2:", "\"O\""}));
      EXPECT_TRUE(table_refused("t,k\n0,l.5\n1,2\n2,3", {"rain.csv:2:", "l.5"}));
      EXPECT_TRUE(table_refused("t,k\n0,1\n1,2,5\n2,3", {"rain.csv:3:", "decimals"}));
      EXPECT_TRUE(table_refused("0 1 5\n1 5\n2 3 5", {"rain.csv:2:", "gap"}));
      EXPECT_TRUE(table_refused("2023-02-28,1\n2023-02-29,3", {"rain.csv:2:", "no date"}));
      EXPECT_TRUE(
        table_refused("2024-05-01,1\nsoon,2\n2024-05-03,3\n2024-05-04,3", {"rain.csv:2:", "soon"}));
      EXPECT_TRUE(table_refused("01/02/24,1\n01/03/24,2", {"Date order"}));
      EXPECT_TRUE(table_refused("t,k\n0,NA\n1,NA", {"missing"}));
    }


    TEST(TableFile, ListsItsColumnsWhenOneIsNotFound)
    {
      EXPECT_TRUE(table_refused("t;rain;note\n0;1;a", {"\"snow\"", "column 2 (\"rain\")"}, "snow"));
      EXPECT_TRUE(table_refused("t;rain;note\n0;1;a", {"no numbers in column 3"}, "3"));
      EXPECT_TRUE(table_refused("t;k;k\n0;1;2", {"Several"}, "k"));
      EXPECT_TRUE(table_refused("1\n2", {"one column"}));
      EXPECT_TRUE(table_refused("", {"no column"}));
    }
  } // namespace


  TEST(TableFile, TakesALongColumnOfThreeDecimalsAfterCommas)
  {
    std::string text = "t;head\n0;10,234\n";
    EXPECT_TRUE(table_refused(text, {"\"10,234\"", "thousands"}));
    for (int row = 1; row < 20; ++row)
      text += std::to_string(row) + ";10,125\n";
    EXPECT_EQ(parse_table(text, "rain.csv", {}).values.back(), 10.125);
    EXPECT_TRUE(table_refused(text + "20;980\n", {"thousands"}));
  }


  TEST(TableFile, RefusesPointsThatMayGroupThousands)
  {
    EXPECT_TRUE(table_refused("t;Q\n0;980\n1;1.250\n", {"rain.csv:3:", "\"1.250\"", "thousands"}));
    for (const char *text :
         {"t,Q\n0,980\n1,1.250\n", "t;Q\n0.5;980\n1;1.250\n", "t;Q\n0;1.980\n1;1.250\n"})
      EXPECT_EQ(parse_table(text, "rain.csv", {}).values.back(), 1.25) << text;
  }
} // namespace fve
