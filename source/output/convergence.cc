#include "output/convergence.h"
#include "output/cycle_table.h"
#include "output/figures.h"

#include <fmt/format.h>

#include <cmath>
#include <set>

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
              curve.points.emplace_back(cycle.unknowns, *value);
          if (!curve.points.empty())
            plot.curves.push_back(curve);
        }
    }


    /// The slope of a curve's fine end against h, if it spans a halving of that. It is whole if it
    /// is nearly so. `power` is that of h in the abscissa.
    std::optional<double>
    slope_of(const Curve &curve, const double power)
    {
      const auto [x, y] = curve.points.back();
      for (auto point = curve.points.rbegin(); point != curve.points.rend(); ++point)
        if (const double run = std::log(point->first / x) / power; run > 0.6)
          {
            const double slope = std::log(point->second / y) / run;
            return std::abs(slope - std::round(slope)) < 0.15 ? std::round(slope) :
                                                                std::round(10 * slope) / 10;
          }
      return std::nullopt;
    }


    /// One below the first curve that has each slope.
    void
    add_guides(const double power, Plot &plot)
    {
      std::set<double> slopes;
      for (const Curve &curve : std::vector(plot.curves))
        if (const std::optional<double> slope = slope_of(curve, power);
            curve.stroke == plot.curves[0].stroke && slope > 0. && slopes.insert(*slope).second)
          {
            const auto [x, y]  = curve.points.back();
            const double start = curve.points.front().first;
            plot.curves.push_back(
              {power == 1 ? fmt::format("slope {}", *slope) :
                            fmt::format("slope -{}/{}", *slope, -power),
               Curve::grey,
               slopes.size() % 2 ? Stroke::dotted : Stroke::dash_dotted,
               false,
               {{start, y / 2 * std::pow(start / x, *slope / power)}, {x, y / 2}}});
          }
    }


    /// The figures of the paper's table that have an order, against whatever the cycles refine.
    Plot
    plot_errors(const std::vector<CycleResult> &cycles, const Settings &settings)
    {
      const CycleTable all   = make_table(cycles, settings.dimension);
      CycleTable       table = paper_table(all, cycles, settings);
      if (cycles.back().methods.begin()->second.errors.empty() && settings.output.columns.empty())
        std::copy_if(all.begin(),
                     all.end(),
                     std::back_inserter(table),
                     [](const ColumnGroup &group) { return group.kind == Kind::estimate; });

      const CycleResult &first = cycles.front(), &last = cycles.back();
      const Column      &sizes = first.cells == last.cells && first.step != last.step ?
                                   table[0].columns.back() :
                                 settings.refinement.adaptive || last.h > 0.9 * first.h ?
                                   all[0].columns[1] :
                                   table[0].columns[first.degree != last.degree];

      Plot         plot{"Estimate of the energy error", sizes.name, "error", true, true, {}};
      unsigned int n_figures = 0;
      for (const ColumnGroup &group : table)
        if (group.kind == Kind::error || group.kind == Kind::estimate)
          {
            plot.title              = group.kind == Kind::error ? "Errors" : plot.title;
            const std::string label = " " + group.title.substr(0, group.title.rfind(" error"));
            for (const Column &column : group.columns)
              {
                Curve curve =
                  curve_of(column.name == name_of(Method::fve) ? Method::fve : Method::galerkin,
                           column.name + label,
                           n_figures % Curve::n_colours);
                curve.has_markers = true;
                for (std::size_t c = 0; c < cycles.size() && !column.is_order; ++c)
                  {
                    // Each degree's meshes have a curve of their own.
                    if (!curve.points.empty() && cycles[c].degree != cycles[c - 1].degree &&
                        cycles[c].cells != cycles[c - 1].cells)
                      {
                        plot.curves.push_back(curve);
                        curve.points.clear();
                        curve.label.clear();
                      }
                    if (column.values[c] > 0.)
                      curve.points.emplace_back(sizes.values[c].value(), *column.values[c]);
                  }
                if (!curve.points.empty())
                  plot.curves.push_back(curve);
              }
            ++n_figures;
          }
      add_guides(sizes.name == "unknowns" ? -double(settings.dimension) : 1, plot);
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
    if (Plot errors = plot_errors(cycles, settings); !errors.curves.empty())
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
