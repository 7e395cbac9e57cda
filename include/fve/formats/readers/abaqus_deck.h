#pragma once

#include <fve/formats/scanner.h>

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace fve
{
  /// A keyword line of an Abaqus deck, with the data lines below it.
  struct AbaqusBlock
  {
    std::string                        keyword;    ///< in lower case, without the star and spaces
    std::map<std::string, std::string> parameters; ///< by name in lower case
    bool    in_assembly; ///< not in a part or instance; nodes and sets there are separate
    Scanner data;        ///< at the first data line

    /// Empty if the parameter is absent.
    std::string
    parameter(const std::string &name) const;

    /// Reads the comma-separated fields of the next data line. False at the end of the block.
    bool
    next_line(std::vector<std::string_view> &fields);
  };


  /// Splits a deck into blocks. Refuses a deck whose mesh is not simply listed in it.
  std::vector<AbaqusBlock>
  read_abaqus_deck(Scanner &in);
} // namespace fve
