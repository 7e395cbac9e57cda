#include "formats/field_file.h"
#include "formats/table_file.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gtest/gtest.h>

#include <algorithm>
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
      return refuses([&] { parse_table(text, "rain.csv", column); }, pieces);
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
              const TableRows rows = parse_table(text, "rain.csv", column);
              ASSERT_EQ(rows.arguments, t);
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
        EXPECT_EQ(parse_table(text, "rain.csv", "2").values, (Values{1.5, 3})) << text;
    }


    TEST(TableFile, NamesTheLineOfAFault)
    {
      EXPECT_TRUE(table_refused("t,k\n0,1\n20,2\n10,3", {"rain.csv:4:", "10 follows 20"}));
      EXPECT_TRUE(table_refused("t,k\n0,1\n1,\n2,3", {"rain.csv:3:", "gap"}));
      EXPECT_TRUE(table_refused("t,k\n0,\n1,2\n2,3", {"rain.csv:2:", "gap"}));
      EXPECT_TRUE(table_refused("t,k\nO,1.5\n1,2\n2,3", {"rain.csv:2:", "\"O\""}));
      EXPECT_TRUE(table_refused("t,k\n0,l.5\n1,2\n2,3", {"rain.csv:2:", "l.5"}));
      EXPECT_TRUE(table_refused("t,k\n0,1\n1,2,5\n2,3", {"rain.csv:3:", "decimals"}));
      EXPECT_TRUE(table_refused("0 1 5\n1 5\n2 3 5", {"rain.csv:2:", "gap"}));
      EXPECT_TRUE(table_refused("2024-05-01,1,2\n2024-05-02,3,4", {"rain.csv:1:", "2024-05-01"}));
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
} // namespace fve
