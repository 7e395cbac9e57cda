#include "formats/table_file.h"
#include "formats/text.h"
#include "input/subsections.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    Form<TableRows>
    rows_in_place()
    {
      const auto read = [](ValueReader &reader, const Text &text) {
        TableRows rows;
        for (const std::string_view row : split_list(text.value, ';'))
          {
            const std::vector<std::string_view> entries = split_list(row, ',');
            if (entries.size() != 2)
              refuse_at(text,
                        row,
                        fmt::format("a row has 2 numbers, not {}.", entries.size()),
                        "Write rows as in \"0, 1; 10, 1.5\", and decimals with a point.");

            const double argument = reader.number(text, entries[0]);
            if (!rows.arguments.empty() && argument <= rows.arguments.back())
              refuse_at(text,
                        row,
                        fmt::format("the first column must increase, but {} follows {}.",
                                    argument,
                                    rows.arguments.back()),
                        "Sort the rows. For a jump, set Interpolation = steps.");
            rows.arguments.push_back(argument);
            rows.values.push_back(reader.number(text, entries[1]));
          }
        return rows;
      };
      return {read, list_of(";,")};
    }


    class TableSubsection : public Subsection
    {
    public:
      explicit TableSubsection(Settings &settings)
        : Subsection(
            settings,
            "Table NAME",
            "A function of one argument, from its rows. Expressions call it as `NAME(t)`, and its "
            "integral from the first row as `NAME_integral(u)`. ")
      {
        add("File",
            file,
            "",
            forms::text(Pattern::input_path),
            "As a spreadsheet or a logger saves it. The first column is the argument, and "
            "increases.");
        add("Column",
            column,
            "2",
            forms::text(),
            "Of the values in File, by its header or its number from 1.");
        add("Points",
            rows,
            "",
            rows_in_place(),
            "Instead of File, the rows themselves, as in `0, 1; 10, 1.5; 30, 0`.");
        add("Interpolation",
            interpolation,
            "linear",
            forms::choice<Interpolation>(
              {{"linear", Interpolation::linear}, {"steps", Interpolation::steps}}),
            "With steps, a value holds until the next row.");
        add("Beyond",
            goes_on,
            "",
            forms::choice<bool>({{"constant", false}, {"linear", true}}),
            "Its first and last rows. Empty: linear if a Content is this table itself, and "
            "otherwise constant.");
      }

      void
      announce(ValueReader &reader) override
      {
        reader.announce_table(name, origin, [this, &reader] { read(reader); });
      }

    private:
      void
      finish(ValueReader &reader) override
      {
        if (file.value.empty())
          {
            require(parameter(rows), "0, 1; 10, 1.5\", or \"set File = rain.csv");
            if (column != parameter(column).default_value)
              refuse_ignored(parameter(column), "the rows come from Points", "set File instead");
          }
        else if (parameter(rows).is_given)
          refuse_ignored(parameter(rows), "the rows come from File", "remove File");
        else
          {
            rows = parse_table(read_file(file.value, file.origin), file.value, column);
            settings.log.note(fmt::format("{} has {} rows from {} to {}, with the values of {}.",
                                          origin.name,
                                          rows.values.size(),
                                          rows.arguments.front(),
                                          rows.arguments.back(),
                                          rows.source));
          }

        Piecewise function       = interpolate(rows.arguments, rows.values, interpolation);
        function.source          = origin;
        function.has_stated_ends = goes_on.has_value();
        reader.add_table(name, goes_on.value_or(false) ? function.continued() : function);
      }

      Text                file;
      std::optional<bool> goes_on;
      std::string         column;
      TableRows           rows;
      Interpolation       interpolation = Interpolation::linear;
    };
  } // namespace


  const MakeSubsection subsections::table = make_subsection<TableSubsection>;
} // namespace fve
