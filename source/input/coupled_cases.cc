#include "expression/wording.h"
#include "formats/text.h"
#include "input/coupled_cases.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <set>

namespace fve
{
  namespace
  {
    [[noreturn]] void
    refuse_contradiction(const Text &own, const Text &main)
    {
      own.origin.refuse(fmt::format("this is {}, but the main case has {} ({}), and the two share "
                                    "it.\n  Remove it, or make the two agree.",
                                    own.value,
                                    main.value.empty() ? "none" : main.value,
                                    main.origin.place));
    }


    /// Nothing unless it is a list of numbers. One that repeats a number is that number.
    std::optional<std::vector<double>>
    numbers_in(const Text &text, ValueReader &reader)
    {
      try
        {
          std::vector<double> numbers;
          for (const std::string_view entry : split_list(text.value, ','))
            numbers.push_back(reader.number(text, entry));
          if (std::adjacent_find(numbers.begin(), numbers.end(), std::not_equal_to<>()) ==
              numbers.end())
            numbers.resize(std::min<std::size_t>(numbers.size(), 1));
          return numbers;
        }
      catch (const InputError &)
        {
          return std::nullopt;
        }
    }


    void
    require_same(const std::string &keyword, CaseFile &main, CaseFile &file)
    {
      const auto without_spaces = [](std::string text) {
        text.erase(std::remove(text.begin(), text.end(), ' '), text.end());
        return text;
      };
      for (const Parameter &parameter : file.subsection(keyword).parameters)
        if (parameter.is_given)
          {
            const Text own = file.text(keyword, parameter.name);
            Text       its = main.text(keyword, parameter.name);
            if (its.value.empty() &&
                (parameter.name == "Lower corner" || parameter.name == "Upper corner"))
              its.value = parameter.name == "Lower corner" ? "0" : "1";

            std::error_code ignored;
            const auto      numbers = numbers_in(own, file.reader);
            if (!(numbers ? numbers == numbers_in(its, main.reader) :
                            without_spaces(own.value) == without_spaces(its.value) ||
                              (parameter.pattern.kind == Pattern::input_path &&
                               std::filesystem::equivalent(own.value, its.value, ignored))))
              refuse_contradiction(own, its);
          }
    }
  } // namespace


  void
  inherit_parameters(const CaseFile &main, const CaseFile &file)
  {
    const auto inherit =
      [&](const std::string &keyword, const std::string &name, const bool must_agree) {
        Parameter &own = file.parameter(keyword, name);
        const Text its = main.text(keyword, name);
        if (own.is_given && must_agree && file.text(keyword, name).value != its.value)
          refuse_contradiction(file.text(keyword, name), its);
        if (!own.is_given && main.parameter(keyword, name).is_given)
          file.subsection(keyword).set(own, its);
      };
    inherit("", "Dimension", true);
    inherit("", "Coordinates", true);
    inherit("Discretization", "Degree", true);
    if (file.settings.name.empty())
      return;
    for (const char *name : {"Quadrature points", "Advection", "Mass matrix"})
      inherit("Discretization", name, false);
    for (const char *name : {"Type", "Tolerance", "Allow unstable"})
      inherit("Solver", name, false);
  }


  void
  announce_cases(const CaseFiles &files, CaseFile &file)
  {
    file.reader.is_coupled = files.size() > 1;
    for (const CaseFile &other : files)
      if (const Settings &its = other.settings; !its.name.empty() && its.name != "u")
        file.reader.add_case(its.name, its.number, its.origin);

    const auto rebuilds = [](const CaseFile &one) {
      return one.text("Refinement", "Strategy").value == "rebuild";
    };
    if (rebuilds(files.front()) && !rebuilds(file))
      file.reader.add_constant({"cycle", double(file.settings.cycle)});

    // The name that it has when it runs alone.
    if (const Text own = file.text("", "Name"); own.value != "u" && own.value != file.settings.name)
      file.reader.add_case(own.value, file.settings.number, own.origin);
  }


  std::vector<FieldSettings>
  borrow_definitions(const CaseFile &main, CaseFile &file)
  {
    const Text                         definitions = file.text("", "Definitions");
    std::set<std::string, std::less<>> own;
    for (const std::string_view definition : split_list(definitions.value, ','))
      own.emplace(name_of_definition(definition));
    for (const auto &subsection : file.parameters)
      if (subsection->keyword == "Result")
        own.insert(subsection->name);

    std::vector<FieldSettings> fields;
    for (const auto &subsection : file.parameters)
      for (const Parameter &parameter : subsection->parameters)
        if (parameter.is_given && parameter.pattern.kind == Pattern::text &&
            parameter.name != "Title" && parameter.name != "Unit")
          {
            const Text text = subsection->text(parameter);
            for (const std::string_view word : words_in(text.value))
              if (own.count(word) == 0)
                for (FieldSettings &field : file.reader.borrow_definition(main.reader, text, word))
                  fields.push_back(std::move(field));
          }
    return fields;
  }


  void
  take_mesh_and_time(CaseFile &main, CaseFile &file)
  {
    Settings &settings = file.settings;
    if (!settings.name.empty())
      for (const char *keyword : {"Mesh", "Time"})
        require_same(keyword, main, file);
    else if (const Text end = file.text("Time", "End"); !end.value.empty())
      end.origin.refuse(fmt::format(
        "this makes the file transient, but one that a Flow names ({}) is steady at each moment.\n "
        " Remove it; or name the file in a subsection Coupled NAME, and set Flow = NAME.",
        settings.origin.place));

    settings.mesh.origin          = file.subsection("Mesh").origin;
    settings.mesh.file            = main.settings.mesh.file;
    settings.time                 = main.settings.time;
    settings.time.starts_periodic = false;
    if (const Text start = file.text("Time", "Start"); !settings.time.end.value &&
                                                       settings.name.empty() &&
                                                       file.parameter("Time", "Start").is_given)
      settings.time.start = file.reader.number(start, start.value);
    if (file.reader.hides_time && settings.stores())
      file.reader.hides_time->refuse(
        "this hides t, which is the time in a run with Time/End.\n  Choose another name.");
  }


  void
  repeat_questions(const Settings &other, CaseFile &main)
  {
    if (other.name.empty())
      return;

    Questions &questions = main.settings.questions;
    for (std::size_t r = 0; r < other.questions.results.size(); ++r)
      {
        ResultSettings &result = questions.results.emplace_back(other.questions.results[r]);
        result.name.insert(0, other.name + ".");
        result.repeats = {other.number, r};
        result.value   = main.reader.coupled_result(*result.repeats, result.origin);
      }

    for (std::size_t o = 0; o < other.questions.observations.size(); ++o)
      {
        ObservationSettings &observation =
          questions.observations.emplace_back(other.questions.observations[o]);
        observation.name.insert(0, other.name + ".");
        observation.repeats = {other.number, o};
        if (const ObservationSettings &first = questions.observations.front();
            first.uncertainty.has_value() != observation.uncertainty.has_value())
          observation.origin.refuse(
            "only one of this and Observation " + first.name +
            " has an Uncertainty, so they cannot be weighed.\n  Give one for all, or for none.");
        for (Measurement &measurement : observation.measurements)
          if (!observation.of)
            {
              questions.points.push_back(other.questions.points[measurement.point]);
              measurement.point = questions.points.size() - 1;
            }
      }
  }


  void
  check_brings(const Settings &settings, const Settings &flow)
  {
    std::set<std::string> names;
    for (const SourceSettings &source : flow.sources)
      names.insert(source.name);
    for (const WellSettings &well : flow.wells)
      names.insert(well.name);
    for (const auto &[name, value] : settings.brings)
      if (names.count(name) == 0)
        value.origin.refuse(
          fmt::format("the Flow's case has no Well or Source {}.\n  {}",
                      in_quotes(name),
                      names.empty() ?
                        "Give its inflow a subsection Well or Source there, with this name." :
                        "Write one of these: " + joined({names.begin(), names.end()}, ", ") + "."));
  }
} // namespace fve
