#pragma once

#include <fve/input/settings.h>

#include <map>

namespace fve
{
  struct Figure
  {
    std::string name;
    double      value = 0;
  };


  struct ProbeResult
  {
    std::vector<double> point;
    double              value = 0;
    /// Empty without analysis.
    std::vector<double> gradient;
  };


  struct ErrorBound
  {
    double estimate = 0;
    double relative = 0;
    /// Why it is only an estimate. Empty if it is a bound by theorem.
    std::vector<std::string> caveats;
  };


  /// What one method gave on one mesh.
  struct MethodResult
  {
    std::string  solver;
    unsigned int iterations       = 0;
    double       assembly_seconds = 0, solver_seconds = 0, analysis_seconds = 0;

    double min = 0, max = 0;
    /// Under their names in summary.json.
    std::vector<Figure>       errors;
    std::optional<double>     imbalance;
    std::optional<ErrorBound> bound;

    std::vector<Figure> outflows;
    /// ∫(f − c u_h) and the wells, integrated apart from the outflows. It needs the analysis.
    std::optional<double>    net_source;
    std::vector<ProbeResult> probes;
  };


  struct CycleResult
  {
    std::uint64_t                  cells    = 0;
    std::uint64_t                  unknowns = 0;
    double                         h        = 0;
    std::map<Method, MethodResult> methods;
  };


  inline std::string
  name_of(const Method method)
  {
    return method == Method::fve ? "FVE" : "Galerkin";
  }


  inline std::string
  key_of(const Method method)
  {
    return method == Method::fve ? "fve" : "galerkin";
  }


  inline std::optional<double>
  find_figure(const std::vector<Figure> &figures, const std::string &name)
  {
    for (const Figure &figure : figures)
      if (figure.name == name)
        return figure.value;
    return std::nullopt;
  }
} // namespace fve
