#pragma once

#include "base/errors.h"

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace fve
{
  /// The most `include` lines that one case may follow, nested or not.
  constexpr unsigned int max_includes = 1000;


  /// A `set` line, or a `subsection` line if there is no parameter. Names are as typed.
  struct Statement
  {
    std::string subsection; ///< empty at the top level
    std::string parameter;
    std::string value;
    std::string place;     ///< "wall.prm:12"
    std::string directory; ///< where a relative path starts
    /// Counts the files as they are read, from 1. Zero stands for the command line.
    unsigned int file_number = 0;
  };


  /// The statements of a .prm file and of those that it includes. Only the syntax is checked.
  /// `includes` gains their paths.
  std::vector<Statement>
  read_statements(std::string_view          bytes,
                  const std::string        &file,
                  std::vector<std::string> *includes = nullptr);

  /// The statements of a .json file, as ParameterHandler prints one or as people type one.
  std::vector<Statement>
  read_json_statements(std::string_view bytes, const std::string &file);

  /// Refuses a setting that no line of a .prm file could hold, so that effective.prm can repeat it.
  void
  require_one_line(std::string_view text, const Origin &origin);

  /// The text of a file that reads back as this one line.
  std::string
  escaped_line(std::string_view line);

  /// The first word and the rest, each without the spaces round it, unusual ones included.
  std::pair<std::string_view, std::string_view>
  split_first_word(std::string_view text);

  /// A path without the quotes round it, if it has any.
  std::string
  unquoted(std::string_view path);
} // namespace fve
