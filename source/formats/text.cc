#include <fve/formats/text.h>

#include <boost/locale/utf.hpp>
#include <fmt/format.h>

#include <algorithm>
#include <array>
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
    using Utf16   = utf::utf_traits<char16_t>;


    bool
    is_utf8(const std::string_view bytes)
    {
      const auto is_ascii = [](const unsigned char c) { return c < 0x80; };
      for (auto next = bytes.begin();
           (next = std::find_if_not(next, bytes.end(), is_ascii)) != bytes.end();)
        if (!utf::is_valid_codepoint(Utf8::decode(next, bytes.end())))
          return false;
      return true;
    }


    /// Decides line by line, since a file may have been through two editors.
    std::string
    from_utf8_or_windows_1252(std::string_view bytes)
    {
      // Bytes 0x80 to 0x9F. Every other byte is its own code point.
      constexpr std::u16string_view table = u"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD"
                                            u"\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
      static_assert(table.size() == 32);

      if (is_utf8(bytes))
        return std::string(bytes);
      std::string text;
      while (!bytes.empty())
        {
          const std::string_view line =
            bytes.substr(0, std::min(bytes.find('\n'), bytes.size() - 1) + 1);
          bytes.remove_prefix(line.size());
          if (is_utf8(line))
            text += line;
          else
            for (const unsigned char byte : line)
              Utf8::encode(byte >= 0x80 && byte < 0xA0 ? table[byte - 0x80] : byte,
                           std::back_inserter(text));
        }
      return text;
    }


    /// Which byte of each pair is the high one, if the text is UTF-16.
    std::optional<unsigned int>
    utf16_high_byte(const std::string_view bytes)
    {
      if (starts_with(bytes, "\xFE\xFF"))
        return 0;
      if (starts_with(bytes, "\xFF\xFE"))
        return 1;

      // Without a mark: our files are mostly ASCII, whose high byte is zero.
      const std::size_t          n_pairs = std::min<std::size_t>(bytes.size() / 2, 2048);
      std::array<std::size_t, 2> zeros   = {};
      for (std::size_t i = 0; i < 2 * n_pairs; ++i)
        zeros[i % 2] += bytes[i] == '\0';
      const unsigned int high = zeros[1] > zeros[0];
      if (4 * zeros[high] > n_pairs && zeros[high] > 8 * zeros[1 - high])
        return high;
      return std::nullopt;
    }


    std::string
    from_utf16(const std::string_view bytes, const unsigned int high, const std::string &file)
    {
      std::u16string units(bytes.size() / 2, u'\0');
      for (std::size_t i = 0; i < units.size(); ++i)
        units[i] = static_cast<unsigned char>(bytes[2 * i + high]) * 256 +
                   static_cast<unsigned char>(bytes[2 * i + 1 - high]);

      std::string text;
      bool        valid = bytes.size() % 2 == 0;
      for (auto next = units.begin(); valid && next != units.end();)
        {
          const utf::code_point c = Utf16::decode(next, units.end());
          valid                   = utf::is_valid_codepoint(c);
          if (valid)
            Utf8::encode(c, std::back_inserter(text));
        }
      if (!valid)
        throw InputError(file + ": The file starts as UTF-16 text, but is cut off or damaged. "
                                "Save it again, as UTF-8.");
      return text;
    }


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
  decode_text(std::string_view bytes, const std::string &file)
  {
    constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";

    std::string text;
    if (const auto high = utf16_high_byte(bytes))
      text = from_utf16(bytes, *high, file);
    else
      {
        if (starts_with(bytes, byte_order_mark))
          bytes.remove_prefix(byte_order_mark.size());
        text = from_utf8_or_windows_1252(bytes);
      }
    if (starts_with(text, byte_order_mark))
      text.erase(0, byte_order_mark.size());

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
  trim(std::string_view text)
  {
    const auto is_space = [](const char c) { return c == ' ' || (c >= '\t' && c <= '\r'); };
    while (!text.empty() && is_space(text.front()))
      text.remove_prefix(1);
    while (!text.empty() && is_space(text.back()))
      text.remove_suffix(1);
    return text;
  }


  std::string
  lower_case(const std::string_view text)
  {
    std::string lower(text);
    for (char &c : lower)
      if (c >= 'A' && c <= 'Z')
        c += 'a' - 'A';
    return lower;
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
