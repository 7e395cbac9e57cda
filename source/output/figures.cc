#include "output/figures.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    using Kind = ListedFigure::Kind;
    using Key  = ListedFigure::Key;

    struct Lister
    {
      FigureList figures;

      void
      add(Key key, std::string title, const Kind kind, const std::optional<double> number)
      {
        if (number)
          figures.push_back({std::move(key), std::move(title), kind, *number});
      }

      void
      add_detail(Key key, ListedFigure::Value value)
      {
        figures.push_back({std::move(key), "", Kind::detail, std::move(value)});
      }

      void
      add_outflows(const std::vector<Figure> &outflows)
      {
        for (const auto &[name, value] : outflows)
          add({"outflow", name}, "outflow " + name, Kind::flow, value);
      }

      void
      add_sources(const std::vector<Figure> &sources)
      {
        for (const auto &[name, value] : sources)
          add({"sources", name}, "source " + name, Kind::flow, value);
      }

      void
      add_probes(const std::vector<ProbeResult> &probes)
      {
        for (std::size_t p = 0; p < probes.size(); ++p)
          {
            add_detail({"probes", p, "point"}, probes[p].point);
            add(
              {"probes", p, "value"}, fmt::format("probe {}", p + 1), Kind::probe, probes[p].value);
            if (!probes[p].gradient.empty())
              add_detail({"probes", p, "gradient"}, probes[p].gradient);
          }
      }

      void
      add_parts(const std::string                 &key,
                const std::string                 &noun,
                const std::string                 &measure,
                const std::vector<PartStatistics> &parts)
      {
        for (const PartStatistics &part : parts)
          {
            const std::string title = noun + " " + part.name;
            add_detail({key, part.name, measure}, part.measure);
            add({key, part.name, "mean"}, title + " mean", Kind::value, part.mean);
            add({key, part.name, "min"}, title + " min", Kind::value, part.min);
            add({key, part.name, "max"}, title + " max", Kind::value, part.max);
          }
      }

      void
      add_result(const std::string &name, const double value)
      {
        add({"results", name},
            "result " + name,
            Kind::result,
            std::isfinite(value) ? std::optional(value) : std::nullopt);
      }

      void
      add_answers(const std::vector<Answer> &answers)
      {
        for (const Answer &answer : answers)
          {
            add_result(answer.name, answer.value);
            if (!answer.bounds)
              continue;
            add_detail({"bounds", answer.name, "lower"}, answer.bounds->lower);
            add_detail({"bounds", answer.name, "upper"}, answer.bounds->upper);
            add_detail({"bounds", answer.name, "is_bound"}, answer.bounds->caveats.empty());
          }
      }

      void
      add_history(const History &history)
      {
        for (const Peak &peak : history.peaks)
          for (const auto &[key, value] : peak.figures())
            add_detail({"peaks", peak.name, key}, value);
        add({"steps"}, "steps", Kind::count, history.steps);
        add({"rejected_steps"}, "rejected steps", Kind::count, history.rejected_steps);
        for (std::size_t m = 0; m < history.moments.size(); ++m)
          for (ListedFigure &figure : list_figures(history.moments[m]))
            {
              figure.key.insert(figure.key.begin(), {"history", m});
              add_detail(figure.key, figure.value);
            }
      }
    };
  } // namespace


  FigureList
  list_figures(const MethodResult &result)
  {
    // Scripts may count the columns of convergence.csv, so a new figure goes at the end.
    Lister list;
    list.add_detail({"solver"}, result.solver);
    list.add_detail({"seconds"}, result.assembly_seconds + result.solver_seconds);
    list.add_detail({"assembly_seconds"}, result.assembly_seconds);
    list.add_detail({"analysis_seconds"}, result.analysis_seconds);
    for (const auto &[name, value] : result.errors)
      if (name == "gauss_points" && find_figure(result.errors, "centres")) // it is the same
        list.add_detail({"errors", name}, value);
      else
        list.add({"errors", name}, name + " error", Kind::error, value);
    for (const auto &[name, place] : result.errors_at)
      list.add_detail({"errors_at", name}, place);
    if (const std::optional<ErrorBound> &bound = result.bound)
      {
        list.add({"estimate"}, "estimate", Kind::estimate, bound->estimate);
        list.add({"relative_estimate"}, "relative estimate", Kind::ratio, bound->relative);
        list.add_detail({"estimate_is_bound"}, bound->caveats.empty());
      }
    list.add({"imbalance"}, "imbalance", Kind::ratio, result.imbalance);
    list.add({"min"}, "min", Kind::value, result.min);
    list.add({"max"}, "max", Kind::value, result.max);
    list.add({"iterations"}, "iterations", Kind::count, result.iterations);
    list.add_outflows(result.outflows);
    list.add({"net_source"}, "", Kind::detail, result.net_source);
    list.add_probes(result.probes);
    if (const std::optional<GoalBounds> &goal = result.goal)
      {
        list.add({"goal", "lower"}, "goal lower", Kind::goal, goal->rounded().lower);
        list.add({"goal", "upper"}, "goal upper", Kind::goal, goal->rounded().upper);
        list.add_detail({"goal", "is_bound"}, goal->caveats.empty());
      }
    for (const auto &[name, area, flow] : result.interfaces)
      {
        list.add_detail({"interfaces", name, "area"}, area);
        list.add({"interfaces", name, "flow"}, "flow across " + name, Kind::flow, flow);
      }
    list.add_parts("boundaries", "boundary", "area", result.boundaries);
    list.add_parts("materials", "material", "volume", result.materials);
    for (const Profile &line : result.lines)
      list.add_detail({"lines", line.name}, line.values);
    list.add(
      {"nonlinear_iterations"}, "nonlinear iterations", Kind::count, result.nonlinear_iterations);
    list.add({"peclet_number"}, "Peclet number", Kind::ratio, result.peclet_number);
    if (result.history)
      list.add_history(*result.history);
    list.add_answers(result.results);
    list.add_sources(result.sources);
    return list.figures;
  }


  FigureList
  list_figures(const Moment &moment)
  {
    Lister list;
    list.add({"time"}, "time", Kind::value, moment.time);
    if (!moment.date.empty())
      list.add_detail({"date"}, moment.date);
    list.add({"min"}, "min", Kind::value, moment.min);
    list.add({"max"}, "max", Kind::value, moment.max);
    list.add({"content"}, "content", Kind::value, moment.content);
    list.add({"total_source"}, "total source", Kind::value, moment.total_source);
    for (const auto &[name, value] : moment.total_outflows)
      list.add({"total_outflow", name}, "total outflow " + name, Kind::value, value);
    list.add_outflows(moment.outflows);
    list.add_probes(moment.probes);
    for (const auto &[name, value] : moment.results)
      list.add_result(name, value);
    for (const auto &[name, value] : moment.total_sources)
      list.add({"total_sources", name}, "total source " + name, Kind::value, value);
    list.add_sources(moment.sources);
    return list.figures;
  }


  std::optional<double>
  find_figure(const FigureList &figures, const std::string &title)
  {
    for (const ListedFigure &figure : figures)
      if (figure.kind != Kind::detail && figure.title == title)
        return figure.number();
    return std::nullopt;
  }


  std::string
  to_text(const double number, const Kind kind)
  {
    if (kind == Kind::count)
      return fmt::format("{:.0f}", number);
    if (kind == Kind::error || kind == Kind::estimate || kind == Kind::ratio)
      return fmt::format("{:.3e}", number);
    return fmt::format("{:.9g}", number + 0.); // not -0
  }
} // namespace fve
