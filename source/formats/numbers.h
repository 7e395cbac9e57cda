#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace fve
{
  /// A line of a data file, or a part of one.
  struct Row
  {
    std::string_view text;
    std::size_t      line = 0;
  };


  /// A trimmed line without its comment.
  std::string_view
  without_remark(std::string_view line);

  /// Whether a cell is what programs and spreadsheets write for a missing value.
  bool
  is_missing(std::string_view cell);

  /// The value of a cell such as 1.5, 1,5 or 1.5D0.
  std::optional<double>
  value_of(std::string_view cell);


  /// Whether a number's comma or point may as well group thousands, as in 1,250.
  bool
  may_group_thousands(std::string_view cell, char mark);


  /// Reads the numbers of one file, which must agree on their decimal mark.
  class NumberReader
  {
  public:
    /// `gap_advice` ends the refusal of a gap, for which there is no `missing_value`.
    NumberReader(std::string           file,
                 std::string           gap_advice,
                 std::optional<double> missing_value = {});

    /// Refuses what is neither a number nor a gap that may be filled. An empty cell is a gap.
    double
    read(const Row &cell);

    /// Once all are read: refuses commas beside points, and those that may as well group thousands,
    /// unless the layout has shown that they do not.
    void
    refuse_doubt(bool commas_are_decimal = false) const;

    bool
    has_decimal_commas() const
    {
      return first_comma.line > 0;
    }

    const std::string file;
    /// The number or the word that marks a gap in this file, and what multiplies its other numbers.
    std::optional<double> no_data;
    std::string           no_data_word;
    double                factor = 1;

  private:
    std::string           gap_advice;
    std::optional<double> missing_value;
    Row                   first_point, first_comma;
    bool                  comma_is_certain = false;
  };


  /// Numbers in the order of their file.
  struct Numbers
  {
    struct LineStart
    {
      std::size_t index, line;
    };

    void
    append(double value, std::size_t line, std::size_t repeats = 1);

    std::vector<double>    values;
    std::vector<LineStart> line_starts;
  };


  /// The line of the value with this index.
  std::size_t
  line_of(const std::vector<Numbers::LineStart> &line_starts, std::size_t index);
} // namespace fve
