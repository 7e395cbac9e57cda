#pragma once

#include "input/settings.h"

#include <cmath>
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
    /// What the value misses of u's curvature between the nodes. Zero without analysis.
    double interpolation_error = 0;
  };


  struct ErrorBound
  {
    double estimate = 0;
    double relative = 0;
    /// Why it is only an estimate. Empty if it is a bound by theorem.
    std::vector<std::string> caveats;
  };


  /// The true flow through the goal's boundary lies between the two.
  struct GoalBounds
  {
    double lower = 0, upper = 0;

    /// As in ErrorBound.
    std::vector<std::string> caveats;

    /// Outward, to the nine digits that are shown, so that they are still bounds in print.
    GoalBounds
    rounded() const
    {
      const auto up = [](const double bound) {
        const double scale = std::pow(10., 8 - std::floor(std::log10(std::abs(bound))));
        return std::isfinite(scale * bound) ? std::ceil(bound * scale) / scale : bound;
      };
      return {-up(-lower), up(upper), caveats};
    }
  };

  /// u on a boundary or in a material.
  struct PartStatistics
  {
    std::string name;

    /// The area or the volume.
    double measure = 0;
    double mean = 0, min = 0, max = 0;
  };

  struct InterfaceResult
  {
    std::string name;
    double      area = 0, flow = 0;
  };

  /// u at evenly spaced points of a line. Those outside the domain have no value.
  struct Profile
  {
    std::string                        name;
    std::vector<std::optional<double>> values;
  };

  /// The value of one of the user's Results.
  struct Answer
  {
    std::string name;
    double      value = 0;

    /// As in ProbeResult.
    double interpolation_error = 0;

    /// The size of which the solver's tolerance is a share, were the formula linear.
    double size = 0;

    /// Where its only figure of the solution is the Goal's flow.
    std::optional<GoalBounds> bounds{};
  };

  /// A Result's extremes over all steps.
  struct Peak
  {
    std::string name;
    double      min = HUGE_VAL, max = -HUGE_VAL;
    double      time_of_min = 0, time_of_max = 0;

    /// By their keys in summary.json. None, if it has never had a value.
    std::vector<Figure>
    figures() const
    {
      if (!(min <= max))
        return {};
      return {
        {"min", min}, {"max", max}, {"time_of_min", time_of_min}, {"time_of_max", time_of_max}};
    }
  };

  /// A run in time at its start, or after a step.
  struct Moment
  {
    double time = 0;
    double min = 0, max = 0;
    double content = 0;

    /// Integrals since the start.
    std::vector<Figure> total_outflows, total_sources;
    double              total_source = 0;

    /// Empty at the start.
    std::vector<Figure>      outflows, sources;
    std::vector<ProbeResult> probes;

    /// A Result that is not a number is there too.
    std::vector<Figure> results{};

    /// Empty unless the clock has dates.
    std::string date{};
  };

  struct History
  {
    unsigned int steps = 0, rejected_steps = 0;

    /// At the start and at each output time.
    std::vector<Moment> moments;
    std::vector<Peak>   peaks{};
  };

  /// What one method gave on one mesh.
  struct MethodResult
  {
    std::string  solver;
    unsigned int iterations       = 0;
    double       assembly_seconds = 0, solver_seconds = 0, analysis_seconds = 0;

    double min = 0, max = 0;
    /// Under their names in summary.json.
    std::vector<Figure> errors;

    /// Where each of them that is a largest one is taken.
    std::map<std::string, std::vector<double>> errors_at;

    std::optional<double>     imbalance;
    std::optional<ErrorBound> bound;

    std::vector<Figure> outflows;
    /// The inflow of each Source and Well subsection.
    std::vector<Figure> sources;
    /// ∫(f − c u_h) and those, integrated apart from the outflows. It needs the analysis.
    std::optional<double>    net_source;
    std::vector<ProbeResult> probes;

    std::optional<GoalBounds>    goal;
    std::vector<PartStatistics>  boundaries, materials;
    std::vector<InterfaceResult> interfaces;
    std::vector<Profile>         lines;

    /// With u in the data, or a limiter.
    std::optional<unsigned int> nonlinear_iterations;

    /// The largest of any cell, where there is a velocity.
    std::optional<double> peclet_number;

    std::optional<History> history;

    /// Those of Questions.
    std::vector<double> quantities;

    std::vector<Answer> results;

    /// For each Observation, what the run gives for each of its measurements.
    std::vector<std::vector<double>> computed;
  };

  /// About the share by which results may be off because the mesh does not have the posed shapes.
  struct Inexactness
  {
    double share = 0;

    /// It completes "no limit, as …".
    std::string cause;

    void
    include(const Inexactness &other)
    {
      if (other.share > std::max(share, 1e-11))
        *this = other;
    }
  };

  struct CycleResult
  {
    std::uint64_t cells    = 0;
    std::uint64_t unknowns = 0;
    double        h        = 0;
    unsigned int  degree   = 1;

    /// If it is fixed.
    std::optional<double> step;

    /// With `Strategy = rebuild`: the cells along each side of a box, or else their dim-th root.
    std::vector<double>            divisions;
    std::map<Method, MethodResult> methods;

    /// The exact solution along each line, if it is known.
    std::vector<Profile> exact_lines;

    /// Why figures on this mesh cannot be extrapolated: all of them, and each probe's value. Each
    /// completes "no limit, as …", or is empty.
    std::string              obstacle_to_limits;
    std::vector<std::string> obstacles_at_probes;

    /// What further meshes will not lessen in step with the error.
    Inexactness misfit;

    /// Whether the error may follow no power of h, or another than the second: then four meshes
    /// must agree on it.
    bool has_uncertain_order = false;

    /// What is to be said of this mesh. A run raises the last mesh's warnings, besides those of its
    /// input.
    Log log;

    /// As in Settings. They have this one's methods, unless they have no name.
    std::vector<CycleResult> coupled;
    std::string              name;

    CycleResult &
    of_case(const unsigned int c)
    {
      return c == 0 ? *this : coupled[c - 1];
    }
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
