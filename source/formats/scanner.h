#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <type_traits>

namespace fve
{
  /// Reads the words, lines and binary values of a mesh file in order, and knows its place.
  class Scanner
  {
  public:
    Scanner(std::string_view bytes,
            std::string      file,
            bool             binary     = false,
            unsigned int     first_line = 1);

    /// Whether value() reads bytes rather than words. Such a file has no line numbers.
    const bool binary;
    bool       big_endian = false;

    /// Whether only white space is left.
    bool
    at_end() const;

    /// All that is left.
    std::string_view
    remainder() const
    {
      return rest;
    }

    /// The next word, on whichever line.
    std::string_view
    word();

    /// The next word in lower case, without moving. Empty at the end.
    std::string
    peek() const;

    /// Moves on if the next word is this one, in any letter case.
    bool
    accept(std::string_view keyword);

    void
    expect(std::string_view keyword);

    /// What is left of the line, trimmed. Moves to the start of the next.
    std::string_view
    rest_of_line();

    /// The same, after any white space and empty lines.
    std::string_view
    filled_line();

    /// Refuses a line that goes on.
    void
    end_line();

    /// The same after a node or an element, which in a binary file has no line of its own.
    void
    end_record();

    std::int64_t
    integer();

    /// A count from a header. Do not allocate that much in advance: the file may end first.
    std::size_t
    count();

    double
    number();

    /// The same, or NaN for a word such as "nan" or "-inf".
    double
    number_or_gap();

    /// A word of the current line as a number.
    std::int64_t
    to_integer(std::string_view text) const;

    double
    to_real(std::string_view text) const;

    /// A value that a binary file stores as a T.
    template <typename T>
    std::conditional_t<std::is_integral_v<T>, std::int64_t, double>
    value()
    {
      if (binary)
        return raw<T>();
      if constexpr (std::is_integral_v<T>)
        return integer();
      else
        return number();
    }

    /// Moves past n values without reading them, so they may be NaN.
    template <typename T>
    void
    skip(const std::int64_t n)
    {
      for (std::int64_t i = 0; i < n; ++i)
        if (binary)
          raw<T>();
        else
          word();
    }

    /// Moves past the lines that start with #.
    void
    skip_comments();

    /// The line of what was read last, or 0 in a binary file.
    unsigned int
    line() const;

    [[noreturn]] void
    refuse(const std::string &cause) const;

  private:
    template <typename T>
    T
    raw()
    {
      std::array<char, sizeof(T)> bytes;
      if (rest.size() < bytes.size())
        refuse_cut_off();
      rest.remove_prefix(rest.copy(bytes.data(), bytes.size()));
      if (big_endian != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__))
        std::reverse(bytes.begin(), bytes.end());
      T result;
      std::memcpy(&result, bytes.data(), bytes.size());
      return result;
    }

    [[noreturn]] void
    refuse_cut_off() const;

    std::string_view rest;
    std::string      file;
    unsigned int     next_line;
    unsigned int     last_line;
  };
} // namespace fve
