#include "expression/wording.h"
#include "formats/text.h"
#include "input/parameter_file.h"
#include "input/parameters.h"
#include "input/subsections.h"
#include "input/suggestions.h"

#include <deal.II/base/parameter_handler.h>

#include <fmt/format.h>

#include <filesystem>
#include <sstream>

namespace fve
{
  namespace
  {
    namespace fs = std::filesystem;


    /// The kind and the user's name.
    std::pair<const SubsectionKind *, std::string>
    identify_subsection(const Statement &statement)
    {
      const Origin origin        = {statement.place, ""};
      const auto [keyword, name] = split_first_word(statement.subsection);

      const SubsectionKind *const kind = find_kind(keyword);
      if (kind == nullptr)
        {
          std::vector<std::string> keywords;
          for (const SubsectionKind &other : subsection_kinds())
            if (!other.blank->keyword.empty())
              keywords.push_back(other.blank->keyword);
          origin.refuse(fmt::format(
            "there is no subsection {}; the nearest name is \"{}\".\n  Write one of these: {}.",
            in_quotes(keyword),
            suggest(keyword, keywords),
            joined(keywords, ", ")));
        }

      const Subsection &blank = *kind->blank;
      if (blank.is_named == name.empty())
        origin.refuse(fmt::format("{}: this subsection {}.\n  Call it \"{}{}\".",
                                  statement.subsection,
                                  blank.is_named ? "needs a name" : "takes no name",
                                  blank.keyword,
                                  blank.is_named ? " NAME" : ""));

      const bool is_default = blank.keyword == "Boundary" && equal_ignoring_case(name, "default");
      return {kind, is_default ? "default" : std::string(name)};
    }


    /// The subsections that have this parameter.
    std::vector<std::string>
    homes_of(const std::string &parameter)
    {
      std::vector<std::string> homes;
      for (const SubsectionKind &kind : subsection_kinds())
        if (const std::string &keyword = kind.blank->keyword; kind.blank->find(parameter))
          homes.push_back(keyword.empty() ? "the top level" : "subsection " + keyword);
      return homes;
    }


    [[noreturn]] void
    refuse_unknown_parameter(const Statement &statement, const Subsection &subsection)
    {
      std::vector<std::string> names;
      for (const Parameter &parameter : subsection.parameters)
        names.push_back(parameter.name);

      std::string advice = fmt::format("Write one of these: {}.", joined(names, ", "));
      if (const auto homes = homes_of(statement.parameter); !homes.empty())
        advice = fmt::format("This one belongs to {}.", joined(homes, " or "));
      else if (!translate(statement.parameter, names))
        for (const std::string &meant : translations(statement.parameter))
          if (const auto others = homes_of(meant); !others.empty())
            advice = fmt::format(
              "Perhaps you mean {}, which belongs to {}.", meant, joined(others, " or "));

      subsection.origin_at(statement.parameter, statement.place)
        .refuse(fmt::format("there is no such parameter here; the nearest name is \"{}\".\n  {}",
                            suggest(statement.parameter, names),
                            advice));
    }


    /// Splits "Subsection/Parameter=value". A user's name may have "/" and "=" in it, and so may
    /// the value, so a named subsection ends where one of its parameters follows.
    Statement
    read_override(const std::string &text)
    {
      const Origin origin = {"--set", ""};
      require_one_line(text, origin);

      const std::string_view view   = text;
      std::size_t            equals = view.find('=');
      if (const SubsectionKind *kind = find_kind(view); kind && kind->blank->is_named)
        for (std::size_t slash = view.find('/'); slash != view.npos;
             slash             = view.find('/', slash + 1))
          if (const std::size_t end = view.find_first_of("/=", slash + 1);
              end != view.npos && view[end] == '=' &&
              kind->blank->find(view.substr(slash + 1, end - slash - 1)))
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


    /// The same for each of several paths between ";". They become the lines of the value.
    std::string
    clean_paths(const Statement &statement, const Origin &origin)
    {
      std::vector<std::string> paths(1);
      bool                     is_quoted = false;
      for (const char c : statement.value)
        if (is_quoted ^= c == '"'; c == ';' && !is_quoted)
          paths.emplace_back();
        else
          paths.back() += c;

      std::vector<std::string> cleaned;
      for (const std::string &path : paths)
        if (Statement one = statement; !(one.value = trim(path)).empty())
          cleaned.push_back(clean_value(one, Pattern::input_path, origin));
      return joined(cleaned, "\n");
    }


    /// Only then does a ";" part paths. Otherwise it may stand in a file's name.
    bool
    rebuilds(const std::vector<Statement> &statements)
    {
      const auto last =
        std::find_if(statements.rbegin(), statements.rend(), [](const Statement &statement) {
          return equal_ignoring_case(statement.parameter, "Strategy");
        });
      return last != statements.rend() && equal_ignoring_case(trim(last->value), "rebuild");
    }


    /// The first line of an effective.prm, by which its format is known.
    std::string
    heading_of_format(const unsigned int format)
    {
      return fmt::format("# The parameters in effect{}. Running this file repeats the run.",
                         format == 1 ? "" : ", in format " + std::to_string(format));
    }


    /// Gives the parameters that format 1 did not have the values that its runs behaved by.
    void
    migrate_from_format_1(Subsection &subsection)
    {
      const auto parameter = [&](const char *name) -> Parameter & {
        return subsection.parameters[subsection.find(name).value()];
      };
      const auto supply = [&](const char *name, const char *value) {
        if (Parameter &missing = parameter(name); !missing.is_given)
          subsection.set(missing, {value, missing.origin});
      };

      const std::string &keyword = subsection.keyword;
      if (keyword == "Mesh")
        supply("Follow data", "false");
      else if (keyword == "Equation")
        supply("Form", "conservative");
      else if (keyword == "Discretization")
        supply("Monotone", "false");
      else if (keyword == "Table")
        {
          supply("Beyond", "constant");
          if (parameter("File").is_given)
            supply("No data", "none");
        }
      else if (keyword == "Solver")
        supply("Allow unstable", "true");
      else if (keyword == "Refinement" && subsection.text(parameter("Tolerance")).value == "0" &&
               subsection.text(parameter("Maximum unknowns")).value == "0")
        supply("Cycles", "1");
    }
  } // namespace


  Parameters
  read_parameters(const std::string_view          bytes,
                  const std::string              &file,
                  const std::vector<std::string> &overrides,
                  dealii::ParameterHandler       &handler,
                  Settings                       &settings)
  {
    settings.is_of_format_1 |= starts_with(bytes, heading_of_format(1));
    settings.inputs                   = {file};
    std::vector<Statement> statements = lower_case(fs::path(file).extension().string()) == ".json" ?
                                          read_json_statements(bytes, file) :
                                          read_statements(bytes, file, &settings.inputs);
    for (const std::string &text : overrides)
      statements.push_back(read_override(text));

    // A handler takes only declared names, so the user's own are looked for first.
    std::map<const SubsectionKind *, std::vector<std::pair<std::string, std::string>>> mentions;
    for (const Statement &statement : statements)
      {
        const auto [kind, name] = identify_subsection(statement);
        mentions[kind].emplace_back(name, statement.place);
      }

    Parameters                                                             parameters;
    std::map<std::pair<const SubsectionKind *, std::string>, Subsection *> by_name;
    for (const SubsectionKind &kind : subsection_kinds())
      {
        if (!kind.blank->is_named)
          mentions[&kind].emplace_back("", file);
        for (const auto &[name, place] : mentions[&kind])
          if (Subsection *&subsection = by_name[{&kind, name}]; subsection == nullptr)
            {
              subsection = parameters.emplace_back(kind.make(settings)).get();
              subsection->open(handler, name, place, file);
            }
      }

    // Where each file first sets each parameter.
    std::map<std::pair<unsigned int, const Parameter *>, std::string> first_places;
    for (const Statement &statement : statements)
      {
        if (statement.parameter.empty())
          continue;

        Subsection                      &subsection = *by_name.at(identify_subsection(statement));
        const std::optional<std::size_t> index      = subsection.find(statement.parameter);
        if (!index)
          refuse_unknown_parameter(statement, subsection);

        Parameter   &parameter = subsection.parameters[*index];
        const Origin origin    = subsection.origin_at(parameter.name, statement.place);
        const auto [first, is_first] =
          first_places.try_emplace({statement.file_number, &parameter}, statement.place);
        if (!is_first && statement.file_number != 0)
          origin.refuse("this is set twice, first at " + first->second +
                        ".\n  Remove one of the two.");
        const Pattern &pattern = parameter.pattern;
        const bool is_list = pattern.kind == Pattern::input_path && !pattern.separators.empty() &&
                             rebuilds(statements);
        subsection.set(
          parameter,
          {is_list ? clean_paths(statement, origin) : clean_value(statement, pattern.kind, origin),
           origin});
      }

    for (const auto &subsection : parameters)
      {
        if (settings.is_of_format_1)
          migrate_from_format_1(*subsection);
        for (const Parameter &parameter : subsection->parameters)
          if (parameter.is_given && parameter.pattern.kind == Pattern::input_path)
            for (const std::string &path : paths_in(subsection->text(parameter).value))
              settings.inputs.push_back(path);
      }
    return parameters;
  }


  std::string
  write_parameters(const Parameters &parameters, dealii::ParameterHandler &handler)
  {
    for (const auto &subsection : parameters)
      for (Parameter &parameter : subsection->parameters)
        if (parameter.pattern.kind == Pattern::output_path)
          subsection->set(parameter, {"", parameter.origin});
        else if (parameter.pattern.kind == Pattern::input_path && parameter.is_given)
          {
            std::vector<std::string> paths = paths_in(subsection->text(parameter).value);
            for (std::string &path : paths)
              path = '"' + fs::absolute(path).string() + '"';
            subsection->set(parameter, {joined(paths, "; "), parameter.origin});
          }

    std::stringstream listing;
    handler.print_parameters(
      listing, dealii::ParameterHandler::ShortPRM | dealii::ParameterHandler::KeepDeclarationOrder);

    // deal.II escapes neither a "#" nor a last "\".
    std::string text = heading_of_format(parameters.front()->origin.forgives_slips ? 1 : 2) + '\n';
    for (std::string line; std::getline(listing, line);)
      text += (starts_with(line, "subsection") ? "\n" : "") +
              escaped_line(line.substr(0, line.find_last_not_of(' ') + 1));
    return text;
  }
} // namespace fve
