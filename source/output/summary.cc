#include "output/figures.h"
#include "output/summary.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <set>

namespace fve
{
  namespace
  {
    using Json = nlohmann::ordered_json;

    template <typename Value>
    Json
    to_json(const Value &value)
    {
      return value;
    }


    Json
    to_json(const std::vector<std::optional<double>> &values)
    {
      Json list = Json::array();
      for (const std::optional<double> &value : values)
        list.push_back(value ? Json(*value) : Json());
      return list;
    }


    Json
    to_json(const MethodResult &result)
    {
      Json json;
      for (const ListedFigure &figure : list_figures(result))
        {
          if (std::holds_alternative<double>(figure.value) && !std::isfinite(figure.number()))
            continue;

          Json *place = &json;
          for (const auto &step : figure.key)
            std::visit([&](const auto &name_or_index) { place = &(*place)[name_or_index]; }, step);
          if (figure.kind == ListedFigure::Kind::count)
            *place = std::uint64_t(figure.number());
          else
            *place = std::visit([](const auto &value) { return to_json(value); }, figure.value);
        }
      return json;
    }


    Json
    to_json(const Extrapolation &extrapolation)
    {
      if (!extrapolation.remark.empty())
        return {{"remark", extrapolation.remark}};
      return {{"value", extrapolation.limit},
              {"order", extrapolation.order},
              {"uncertainty", extrapolation.uncertainty}};
    }

    /// Without those that are not finite.
    template <typename Item>
    Json
    by_name(const std::vector<Item> &items)
    {
      Json json = Json::object();
      for (const auto &[name, value] : items)
        if (std::isfinite(value))
          json[name] = value;
      return json;
    }

    Json
    to_json(const Member &member)
    {
      Json json{{"definitions", by_name(member.definitions)}};
      if (member.error.empty())
        json["results"] = by_name(member.results);
      else
        json["error"] = member.error;
      for (const Peak &peak : member.peaks)
        for (const auto &[key, value] : peak.figures())
          json["peaks"][peak.name][key] = value;
      return json;
    }

    Json
    to_json(const Fit &fit)
    {
      Json json{{"runs", fit.runs}, {"converged", fit.has_converged}};
      for (std::size_t i = 0; i < fit.values.size(); ++i)
        {
          const Fit::Value &value = fit.values[i];
          Json             &entry = json["definitions"][value.definition.name];
          entry = {{"value", value.definition.value}, {"on_bound", value.is_on_bound}};
          if (value.standard_error)
            entry["standard_error"] = *value.standard_error;
          if (value.mesh_shift)
            entry["mesh_shift"] = *value.mesh_shift;
          for (std::size_t j = 0; j < fit.correlations.size(); ++j)
            if (j != i && std::isfinite(fit.correlations[i][j]))
              entry["correlations"][fit.values[j].definition.name] = fit.correlations[i][j];
        }
      return json;
    }

    void
    add_questions(const Summary &summary, const Questions &questions, Json &json)
    {
      for (const auto &[definition, derivatives] : summary.sensitivities)
        for (std::size_t r = 0; r < derivatives.size(); ++r)
          if (std::isfinite(derivatives[r]))
            json["sensitivities"][questions.results[r].name][definition] = derivatives[r];
      for (const Member &member : summary.sweep)
        json["sweep"].push_back(to_json(member));
      if (summary.fit)
        json["fit"] = to_json(*summary.fit);

      Discrepancy all;
      for (std::size_t o = 0; o < questions.observations.size() && !summary.cycles.empty(); ++o)
        all.add(questions.observations[o], summary.answer().computed[o]);
      if (all.count > 0)
        json["observations"]["count"] = all.count;
      if (std::isfinite(all.rms()))
        json["observations"]["rms"] = all.rms();
    }
  } // namespace


  Definitions
  Fit::definitions() const
  {
    Definitions all;
    for (const Value &value : values)
      all.push_back(value.definition);
    return all;
  }


  void
  Discrepancy::add(const ObservationSettings &observation, const std::vector<double> &computed)
  {
    count += computed.size();
    for (std::size_t m = 0; m < computed.size(); ++m)
      sum_of_squares += std::pow(computed[m] - observation.measurements[m].value, 2);
  }


  std::string
  to_text(const Definitions &definitions)
  {
    std::string text;
    for (const auto &[name, value] : definitions)
      text += fmt::format("{}{} = {:.9g}", text.empty() ? "" : ", ", name, value);
    return text;
  }


  Summary
  Summary::of_case(const unsigned int number) const
  {
    Summary its;
    for (const CycleResult &cycle : cycles)
      its.cycles.push_back(cycle.coupled[number - 1]);
    return its;
  }


  std::vector<std::string>
  Summary::warnings() const
  {
    Log all;
    all.add(log);
    if (!cycles.empty())
      all.add(cycles.back().log);
    for (const std::string &warning : fit ? fit->warnings : std::vector<std::string>())
      all.warn(warning);

    // Members' warnings that differ only in their numbers are given once.
    const auto wording_of = [](std::string text) {
      text.erase(std::remove_if(text.begin(), text.end(), [](const char c) { return c < 'A'; }),
                 text.end());
      return text;
    };
    std::set<std::string> said;
    for (const std::string &warning : all.warnings())
      said.insert(wording_of(warning));
    for (const Member &member : sweep)
      for (const std::string &warning : member.warnings)
        if (said.insert(wording_of(warning)).second)
          all.warn("first with " + to_text(member.definitions) + ": " + warning);
    return all.warnings();
  }


  void
  write_summary(std::ostream &out, const Summary &summary, const Questions &questions)
  {
    Json json{{"format", 1},
              {"assembler", summary.assembler == AssemblerKind::plain ? "plain" : "tuned"},
              {"warnings", summary.warnings()},
              {"extent", {{"lower", summary.extent.lower}, {"upper", summary.extent.upper}}},
              {"cycles", Json::array()}};
    for (const CycleResult &cycle : summary.cycles)
      {
        Json entry{{"cells", cycle.cells},
                   {"unknowns", cycle.unknowns},
                   {"h", cycle.h},
                   {"degree", cycle.degree}};
        if (cycle.step)
          entry["step"] = *cycle.step;
        for (const auto &[method, result] : cycle.methods)
          entry[key_of(method)] = to_json(result);
        for (const CycleResult &other : cycle.coupled)
          for (const auto &[method, result] : other.methods)
            entry[key_of(method)]["coupled"][other.name] = to_json(result);
        json["cycles"].push_back(entry);
      }
    for (const auto &[cycle, offset] : summary.offsets)
      if (cycle < summary.cycles.size())
        json["cycles"][cycle]["paraview_offset"] = {{"point", offset.point},
                                                    {"value", offset.value}};

    for (const auto &[method, result] : summary.extrapolated)
      {
        Json &entry = json["extrapolated"][key_of(method)];
        for (const auto &[name, outflow] : result.outflows)
          entry["outflow"][name] = to_json(outflow);
        for (const Extrapolation &probe : result.probes)
          entry["probes"].push_back(to_json(probe));
        for (const auto &[name, claim] : result.results)
          entry["results"][name] = to_json(claim);
      }
    add_questions(summary, questions, json);


    if (!summary.stop_reason.empty())
      json["stopped"] = summary.stop_reason;
    if (summary.is_interrupted)
      json["interrupted"] = true;
    if (summary.tolerance_is_met)
      json["tolerance_met"] = *summary.tolerance_is_met;
    out << json.dump(2, ' ', false, Json::error_handler_t::replace) << '\n';
  }
} // namespace fve
