#include <fve/output/summary.h>

#include <nlohmann/json.hpp>

namespace fve
{
  namespace
  {
    using Json = nlohmann::ordered_json;

    void
    put(Json &object, const std::string &key, const std::optional<double> &value)
    {
      if (value && std::isfinite(*value))
        object[key] = *value;
    }


    Json
    to_json(const MethodResult &result)
    {
      Json json{{"solver", result.solver},
                {"iterations", result.iterations},
                {"seconds", result.assembly_seconds + result.solver_seconds},
                {"assembly_seconds", result.assembly_seconds},
                {"analysis_seconds", result.analysis_seconds}};
      put(json, "min", result.min);
      put(json, "max", result.max);
      for (const auto &[name, value] : result.errors)
        put(json["errors"], name, value);
      put(json, "imbalance", result.imbalance);
      if (result.bound)
        {
          put(json, "estimate", result.bound->estimate);
          put(json, "relative_estimate", result.bound->relative);
          json["estimate_is_bound"] = result.bound->caveats.empty();
        }
      for (const auto &[name, value] : result.outflows)
        put(json["outflow"], name, value);
      put(json, "net_source", result.net_source);

      for (const ProbeResult &probe : result.probes)
        {
          Json entry{{"point", probe.point}};
          put(entry, "value", probe.value);
          if (!probe.gradient.empty())
            entry["gradient"] = probe.gradient;
          json["probes"].push_back(entry);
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


  void
  write_summary(std::ostream &out, const Summary &summary)
  {
    Json json{{"format", 1}, {"cycles", Json::array()}};
    for (const CycleResult &cycle : summary.cycles)
      {
        Json entry{{"cells", cycle.cells}, {"unknowns", cycle.unknowns}, {"h", cycle.h}};
        for (const auto &[method, result] : cycle.methods)
          entry[key_of(method)] = to_json(result);
        json["cycles"].push_back(entry);
      }
    for (const auto &[cycle, offset] : summary.offsets)
      json["cycles"][cycle]["paraview_offset"] = {{"point", offset.point}, {"value", offset.value}};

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
    if (summary.tolerance_is_met)
      json["tolerance_met"] = *summary.tolerance_is_met;
    out << json.dump(2, ' ', false, Json::error_handler_t::replace) << '\n';
  }
} // namespace fve
