#include "expression/wording.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace fve
{
  namespace
  {
    /// The most bytes of a user's text that a message repeats or compares.
    constexpr std::size_t excerpt_size = 80;


    bool
    same_letter(const char a, const char b)
    {
      const auto lower = [](const char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; };
      return lower(a) == lower(b);
    }


    /// The start of the character that holds this byte, or the end of the text.
    std::size_t
    character_start(const std::string_view text, std::size_t position)
    {
      position = std::min(position, text.size());
      while (position > 0 && position < text.size() && continues_character(text[position]))
        --position;
      return position;
    }


    /// The fewest insertions, deletions, changes and swaps of neighbours that turn a into b.
    std::size_t
    edit_distance(const std::string_view a, const std::string_view b)
    {
      std::vector<std::size_t> table((a.size() + 1) * (b.size() + 1));
      const auto distance = [&](const std::size_t i, const std::size_t j) -> std::size_t & {
        return table[i * (b.size() + 1) + j];
      };

      for (std::size_t i = 0; i <= a.size(); ++i)
        for (std::size_t j = 0; j <= b.size(); ++j)
          {
            std::size_t best = i + j;
            if (i > 0 && j > 0)
              best = std::min({distance(i - 1, j) + 1,
                               distance(i, j - 1) + 1,
                               distance(i - 1, j - 1) + !same_letter(a[i - 1], b[j - 1])});
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
              best = std::min(best, distance(i - 2, j - 2) + 1);
            distance(i, j) = best;
          }
      return table.back();
    }
  } // namespace


  std::string
  in_quotes(const std::string_view text)
  {
    const std::size_t end = character_start(text, excerpt_size);
    return '"' + std::string(text.substr(0, end)) + (end < text.size() ? "...\"" : "\"");
  }


  std::string
  joined(const std::vector<std::string> &words, const std::string_view separator)
  {
    return fmt::format("{}", fmt::join(words, separator));
  }


  std::string
  mark_place(const std::string_view text, const std::size_t position)
  {
    const std::size_t lead  = std::min(position, excerpt_size * 3 / 4);
    const std::size_t begin = character_start(text, position - lead);
    const std::size_t end   = character_start(text, position - lead + excerpt_size);

    const std::string      opening = begin > 0 ? "..." : "";
    const std::string_view before  = text.substr(begin, position - begin);
    const std::size_t      column  = opening.size() + before.size() -
                               std::count_if(before.begin(), before.end(), continues_character);

    return "\n    " + opening + std::string(text.substr(begin, end - begin)) +
           (end < text.size() ? "..." : "") + "\n    " + std::string(column, ' ') + '^';
  }


  std::string
  nearest_name(std::string_view word, const std::vector<std::string> &names)
  {
    word = word.substr(0, excerpt_size);

    std::string nearest;
    std::size_t least = std::string::npos;
    for (const std::string &name : names)
      {
        // A prefix counts as one slip: by edit distance, "Exact" is far from "Exact solution".
        const std::string_view start     = std::string_view(name).substr(0, excerpt_size);
        const bool             shortened = word.size() >= 3 && start.size() > word.size() &&
                               equal_ignoring_case(word, start.substr(0, word.size()));
        const std::size_t distance = shortened ? 1 : edit_distance(word, start);
        if (distance < least)
          {
            least   = distance;
            nearest = name;
          }
      }
    return nearest;
  }


  bool
  equal_ignoring_case(const std::string_view a, const std::string_view b)
  {
    return std::equal(a.begin(), a.end(), b.begin(), b.end(), same_letter);
  }
} // namespace fve
