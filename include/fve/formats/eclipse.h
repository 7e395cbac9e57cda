#pragma once

#include <fve/formats/number_table.h>

namespace fve
{
  /// Whether the rows have a record that ends with a slash.
  bool
  is_eclipse(const std::vector<Row> &rows);

  /// The data rows of the record `keyword` of an Eclipse file, or without a keyword of its only
  /// record. Refuses a record that the rest of the file would change.
  std::vector<Row>
  eclipse_record(const std::vector<Row> &rows, const std::string &file, const std::string &keyword);
} // namespace fve
