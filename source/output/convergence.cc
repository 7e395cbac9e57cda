#include "output/convergence.h"
#include "output/figures.h"

#include <fmt/format.h>

#include <cmath>

namespace fve
{
  namespace
  {
    using Kind   = ListedFigure::Kind;
    using Stroke = Curve::Stroke;

    /// Adds a curve for each method that has the figure.
    void
    add_curves(const std::vector<CycleResult> &cycles,
               const std::string              &title,
               const std::string              &label,
               const unsigned int              colour,
               Plot                           &plot)
    {
      for (const auto &[method, latest] : cycles.back().methods)
        {
          Curve curve       = curve_of(method, name_of(method) + label, colour);
          curve.has_markers = true;
          for (const CycleResult &cycle : cycles)
            if (const auto value = cycle.methods.count(method) > 0 ?
                                     find_figure(list_figures(cycle.methods.at(method)), title) :
                                     std::nullopt;
                value && std::isfinite(*value) && (*value > 0 || !plot.y_is_logarithmic))
              curve.points.emplace_back(plot.x_label == "h" ? cycle.h : double(cycle.unknowns),
                                        *value);
          if (!curve.points.empty())
            plot.curves.push_back(curve);
        }
    }


    /// A line with this slope, which passes the fine end of a curve at a factor.
    Curve
    guide(const Curve       &curve,
          const double       slope,
          const double       factor,
          const std::string &label,
          const Stroke       stroke)
    {
      const auto [x, y]  = curve.points.back();
      const double start = curve.points.front().first;
      return {"slope " + label,
              Curve::grey,
              stroke,
              false,
              {{start, factor * y * std::pow(start / x, slope)}, {x, factor * y}}};
    }


    Plot
    plot_errors(const std::vector<CycleResult> &cycles,
                const unsigned int              dim,
                const bool                      is_adaptive)
    {
      Plot plot{
        "Estimate of the energy error", is_adaptive ? "unknowns" : "h", "error", true, true, {}};
      add_curves(cycles, "estimate", " estimate", 3, plot);
      const std::size_t n_estimates = plot.curves.size();
      add_curves(cycles, "energy error", " energy", 1, plot);
      // Adaptivity is for singular solutions, whose gradient has no largest error.
      if (!is_adaptive)
        add_curves(cycles, "stress_points error", " stress_points", 0, plot);
      add_curves(cycles, "l2 error", " l2", 2, plot);
      if (plot.curves.empty())
        return plot;

      const bool   has_errors = plot.curves.size() > n_estimates;
      const Curve  highest = plot.curves.front(), lowest = plot.curves.back();
      const double per_order = is_adaptive ? -1. / dim : 1;
      plot.curves.push_back(guide(
        highest, per_order, 2, is_adaptive ? fmt::format("-1/{}", dim) : "1", Stroke::dotted));
      if (has_errors)
        {
          const char *adaptive_slope = dim == 2 ? "-1" : "-2/3";
          plot.title                 = "Errors";
          plot.curves.push_back(guide(
            lowest, 2 * per_order, 0.5, is_adaptive ? adaptive_slope : "2", Stroke::dash_dotted));
        }
      return plot;
    }


    Plot
    plot_goal(const std::vector<CycleResult> &cycles, const std::string &name)
    {
      Plot plot{"Bounds on the outflow " + name, "unknowns", "outflow", true, false, {}};
      add_curves(cycles, "goal upper", " upper", 1, plot);
      add_curves(cycles, "goal lower", " lower", 2, plot);
      add_curves(cycles, "outflow " + name, "", 0, plot);
      return plot;
    }


    /// The gap has its own plot, as it is soon too narrow to see between the bounds.
    Plot
    plot_gap(const std::vector<CycleResult> &cycles)
    {
      Curve gap{"upper - lower", 0, Stroke::solid, true, {}};
      for (const CycleResult &cycle : cycles)
        if (const std::optional<GoalBounds> &goal = cycle.methods.begin()->second.goal)
          gap.points.emplace_back(cycle.unknowns, goal->upper - goal->lower);
      return {"Gap between the bounds", "unknowns", "gap", true, true, {gap}};
    }
  } // namespace


  Curve
  curve_of(const Method method, const std::string &label, const unsigned int colour)
  {
    return {label, colour, method == Method::fve ? Stroke::solid : Stroke::dashed, false, {}};
  }


  std::vector<Plot>
  plot_convergence(const Summary &summary, const Settings &settings)
  {
    constexpr std::size_t most_of_a_kind = 4;

    const std::vector<CycleResult> &cycles = summary.cycles;
    const MethodResult             &latest = cycles.back().methods.begin()->second;

    std::vector<Plot> plots;
    if (latest.goal)
      plots = {plot_goal(cycles, settings.refinement.goal.value), plot_gap(cycles)};
    if (Plot errors = plot_errors(cycles, settings.dimension, settings.refinement.adaptive);
        !errors.curves.empty())
      plots.push_back(std::move(errors));
    if (!latest.errors.empty() || cycles.size() == 1)
      return plots;

    // Each has a plot of its own, as it changes by far less than they differ.
    std::map<Kind, std::size_t> n_plotted;
    for (const ListedFigure &figure : list_figures(latest))
      if ((figure.kind == Kind::result || figure.kind == Kind::probe ||
           (figure.kind == Kind::flow && figure.number() != 0)) &&
          ++n_plotted[figure.kind] <= most_of_a_kind)
        {
          Plot plot{figure.title,
                    "unknowns",
                    figure.kind == Kind::flow  ? "flow" :
                    figure.kind == Kind::probe ? "u" :
                                                 "value",
                    true,
                    false,
                    {}};
          add_curves(cycles, figure.title, "", 0, plot);
          plots.push_back(plot);
        }
    return plots;
  }
} // namespace fve
