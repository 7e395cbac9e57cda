#include <fve/expression/wording.h>
#include <fve/formats/text.h>
#include <fve/input/parameter_file.h>
#include <fve/input/parameters.h>

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <tuple>

namespace fve
{
  namespace
  {
    namespace fs = std::filesystem;


    const SectionDeclaration *
    find_section(const std::string_view keyword)
    {
      for (const SectionDeclaration &section : declarations())
        if (equal_ignoring_case(keyword, section.keyword))
          return &section;
      return nullptr;
    }


    /// In any letter case, and with any spaces between the words.
    const ParameterDeclaration *
    find_parameter(const SectionDeclaration &section, const std::string_view typed)
    {
      const auto words = split_first_word(typed);
      for (const ParameterDeclaration &parameter : section.parameters)
        {
          const auto declared = split_first_word(parameter.name);
          if (equal_ignoring_case(words.first, declared.first) &&
              equal_ignoring_case(words.second, declared.second))
            return &parameter;
        }
      return nullptr;
    }


    /// The declaration and the user's name.
    std::pair<const SectionDeclaration *, std::string>
    identify_section(const Statement &statement)
    {
      const Origin origin        = {statement.place, ""};
      const auto [keyword, name] = split_first_word(statement.subsection);

      const SectionDeclaration *const section = find_section(keyword);
      if (section == nullptr)
        {
          std::vector<std::string> keywords;
          for (const SectionDeclaration &other : declarations())
            if (!other.keyword.empty())
              keywords.push_back(other.keyword);
          origin.refuse(fmt::format(
            "there is no subsection {}; the nearest name is \"{}\".\n  Write one of these: {}.",
            in_quotes(keyword),
            nearest_name(keyword, keywords),
            joined(keywords, ", ")));
        }
      if (section->named == name.empty())
        origin.refuse(fmt::format("{}: this subsection {}.\n  Call it \"{}{}\".",
                                  statement.subsection,
                                  section->named ? "needs a name" : "takes no name",
                                  section->keyword,
                                  section->named ? " NAME" : ""));

      const bool is_default =
        section->keyword == "Boundary" && equal_ignoring_case(name, "default");
      return {section, is_default ? "default" : std::string(name)};
    }


    [[noreturn]] void
    refuse_unknown_parameter(const Statement &statement, const Section &section)
    {
      std::vector<std::string> names;
      for (const ParameterDeclaration &parameter : section.declaration->parameters)
        names.push_back(parameter.name);

      std::vector<std::string> homes;
      for (const SectionDeclaration &other : declarations())
        if (find_parameter(other, statement.parameter) != nullptr)
          homes.push_back(other.keyword.empty() ? "the top level" : "subsection " + other.keyword);

      section.origin_of(statement.parameter, statement.place)
        .refuse(fmt::format("there is no such parameter here; the nearest name is \"{}\".\n  {}",
                            nearest_name(statement.parameter, names),
                            homes.empty() ?
                              fmt::format("Write one of these: {}.", joined(names, ", ")) :
                              fmt::format("This one belongs to {}.", joined(homes, " or "))));
    }


    /// Splits "Subsection/Parameter=value". A user's name may have "/" and "=" in it, and so may
    /// the value, so a named subsection ends where one of its parameters follows.
    Statement
    read_override(const std::string &text)
    {
      const Origin origin = {"--set", ""};
      if (std::any_of(
            text.begin(), text.end(), [](const unsigned char c) { return c < ' ' && c != '\t'; }))
        origin.refuse(
          "a setting has a line break or another control character.\n  Write it on one line.");

      const std::string_view view   = text;
      std::size_t            equals = view.find('=');
      if (const auto *section = find_section(split_first_word(view).first);
          section && section->named)
        for (std::size_t slash = view.find('/'); slash != view.npos;
             slash             = view.find('/', slash + 1))
          if (const std::size_t end = view.find_first_of("/=", slash + 1);
              end != view.npos && view[end] == '=' &&
              find_parameter(*section, view.substr(slash + 1, end - slash - 1)))
            {
                          equals = end;
                          break;
            }

      const std::string key   = decode_text(view.substr(0, equals), origin.place);
      const std::size_t slash = key.rfind('/');

      Statement statement;
      statement.place      = origin.place;
      statement.subsection = slash == key.npos ? "" : key.substr(0, slash);
      statement.parameter  = trim(std::string_view(key).substr(slash + 1));
      if (equals == view.npos || statement.parameter.empty())
        origin.refuse(in_quotes(text) +
                      " is not a setting.\n  Write it as in \"Mesh/Refinements=3\".");

      // "File = a" is spaced for the eye, but the path in "File= a" is taken as it is.
      statement.value = key.back() == ' ' ? trim(view.substr(equals + 1)) : view.substr(equals + 1);
      return statement;
    }


    /// Paths keep their characters, and an input path is made to open from the working directory.
    std::string
    clean_value(const Statement &statement, const Pattern::Kind kind, const Origin &origin)
    {
      if (kind != Pattern::input_path && kind != Pattern::output_path)
        return std::string(trim(plain_characters(statement.value)));
      if (statement.file_number == 0)
        return statement.value;

      const std::string path = unquoted(statement.value);
      if (path == statement.value && path.rfind('"', 0) == 0)
        origin.refuse("the path lacks its closing quote.\n  Add it. Write a # in a path as \\#.");
      return kind == Pattern::output_path || path.empty() ?
               path :
               (fs::path(statement.directory) / path).string();
    }


    std::string
    written_value(const Section &section, const ParameterDeclaration &parameter)
    {
      std::string value = section[parameter.name].value;
      if (parameter.pattern.kind == Pattern::output_path || value.empty())
        return "";
      if (parameter.pattern.kind == Pattern::input_path)
        return " \"" + fs::absolute(value).string() + '"';
      return " " + value;
    }
  } // namespace


  Parameters
  read_parameters(const std::string_view          bytes,
                  const std::string              &file,
                  const std::vector<std::string> &overrides)
  {
    std::vector<Statement> statements = read_statements(bytes, file);
    for (const std::string &text : overrides)
      statements.push_back(read_override(text));

    Parameters parameters;
    for (const SectionDeclaration &declaration : declarations())
      parameters[declaration.keyword];

    // Where each subsection is in its list, and where each file first sets each parameter.
    std::map<std::pair<const SectionDeclaration *, std::string>, std::size_t> positions;
    std::map<std::tuple<unsigned int, const ParameterDeclaration *, std::size_t>, std::string>
      first_places;

    for (const Statement &statement : statements)
      {
        const auto [declaration, name] = identify_section(statement);
        std::vector<Section> &sections = parameters[declaration->keyword];
        const auto [position, is_new] = positions.try_emplace({declaration, name}, sections.size());
        if (is_new)
          sections.emplace_back(*declaration, name, file).origin.place = statement.place;
        if (statement.parameter.empty())
          continue;

        Section                          &section = sections[position->second];
        const ParameterDeclaration *const parameter =
          find_parameter(*declaration, statement.parameter);
        if (parameter == nullptr)
          refuse_unknown_parameter(statement, section);

        const Origin origin          = section.origin_of(parameter->name, statement.place);
        const auto [first, is_first] = first_places.try_emplace(
          {statement.file_number, parameter, position->second}, statement.place);
        if (!is_first && statement.file_number != 0)
          origin.refuse("this is set twice, first at " + first->second +
                        ".\n  Remove one of the two.");
        section.set(
          *parameter, clean_value(statement, parameter->pattern.kind, origin), statement.place);
      }

    for (const SectionDeclaration &declaration : declarations())
      if (!declaration.named && parameters[declaration.keyword].empty())
        parameters[declaration.keyword].emplace_back(declaration, "", file);
    return parameters;
  }


  std::string
  write_parameters(const Parameters &parameters)
  {
    std::string text = "# The parameters in effect. Running this file repeats the run.\n";
    for (const SectionDeclaration &declaration : declarations())
      for (const Section &section : parameters.at(declaration.keyword))
        {
          const bool inside = !declaration.keyword.empty();
          text += inside ? "\n" + escaped_line("subsection " + section.origin.name) : "";
          for (const ParameterDeclaration &parameter : declaration.parameters)
            text += escaped_line((inside ? "  set " : "set ") + parameter.name + " =" +
                                 written_value(section, parameter));
          text += inside ? "end\n" : "";
        }
    return text;
  }
} // namespace fve
