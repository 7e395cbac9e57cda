#include "formats/groups.h"
#include "formats/text.h"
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
                const std::vector<std::string> &overrides)
  {
    Settings                 settings;
    dealii::ParameterHandler handler;
    const Parameters parameters = read_parameters(bytes, file, overrides, handler, settings);
    fill_settings(parameters, handler, file, settings);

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
