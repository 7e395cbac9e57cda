#pragma once

#include "formats/argument.h"

#include <set>

namespace fve
{
  /// The parameters of a Table that say how to read its file.
  struct TableRequest
  {
    /// "2" is the column after the argument.
    std::string              column = "2";
    std::string              argument{}, no_data{};
    std::optional<DateOrder> date_order{};

    /// Its argument was the first column, and a number even if that looks like a date.
    bool is_of_format_1 = false;
  };


  struct TableRows
  {
    /// They never fall, and only a jump has one twice. There is at least one.
    Argument            argument;
    std::vector<double> values;

    /// Of all the file's rows.
    double interval = 0;

    /// The rows before which readings are missing, and how many are missing in all.
    std::vector<std::size_t> after_gaps;
    std::size_t              n_missing = 0;

    /// Which columns these are, and the codes that were taken for missing readings.
    std::string      source;
    std::set<double> codes;
  };

  /// `file` is for messages.
  TableRows
  parse_table(std::string_view bytes, const std::string &file, const TableRequest &request);
} // namespace fve
