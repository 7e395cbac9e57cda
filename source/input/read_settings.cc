#include "expression/wording.h"
#include "formats/groups.h"
#include "formats/text.h"
#include "input/coupled_cases.h"
#include "input/parameter_file.h"
#include "input/parameters.h"
#include "input/read_settings.h"
#include "input/subsections.h"

#include <deal.II/base/parameter_handler.h>

#include <fmt/format.h>

#include <filesystem>

namespace fve
{
  namespace
  {
    /// Where the results go says nothing about the problem.
    bool
    sets_nothing(const Parameters &parameters)
    {
      for (const auto &subsection : parameters)
        for (const Parameter &parameter : subsection->parameters)
          if (parameter.is_given && parameter.pattern.kind != Pattern::output_path)
            return false;
      return true;
    }


    void
    replace_definition(const std::string &typed, Subsection &top_level)
    {
      const Origin origin{"--define", ""};
      require_one_line(typed, origin);
      const std::string definition = plain_characters(typed);
      if (definition.find('=') == std::string::npos || split_list(definition, ',').size() != 1)
        origin.refuse(in_quotes(typed) +
                      " is not one definition.\n  Write it as in k=0.04, with a decimal point.");

      Parameter &parameter = top_level.parameters[top_level.find("Definitions").value()];
      const Text given     = top_level.text(parameter);
      std::vector<std::string> names, entries;
      for (const std::string_view entry : split_list(given.value, ','))
        {
          names.emplace_back(name_of_definition(entry));
          entries.emplace_back(names.back() == name_of_definition(definition) ? definition : entry);
        }
      if (std::count(entries.begin(), entries.end(), definition) == 0)
        refuse_unknown_definition(name_of_definition(definition), names, origin);
      top_level.set(parameter, {joined(entries, ", "), given.origin});
    }

    std::vector<std::array<std::string, 3>>
    list_posed(const Parameters &parameters, const std::string &prefix)
    {
      const std::set<std::string> kinds{
        "Equation", "Material", "Boundary", "Interface", "Source", "Well"};
      std::vector<std::array<std::string, 3>> posed;
      for (const auto &subsection : parameters)
        for (const Parameter &parameter : subsection->parameters)
          if (parameter.is_given &&
              (kinds.count(subsection->keyword) > 0 || parameter.name == "Definitions"))
            posed.push_back({prefix + subsection->origin.name,
                             parameter.name,
                             subsection->text(parameter).value});
      return posed;
    }

    /// Reads its subsections of the kinds from `first` up to `last`.
    void
    read_kinds(CaseFile &file, const std::string &first, const std::string &last)
    {
      for (const auto &subsection : file.parameters)
        if (const SubsectionKind *kind = find_kind(subsection->keyword);
            kind >= find_kind(first) && kind <= find_kind(last))
          subsection->read(file.reader);
    }


    /// The tables of all files set one clock.
    void
    announce(CaseFiles &files)
    {
      Clock &clock = files.front().settings.time.clock;
      for (CaseFile &file : files)
        {
          const bool is_main = file.settings.number == 0;
          if (!is_main)
            inherit_parameters(files.front(), file);
          file.settings.time.clock = clock;
          for (const auto &subsection : file.parameters)
            if (is_main || subsection->keyword != "Time")
              subsection->announce(file.reader);
          clock = file.settings.time.clock;
          announce_cases(files, file);
        }
    }


    /// Once the main case has its equation.
    void
    read_coupled(CaseFile &file, CaseFiles &files)
    {
      CaseFile &main                            = files.front();
      file.settings.time.clock                  = main.settings.time.clock;
      const std::vector<FieldSettings> borrowed = borrow_definitions(main, file);
      read_kinds(file, "", "");
      take_mesh_and_time(main, file);
      read_kinds(file, "Equation", "Solver");
      file.settings.fields.insert(file.settings.fields.end(), borrowed.begin(), borrowed.end());
      if (file.settings.name.empty())
        return;

      for (const CaseFile &earlier : files)
        file.reader.add_results_of(earlier.settings);
      read_kinds(file, "Result", "Output");
      read_kinds(file, "Line", "Observation");
      for (const auto &subsection : file.parameters)
        if (subsection->keyword == "Fit" || subsection->keyword == "Sweep")
          file.settings.log.note(subsection->origin.say("only the main case's is run."));
    }


    void
    finish_file(CaseFile &case_file)
    {
      const std::string &file     = case_file.path;
      Settings          &settings = case_file.settings;
      const ValueReader &reader   = case_file.reader;
      if (sets_nothing(case_file.parameters))
        Origin{file, ""}.refuse(
          "the file sets nothing.\n  Check that it is the file "
          "that you meant. \"fve --print-defaults\" prints one to start from.");

      if (reader.uses_velocity && !sets_a_velocity(settings))
        reader.uses_velocity->refuse(
          "this uses the velocity, and the case has none.\n  Set Equation/Velocity or "
          "Equation/Flow, or define the name in Definitions.");
      if (!settings.equation.dispersivity.value.empty() && !sets_a_velocity(settings))
        settings.log.warn(settings.equation.dispersivity.origin.say(
          "this has no effect, since the case has no velocity.\n  Set Equation/Velocity or "
          "Equation/Flow, or remove it."));
      settings.output.has_directory = !settings.output.directory.empty();
      if (!settings.output.has_directory)
        settings.output.directory = "output" / std::filesystem::path(file).stem();
      if (settings.title.empty())
        settings.title = std::filesystem::path(file).filename();
      if (!settings.name.empty())
        settings.posed =
          list_posed(case_file.parameters, settings.number > 0 ? settings.name + ": " : "");
    }


    /// What `Remove where` lays bare is insulated, unless a subsection claims it.
    void
    insulate_removed(const Origin &remove_where, Settings &settings)
    {
      for (const BoundarySettings &boundary : settings.boundaries)
        if (lower_case(boundary.name) == removed_name)
          {
            if (boundary.where.value)
              boundary.where.origin.refuse("this name stands for all the faces that Remove where "
                                           "lays bare.\n  Give these another name.");
            return;
          }

      BoundarySettings bare;
      bare.name      = removed_name;
      bare.is_given  = false;
      bare.origin    = remove_where;
      bare.condition = Condition::neumann;
      bare.value     = {settings.graph.constant(0), remove_where};
      settings.boundaries.insert(settings.boundaries.begin(), bare);
    }


    /// Gives the main case a coupled one, and that the settings which they share.
    void
    adopt(Settings other, Settings &main)
    {
      other.methods         = main.methods;
      other.assembler       = main.assembler;
      other.refinement      = main.refinement;
      other.refinement.goal = {};
      if (!other.name.empty())
        {
          if (other.output.probes.value.empty())
            other.output.probes = main.output.probes;
          if (other.lines.empty())
            other.lines = main.lines;
        }
      main.log.add(other.log);
      main.inputs.insert(main.inputs.end(), other.inputs.begin(), other.inputs.end());
      main.posed.insert(main.posed.end(), other.posed.begin(), other.posed.end());
      main.coupled.push_back(std::move(other));
    }
  } // namespace


  Settings
  read_settings(const std::string_view          bytes,
                const std::string              &file,
                const std::vector<std::string> &overrides,
                const std::vector<std::string> &definitions,
                const unsigned int              cycle)
  {
    CaseFiles files;
    CaseFile &main     = files.emplace_back(bytes, file, overrides, false);
    Settings &settings = main.settings;
    for (const std::string &definition : definitions)
      replace_definition(definition, *main.parameters.front());
    open_coupled_files(files);
    for (CaseFile &one : files)
      one.settings.cycle = cycle;

    // The coupled cases need the main one's definitions and time, and its Results need theirs.
    announce(files);
    read_kinds(main, "", "Solver");
    for (std::size_t c = 1; c < files.size(); ++c)
      {
        read_coupled(files[c], files);
        main.reader.add_results_of(files[c].settings);
      }
    read_kinds(main, "Result", "Result");
    for (std::size_t c = 1; c < files.size(); ++c)
      repeat_questions(files[c].settings, main);
    read_kinds(main, "Output", "Sweep");

    for (CaseFile &one : files)
      {
        finish_file(one);
        if (const std::optional<unsigned int> flow = one.settings.flow.value)
          check_brings(one.settings, files[*flow].settings);
        if (const Formula &removal = settings.mesh.remove_where; removal.value)
          insulate_removed(removal.origin, one.settings);
      }
    for (std::size_t c = 1; c < files.size(); ++c)
      adopt(std::move(files[c].settings), settings);
    settings.effective_parameters = write_parameters(main.parameters, main.handler);

    settings.redefined = [=, text = std::string(bytes)](const Definitions &values) {
      std::vector<std::string> all = definitions;
      for (const auto &[name, value] : values)
        all.push_back(fmt::format("{} = {}", name, value));
      return read_settings(text, file, overrides, all);
    };
    settings.in_cycle = [=, text = std::string(bytes)](const unsigned int other) {
      return read_settings(text, file, overrides, definitions, other);
    };


    return std::move(settings);
  }
} // namespace fve
