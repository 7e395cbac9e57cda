#pragma once

#include "formats/numbers.h"

#include <memory>

namespace fve
{
  /// A table in columns, as a spreadsheet, a logger or a data frame saves it. Columns count from 0.
  class Sheet
  {
  public:
    /// If `may_be_one_column`, lines such as 1,5 under a single header are one number, not two.
    Sheet(std::string_view bytes, std::string file, bool may_be_one_column);

    /// By its header, or its number from 1. Refuses one that is absent or holds no numbers.
    std::size_t
    find_column(const std::string &name) const;

    /// Those that hold numbers, not remarks.
    const std::vector<std::size_t> &
    numeric_columns() const
    {
      return numeric;
    }

    /// The first one that is not blank.
    std::size_t
    first_column() const;

    /// Whether the first column is a data frame's index: 0, 1, 2, ... or 1, 2, 3, ...
    bool
    counts_rows() const;

    /// Whether the first column counts the rows, and a row of headers leaves it without a name.
    bool
    has_unnamed_index() const;

    /// Empty if the column has none.
    std::string_view
    header(std::size_t column) const;

    /// column 3 ("k")
    std::string
    describe(std::size_t column) const;

    std::size_t
    n_rows() const
    {
      return rows.size();
    }

    /// Empty where the row has a gap.
    Row
    cell(std::size_t row, std::size_t column) const;

    /// ';', '\t', ',', or ' ' for any white space.
    char
    separator() const
    {
      return separated_by;
    }

  private:
    struct Line
    {
      std::size_t                   number = 0;
      std::vector<std::string_view> cells;
    };

    void
    find_numeric_columns();

    /// Moves what is above the numbers from `rows` to `headers`.
    void
    find_headers(const std::vector<Row> &typed_lines);

    void
    refuse_ragged_rows(std::string_view first_row) const;

    [[noreturn]] void
    refuse_column(const std::string &cause) const;

    std::string                  file;
    std::unique_ptr<std::string> text;
    char                         separated_by = ' ';
    std::vector<Line>            headers, rows;
    std::vector<std::size_t>     numeric;
  };
} // namespace fve
