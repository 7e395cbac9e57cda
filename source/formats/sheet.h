#pragma once

#include "formats/numbers.h"

#include <memory>

namespace fve
{
  /// "k (m/s)" and "k [m/s]" give "k".
  std::string_view
  without_unit(std::string_view header);


  /// A table in columns, as a spreadsheet, a logger or a data frame saves it. Columns count from 0.
  class Sheet
  {
  public:
    enum class Use
    {
      /// Lines such as 1,5 under a single header are one number, not two.
      field,
      /// A footer is passed over, and so are headers that come again where files were joined.
      table
    };

    Sheet(std::string_view bytes, std::string file, Use use);

    /// By its header, or its number from 1. Refuses one that is absent or holds no numbers.
    std::size_t
    find_column(const std::string &name) const;

    /// The same, whatever it holds. A refusal names the parameter.
    std::size_t
    find_any_column(const std::string &name, const std::string &parameter) const;

    /// Those that hold numbers, not remarks.
    const std::vector<std::size_t> &
    numeric_columns() const
    {
      return numeric;
    }

    /// Once the reader has had its cells: refuses a comma or a point that may as well group
    /// thousands.
    /// A spreadsheet that separates by semicolons may write 1.500 for 1500, and 1,500 for 1.5.
    void
    refuse_doubt(const NumberReader &reader) const;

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

    /// Of the widest row.
    std::size_t
    n_columns() const;

    /// Empty where the row has a gap.
    Row
    cell(std::size_t row, std::size_t column) const;

    /// ';', '\t', ',', or ' ' for any white space.
    char
    separator() const
    {
      return separated_by;
    }

    [[noreturn]] void
    refuse(const std::string &cause) const;

    [[noreturn]] void
    refuse(std::size_t row, const std::string &cause) const;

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
    drop_footer();

    void
    refuse_ragged_rows(std::string_view first_row) const;

    [[noreturn]] void
    refuse_column(const std::string &cause, const std::string &parameter) const;

    std::string                  file;
    std::unique_ptr<std::string> text;
    char                         separated_by = ' ';
    std::vector<Line>            headers, rows;
    std::vector<std::size_t>     numeric;
  };
} // namespace fve
