#include "expression/wording.h"
#include "formats/text.h"
#include "input/parameter_file.h"
#include "input/subsections.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <charconv>
#include <filesystem>
#include <sstream>
#include <tuple>
#include <utility>

namespace fve
{
  namespace
  {
    using Json  = nlohmann::json;
    using Event = Json::parse_event_t;


    /// Some releases of deal.II print "Upper corner" as Upper_20corner. Such a name has no space,
    /// and stands for text, which "Flow_factor" and "Well_01" would not.
    std::string
    demangled(const std::string &key)
    {
      std::string name = key;
      for (std::size_t i = 0; i + 2 < name.size(); ++i)
        if (unsigned char byte = 0;
            name[i] == '_' &&
            std::from_chars(&name[i + 1], &name[i + 3], byte, 16).ptr == &name[i + 3] &&
            byte >= ' ')
          name.replace(i, 3, 1, char(byte));
      return key.find(' ') == key.npos && as_utf8(name) == name ? name : key;
    }


    /// A value as a .prm file has it. `separators` are those of its Pattern.
    std::string
    text_of(const Json &value, std::string_view separators, const Origin &origin)
    {
      if (value.is_string())
        return value.get<std::string>();
      if (value.is_number_float())
        return fmt::format("{}", value.get<double>());
      if (value.is_primitive())
        return value.is_null() ? "" : value.dump();
      if (value.is_object() || separators.empty())
        origin.refuse(
          fmt::format("an {} cannot stand here.\n  Write the value as a number or a string.",
                      value.type_name()));

      // Bare numbers are one point, not a list of points.
      if (separators == ";," && !value.empty() && value.front().is_number())
        separators.remove_prefix(1);

      std::vector<std::string> entries;
      for (const Json &entry : value)
        {
          entries.push_back(text_of(entry, separators.substr(1), origin));
          const bool is_tensor = separators == ";;" && value.front().is_array();
          if (is_tensor != (separators == ";;" && entry.is_array()) ||
              (is_tensor && entry.size() != value.size()))
            origin.refuse("these rows make no square tensor.\n  Write it as in [[2, 1], [1, 3]].");
          if (!is_tensor && split_list(entries.back(), separators[0]).size() != 1)
            origin.refuse(in_quotes(entries.back()) +
                          " is not one entry.\n  Give each entry by itself, and write decimals "
                          "with a point (0.04).");
        }
      return joined(entries, fmt::format("{} ", separators[0]));
    }


    /// deal.II's long style prints {"value": ...}, with the declaration beside it.
    const Json &
    value_of(const Json &entry, const Origin &origin)
    {
      static const std::set<std::string> known = {"value",
                                                  "default_value",
                                                  "documentation",
                                                  "pattern",
                                                  "pattern_description",
                                                  "actions",
                                                  "deprecation_status"};
      if (!entry.contains("value"))
        return entry;
      for (const auto &member : entry.items())
        if (known.count(member.key()) == 0)
          origin.refuse(in_quotes(member.key()) + " means nothing beside \"value\".\n  Remove it.");
      return entry["value"];
    }


    /// Null if there is no such parameter, which read_parameters() refuses with a suggestion.
    const Parameter *
    find_parameter(const std::string &subsection, const std::string &name)
    {
      const SubsectionKind *const kind  = find_kind(subsection);
      const auto                  index = kind == nullptr ? std::nullopt : kind->blank->find(name);
      return index ? &kind->blank->parameters[*index] : nullptr;
    }
  } // namespace


  std::vector<Statement>
  read_json_statements(const std::string_view bytes, const std::string &file)
  {
    const std::string  text = decode_text(bytes, file);
    std::istringstream stream(text);

    // The place of the last character that the parser has taken.
    std::size_t line = 1, counted = 0;
    const auto  place = [&] {
      for (const std::size_t taken = stream.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in);
           counted + 1 < taken;
           ++counted)
        line += text[counted] == '\n';
      return fmt::format("{}:{}", file, line);
    };

    std::vector<Statement> statements;
    Statement              next   = {"", "", "", "", std::filesystem::path(file).parent_path(), 1};
    const auto             origin = [&] {
      return Origin{next.place,
                    next.subsection + (next.subsection.empty() ? "" : "/") + next.parameter};
    };

    // A finished document has lost the keys' order, lines and repeats, so we follow the parser.
    std::vector<std::map<std::string, std::string>> key_places; // of each open object
    const auto follow = [&](const int depth, const Event event, const Json &parsed) {
      const bool is_parameter = depth == (next.subsection.empty() ? 1 : 2);
      if (depth == 0 && event != Event::object_start && event != Event::object_end)
        Origin{place(), ""}.refuse(
          "a case is one JSON object.\n  Write it as in {\"Mesh\": {\"Cells\": 8}}.");

      if (event == Event::key)
        {
          const std::string key = demangled(parsed.get<std::string>());
          require_one_line(key, {place(), next.subsection});
          require_utf8(key, {place(), next.subsection});
          if (split_first_word(key).first.empty())
            Origin{place(), next.subsection}.refuse("a key is empty.\n  Name a parameter.");
          if (is_parameter)
            std::tie(next.parameter, next.place) = std::pair(key, place());
          if (const auto [first, is_first] = key_places.back().emplace(key, place()); !is_first)
            origin().refuse(fmt::format(
              "the key {} is given twice, first at {}.\n  Remove one of the two, or join them.",
              in_quotes(key),
              first->second));
        }
      else if (event == Event::object_start)
        {
          key_places.emplace_back();
          if (depth == 1 && find_parameter("", next.parameter) == nullptr)
            {
              next.subsection = std::exchange(next.parameter, "");
              statements.push_back(next);
            }
        }
      else if (event != Event::array_start)
        {
          if (event == Event::object_end)
            key_places.pop_back();
          if (is_parameter)
            {
              const Parameter *const parameter = find_parameter(next.subsection, next.parameter);
              if (parameter == nullptr && parsed.is_object() && !parsed.contains("value"))
                origin().refuse("subsections do not nest.\n  Give each a key of the outermost "
                                "object, with its whole name, as in \"Material steel 1.4301\".");

              statements.push_back(next);
              std::string &value = statements.back().value;
              if (parameter != nullptr)
                value =
                  text_of(value_of(parsed, origin()), parameter->pattern.separators, origin());
              require_one_line(value, origin());
              require_utf8(value, origin());
            }
          else if (depth == 1)
            {
              // Discard the finished subsection, or the parser would search it after each later
              // one.
              next.subsection.clear();
              return false;
            }
        }
      return true;
    };

    try
      {
        std::ignore =
          Json::parse(stream, follow, /*allow_exceptions=*/true, /*ignore_comments=*/true);
      }
    catch (const Json::exception &error)
      {
        // The cause follows the library's own number and place.
        const std::string what = error.what();
        const std::size_t dash = what.find(" - ");
        Origin{place(), ""}.refuse(fmt::format(
          "this is not JSON: {}.\n  Check the commas, quotes and brackets here and in the line "
          "before.",
          as_utf8(what.substr(dash == what.npos ? what.find(' ') + 1 : dash + 3, 200))));
      }
    return statements;
  }
} // namespace fve
