#include "expression/wording.h"
#include "formats/groups.h"
#include "formats/text.h"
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


    /// Gives a Flow the Dimension and the Coordinates of the case that it carries.
    void
    inherit_space(const Subsection &carried, Subsection &flow)
    {
      for (const char *name : {"Dimension", "Coordinates"})
        {
          const Text outer    = carried.text(carried.parameters[carried.find(name).value()]);
          Parameter &own      = flow.parameters[flow.find(name).value()];
          const bool is_given = own.is_given;
          if (is_given && flow.text(own).value != outer.value)
            own.origin.refuse(fmt::format(
              "this is {}, but the case that has this file as its Flow has {} ({}).\n  Remove it, "
              "or make the two agree.",
              flow.text(own).value,
              outer.value,
              outer.origin.place));
          flow.set(own, outer);
          own.is_given = is_given;
        }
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
    list_posed(const Parameters &parameters)
    {
      const std::set<std::string> kinds{
        "Equation", "Material", "Boundary", "Interface", "Source", "Well"};
      std::vector<std::array<std::string, 3>> posed;
      for (const auto &subsection : parameters)
        for (const Parameter &parameter : subsection->parameters)
          if (parameter.is_given &&
              (kinds.count(subsection->keyword) > 0 || parameter.name == "Definitions"))
            posed.push_back(
              {subsection->origin.name, parameter.name, subsection->text(parameter).value});
      return posed;
    }

    void
    fill_settings(const Parameters         &parameters,
                  dealii::ParameterHandler &handler,
                  const std::string        &file,
                  Settings                 &settings)
    {
      ValueReader reader(settings);
      for (const auto &subsection : parameters)
        subsection->announce(reader);
      for (const auto &subsection : parameters)
        subsection->read(reader);

      if (sets_nothing(parameters))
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
      settings.posed                = list_posed(parameters);
      settings.effective_parameters = write_parameters(parameters, handler);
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


    /// `top_level` and `file` are those of the case that the flow carries.
    Settings
    read_flow(const Text &path, const Subsection &top_level, const std::string &file)
    {
      if (std::error_code error; std::filesystem::equivalent(path.value, file, error))
        path.origin.refuse("this names its own file, but a case cannot be its own flow.\n  Put the "
                           "steady flow problem in a second file, and name that.");

      Settings flow;
      flow.is_of_format_1 = path.origin.forgives_slips;
      dealii::ParameterHandler handler;
      const Parameters         parameters =
        read_parameters(read_file(path.value, path.origin), path.value, {}, handler, flow);
      inherit_space(top_level, *parameters.front());
      fill_settings(parameters, handler, path.value, flow);

      if (flow.time.end.value)
        flow.time.end.origin.refuse(
          fmt::format("this makes the file transient, but a Flow ({}) must be steady."
                      "\n  Remove it, or give a Velocity in t instead of the Flow.",
                      path.origin.place));
      if (!flow.flow_file.value.empty())
        flow.flow_file.origin.refuse(
          fmt::format("this file is a Flow ({}), and cannot have a Flow itself."
                      "\n  Remove it, or give this file a Velocity instead.",
                      path.origin.place));
      return flow;
    }
  } // namespace


  Settings
  read_settings(const std::string_view          bytes,
                const std::string              &file,
                const std::vector<std::string> &overrides,
                const std::vector<std::string> &definitions,
                const unsigned int              cycle)
  {
    Settings settings;
    settings.cycle = cycle;
    dealii::ParameterHandler handler;
    const Parameters parameters = read_parameters(bytes, file, overrides, handler, settings);
    for (const std::string &definition : definitions)
      replace_definition(definition, *parameters.front());
    fill_settings(parameters, handler, file, settings);
    settings.redefined = [=, text = std::string(bytes)](const Definitions &values) {
      std::vector<std::string> all = definitions;
      for (const auto &[name, value] : values)
        all.push_back(fmt::format("{} = {}", name, value));
      return read_settings(text, file, overrides, all);
    };
    settings.in_cycle = [=, text = std::string(bytes)](const unsigned int other) {
      return read_settings(text, file, overrides, definitions, other);
    };


    const Formula &removal = settings.mesh.remove_where;
    if (removal.value)
      insulate_removed(removal.origin, settings);

    if (const Text &path = settings.flow_file; !path.value.empty())
      {
        Settings flow = read_flow(path, *parameters.front(), file);
        if (removal.value)
          insulate_removed(removal.origin, flow);
        settings.log.add(flow.log);
        settings.inputs.insert(settings.inputs.end(), flow.inputs.begin(), flow.inputs.end());
        settings.flow = {std::make_shared<const Settings>(std::move(flow)), path.origin};
      }
    return settings;
  }
} // namespace fve
