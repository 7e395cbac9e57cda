#include "formats/text.h"

#include <boost/algorithm/string/case_conv.hpp>
#include <boost/algorithm/string/trim.hpp>
#include <boost/locale/utf.hpp>
#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <iterator>

namespace fve
{
  namespace
  {
    namespace utf = boost::locale::utf;
    using Utf8    = utf::utf_traits<char>;


    /// Turns CR and CR LF into LF, and refuses the control characters that no text has.
    void
    normalize_lines(std::string &text, const std::string &file)
    {
      const auto junk = std::find_if(text.begin(), text.end(), [](const unsigned char c) {
        return c < ' ' && (c < '\t' || c > '\r');
      });
      if (junk != text.end())
        refuse_file(file,
                    1 + std::count(text.begin(), junk, '\n'),
                    fmt::format("This is not a text file: it has the control character 0x{:02X}. "
                                "Save it as plain text, in UTF-8.",
                                int(*junk)));

      std::size_t length = std::min(text.find('\r'), text.size());
      for (std::size_t i = length; i < text.size(); ++i)
        if (text[i] != '\r')
          text[length++] = text[i];
        else if (text[i + 1] != '\n')
          text[length++] = '\n';
      text.resize(length);
    }


    bool
    is_dash(const utf::code_point c)
    {
      return (c >= 0x2010 && c <= 0x2014) || c == 0x2212 || c == 0xFE63 || c == 0xFF0D;
    }


    bool
    is_unusual_space(const utf::code_point c)
    {
      return c == '\t' || c == '\v' || c == '\f' || c == 0xA0 || (c >= 0x2000 && c <= 0x200A) ||
             c == 0x202F || c == 0x205F || c == 0x3000;
    }


    bool
    has_no_width(const utf::code_point c)
    {
      return (c >= 0x200B && c <= 0x200F) || c == 0x2060 || c == 0xFEFF;
    }
  } // namespace


  std::string
  read_file(const std::string &path, const Origin &named_by)
  {
    const auto refuse = [&](const std::string &cause) {
      named_by.refuse(fmt::format("Cannot read \"{}\": {}", path, cause));
    };

    // Opening a pipe may block, and a device may never end.
    std::error_code error;
    const auto      status = std::filesystem::status(path, error);
    if (status.type() == std::filesystem::file_type::not_found)
      refuse("the file does not exist. Check its name and directory.");
    if (error)
      refuse(error.message() + ".");
    if (std::filesystem::is_directory(status))
      refuse("it is a directory. Name a file.");
    if (!std::filesystem::is_regular_file(status))
      refuse("it is a device, pipe or socket. Name a regular file.");

    std::ifstream stream(path, std::ios::binary);
    if (!stream)
      refuse(std::generic_category().message(errno) + ".");
    const std::uintmax_t size = std::filesystem::file_size(path, error);
    if (error)
      refuse(error.message() + ".");

    std::string bytes(size, '\0');
    if (!stream.read(bytes.data(), static_cast<std::streamsize>(size)))
      refuse("reading stopped before its end. Is another program still writing it?");
    return bytes;
  }


  std::string
  as_utf8(const std::string_view bytes)
  {
    std::string text;
    text.reserve(bytes.size());
    for (auto next = bytes.begin(); next != bytes.end();)
      {
        const auto first =
          std::find_if(next, bytes.end(), [](const unsigned char c) { return c >= 0x80; });
        text.append(next, first);
        next = first;
        if (utf::is_valid_codepoint(Utf8::decode(next, bytes.end())))
          text.append(first, next);
        else if (first != bytes.end())
          {
            text += replacement_character;
            next = first + 1;
          }
      }
    return text;
  }


  void
  require_utf8(const std::string_view name, const Origin &origin)
  {
    if (name.find(replacement_character) != std::string_view::npos)
      origin.refuse(fmt::format("\"{}\" cannot be read.", name));
  }


  std::string
  decode_text(const std::string_view bytes, const std::string &file)
  {
    constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
    std::string                text =
      as_utf8(bytes.substr(starts_with(bytes, byte_order_mark) ? byte_order_mark.size() : 0));

    // DOS programs end a file with Ctrl-Z.
    text.resize(std::min(text.size(), text.find('\x1A', text.find_last_not_of("\x1A\r\n") + 1)));
    normalize_lines(text, file);
    return text;
  }


  std::string
  plain_characters(const std::string_view text)
  {
    std::string plain;
    plain.reserve(text.size());
    for (auto next = text.begin(); next != text.end();)
      {
        const auto first = std::find_if(next, text.end(), [](const unsigned char c) {
          return c >= 0x80 || (c < ' ' && c != '\n');
        });
        plain.append(next, first);
        if (first == text.end())
          break;

        next                    = first;
        const utf::code_point c = Utf8::decode(next, text.end());
        if (is_dash(c))
          plain += '-';
        else if (c == 0xFF0E || (c >= 0xFF10 && c <= 0xFF19)) // full-width digits
          plain += char(c - 0xFF10 + '0');
        else if (is_unusual_space(c))
          plain += ' ';
        else if (!has_no_width(c))
          plain.append(first, next);
      }
    return plain;
  }


  std::optional<double>
  to_number(std::string_view text)
  {
    if (starts_with(text, "+") && !starts_with(text, "+-"))
      text.remove_prefix(1);

    double            value  = 0;
    const char *const end    = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, value);
    if (stop != end && (*stop == 'd' || *stop == 'D') && text.find_first_of("eE") == text.npos)
      return to_number(std::string(text).replace(stop - text.data(), 1, "e"));
    if (error != std::errc() || stop != end || !std::isfinite(value))
      return std::nullopt;
    return value;
  }


  std::string_view
  trim(const std::string_view text)
  {
    const auto trimmed = boost::trim_copy_if(boost::make_iterator_range(text), [](const char c) {
      return c == ' ' || (c >= '\t' && c <= '\r');
    });
    return {trimmed.begin(), trimmed.size()};
  }


  std::string_view
  unquote(std::string_view text)
  {
    text = trim(text);
    if (text.size() >= 2 && text.front() == '"' && text.back() == '"')
      return trim(text.substr(1, text.size() - 2));
    return text;
  }


  std::string
  lower_case(const std::string_view text)
  {
    return boost::to_lower_copy(std::string(text), std::locale::classic());
  }


  bool
  starts_with(const std::string_view text, const std::string_view prefix)
  {
    return text.substr(0, prefix.size()) == prefix;
  }


  std::string
  excerpt(const std::string_view text)
  {
    std::string shown;
    auto        next = text.begin();
    while (next != text.end() && shown.size() < 40)
      {
        const utf::code_point c = Utf8::decode(next, text.end());
        Utf8::encode(c >= ' ' && utf::is_valid_codepoint(c) ? c : '?', std::back_inserter(shown));
      }
    return '"' + shown + (next == text.end() ? "\"" : "...\"");
  }


  void
  refuse_file(const std::string &file, const std::size_t line, const std::string &cause)
  {
    Origin{line == 0 ? file : fmt::format("{}:{}", file, line), ""}.refuse(cause);
  }
} // namespace fve
