#pragma once

#include "formats/argument_columns.h"
#include "formats/clock.h"
#include "formats/dates.h"
#include "formats/sheet.h"

namespace fve
{
  /// The argument of a table, for each row of its sheet.
  struct Argument
  {
    /// Those that it comes from, in rising order.
    std::vector<std::size_t> columns;

    std::vector<double> values;

    /// Whether the values are seconds: since `start` if there are dates, or else since midnight.
    bool                   is_in_seconds = false;
    std::optional<Instant> start;

    /// Whether the dates have no year of their own. They then lie in one without a leap day.
    bool is_typical_year = false;

    /// Whether day and month could be swapped, though not so as to change the values.
    bool has_open_order = false;
  };

  /// From the column with this header or number. With none: from the dates or times, or else from
  /// the first column. `reader` gets those that are numbers.
  Argument
  read_argument(const Sheet             &sheet,
                const std::string       &column,
                std::optional<DateOrder> order,
                NumberReader            &reader);

  Argument
  read_numbers(const Sheet &sheet, std::size_t column, NumberReader &reader);

  /// The median of the steps between values that differ, without its sign. 0 if none do.
  double
  usual_interval(const std::vector<double> &values);
} // namespace fve
