#pragma once

#include "formats/element_list.h"

namespace fve::abaqus
{
  /// A keyword line of a deck, with the data lines below it.
  struct Block
  {
    // These names are in full, in lower case, and without the star and spaces.
    std::string                        keyword;
    std::map<std::string, std::string> parameters;

    Scanner data; ///< at the first data line

    /// Each instance numbers and names things by itself. Scope 0 is what lies outside them all.
    unsigned int scope = 0;

    bool
    has(const std::string &name) const
    {
      return parameters.count(name) == 1;
    }

    /// Without its quotes. Empty if the parameter is absent.
    std::string
    parameter(const std::string &name) const;

    /// Reads the comma-separated fields of the next data line. False at the end of the block.
    bool
    next_line(std::vector<std::string_view> &fields);

    /// A whole number, which may be written 1.0.
    std::int64_t
    to_integer(std::string_view field) const;

    /// The numbers of the next data line, with 0 for an empty field.
    std::vector<double>
    next_numbers();
  };


  struct Deck
  {
    /// Instance by instance: its own keyword line, the blocks of its part, and then its own blocks.
    /// Those of scope 0 come last.
    std::vector<Block> blocks;
    /// The name of each scope.
    std::vector<std::string> scopes = {""};
  };


  /// Refuses a deck whose mesh is not listed in it, and tells the list's log what is not followed.
  Deck
  read_deck(Scanner &in, ElementList &list);
} // namespace fve::abaqus
