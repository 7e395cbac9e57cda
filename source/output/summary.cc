#include "output/figures.h"
#include "output/summary.h"

#include <nlohmann/json.hpp>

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
  } // namespace


  std::vector<std::string>
  Summary::warnings() const
  {
    Log all;
    all.add(log);
    if (!cycles.empty())
      all.add(cycles.back().log);
    return all.warnings();
  }


  void
  write_summary(std::ostream &out, const Summary &summary)
  {
    Json json{{"format", 1},
              {"assembler", summary.assembler == AssemblerKind::plain ? "plain" : "tuned"},
              {"warnings", summary.warnings()},
              {"extent", {{"lower", summary.extent.lower}, {"upper", summary.extent.upper}}},
              {"cycles", Json::array()}};
    for (const CycleResult &cycle : summary.cycles)
      {
        Json entry{{"cells", cycle.cells}, {"unknowns", cycle.unknowns}, {"h", cycle.h}};
        for (const auto &[method, result] : cycle.methods)
          entry[key_of(method)] = to_json(result);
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
      }

    if (!summary.stop_reason.empty())
      json["stopped"] = summary.stop_reason;
    if (summary.is_interrupted)
      json["interrupted"] = true;
    if (summary.tolerance_is_met)
      json["tolerance_met"] = *summary.tolerance_is_met;
    out << json.dump(2, ' ', false, Json::error_handler_t::replace) << '\n';
  }
} // namespace fve
