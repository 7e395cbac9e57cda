#include "expression/wording.h"
#include "formats/text.h"
#include "input/case_files.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

namespace fve
{
  namespace
  {
    Parameters
    read_in_format(const bool                      is_of_format_1,
                   const std::string_view          bytes,
                   const std::vector<std::string> &overrides,
                   CaseFile                       &file)
    {
      file.settings.is_of_format_1 = is_of_format_1;
      return read_parameters(bytes, file.path, overrides, file.handler, file.settings);
    }


    bool
    is_same_file(const std::string &a, const std::string &b)
    {
      std::error_code ignored;
      return std::filesystem::equivalent(a, b, ignored);
    }


    template <typename IsWanted>
    std::optional<unsigned int>
    find_case(const CaseFiles &files, const IsWanted &is_wanted)
    {
      const auto found = std::find_if(files.begin(), files.end(), is_wanted);
      return found == files.end() ? std::nullopt : std::optional(found->settings.number);
    }


    void
    open_file(const Text              &path,
              const std::string       &name,
              const Origin            &origin,
              std::vector<std::string> includers,
              CaseFiles               &files);


    /// `includers` are the paths that have led to the file, with its own.
    void
    open_named_files(const CaseFile                 &file,
                     const std::vector<std::string> &includers,
                     CaseFiles                      &files)
    {
      for (const auto &subsection : file.parameters)
        if (subsection->keyword == "Coupled")
          {
            const Text path = subsection->text(subsection->parameters.front());
            if (path.value.empty())
              subsection->origin.refuse(
                "File is missing.\n  Add it, as in \"set File = aquifer.prm\".");
            for (const std::string &includer : includers)
              if (is_same_file(path.value, includer))
                path.origin.refuse(
                  fmt::format("{} includes itself.\n  Remove this subsection. A coupled file knows "
                              "the main case by its Name, and all others by theirs.",
                              path.value));

            const auto namesake = find_case(files, [&](const CaseFile &other) {
              return other.settings.name == subsection->name;
            });
            if (!namesake)
              open_file(path, subsection->name, subsection->origin, includers, files);
            else if (!is_same_file(path.value, files[*namesake].path))
              subsection->origin.refuse(
                fmt::format("{} is already the name of the case in {}.\n  Choose another name.",
                            in_quotes(subsection->name),
                            files[*namesake].path));
          }
    }


    void
    open_file(const Text              &path,
              const std::string       &name,
              const Origin            &origin,
              std::vector<std::string> includers,
              CaseFiles               &files)
    {
      CaseFile &file                = files.emplace_back(read_file(path.value, path.origin),
                                          path.value,
                                          std::vector<std::string>(),
                                          origin.forgives_slips);
      file.settings.name            = name;
      file.settings.number          = files.size() - 1;
      file.settings.origin          = origin;
      file.settings.is_quasi_steady = name.empty();
      includers.push_back(path.value);
      open_named_files(file, includers, files);
    }


    void
    find_flow(CaseFile &file, CaseFiles &files)
    {
      const Text path = file.text("Equation", "Flow");
      if (path.value.empty())
        return;

      // It has been read as a path, which a name is not.
      const std::string name = std::filesystem::path(path.value).filename();
      auto &[flow, origin]   = file.settings.flow;
      origin                 = path.origin;
      flow = find_case(files, [&](const CaseFile &other) { return other.settings.name == name; });
      if (flow && !name.empty() && (name != "u" || file.settings.number > 0))
        {
          Parameter &parameter   = file.parameter("Equation", "Flow");
          parameter.pattern.kind = Pattern::text;
          file.subsection("Equation").set(parameter, {name, origin});
          std::vector<std::string> &inputs = file.settings.inputs;
          inputs.erase(std::find(inputs.rbegin(), inputs.rend(), path.value).base() - 1);
          return;
        }

      if (is_same_file(path.value, file.path))
        origin.refuse("this names its own file, but a case cannot be its own flow.\n  Put the flow "
                      "problem in a second file, and name that.");
      flow = find_case(files,
                       [&](const CaseFile &other) { return is_same_file(path.value, other.path); });
      if (!flow)
        {
          flow = files.size();
          open_file(path, "", origin, {files.front().path, file.path}, files);
        }
    }
  } // namespace


  CaseFile::CaseFile(const std::string_view          bytes,
                     const std::string              &path,
                     const std::vector<std::string> &overrides,
                     const bool                      is_of_format_1)
    : path(path)
    , parameters(read_in_format(is_of_format_1, bytes, overrides, *this))
  {
  }


  Subsection &
  CaseFile::subsection(const std::string &keyword) const
  {
    return **std::find_if(parameters.begin(), parameters.end(), [&](const auto &one) {
      return one->keyword == keyword;
    });
  }


  Parameter &
  CaseFile::parameter(const std::string &keyword, const std::string &name) const
  {
    Subsection &its = subsection(keyword);
    return its.parameters[its.find(name).value()];
  }


  Text
  CaseFile::text(const std::string &keyword, const std::string &name) const
  {
    return subsection(keyword).text(parameter(keyword, name));
  }


  void
  open_coupled_files(CaseFiles &files)
  {
    CaseFile  &main      = files.front();
    const Text name      = main.text("", "Name");
    main.settings.name   = name.value;
    main.settings.origin = name.origin;
    open_named_files(main, {main.path}, files);

    // NOLINTNEXTLINE(modernize-loop-convert): the list grows
    for (std::size_t c = 0; c < files.size(); ++c)
      find_flow(files[c], files);

    for (const CaseFile &file : files)
      {
        std::optional<unsigned int> flow = file.settings.flow.value;
        for (std::size_t n = 0; flow && n < files.size();
             ++n, flow = files[*flow].settings.flow.value)
          if (*flow == file.settings.number)
            file.settings.flow.origin.refuse(
              "this leads back to the case itself, but a case cannot be its own flow.\n  Remove "
              "one Flow, or give a Velocity.");
      }
  }
} // namespace fve
