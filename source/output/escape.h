#pragma once

#include <optional>
#include <string>
#include <vector>

// Users' names stay text in every format.

namespace fve
{
  /// For HTML and SVG. What is not valid there, such as a byte that is not UTF-8, is replaced.
  std::string
  escape_xml(const std::string &text);

  std::string
  escape_latex(const std::string &text);

  /// A line of quoted fields. Let none start with a user's name, which a spreadsheet may take for
  /// a formula.
  std::string
  csv_heading(const std::vector<std::string> &names);

  /// A field of text. The same holds for its start.
  std::string
  csv_text(const std::string &text);

  /// A line with every digit.
  std::string
  csv_row(const std::vector<std::optional<double>> &numbers);

  /// With %XX for each character that some file system forbids.
  std::string
  escape_file_name(const std::string &name);
} // namespace fve
