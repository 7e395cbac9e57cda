#pragma once

#include "analysis/results.h"

#include <variant>

namespace fve
{
  /// A result under its names. The report, summary.json, CSV, LaTeX and the plots all follow from
  /// lists of these.
  struct ListedFigure
  {
    /// Decides how a figure is written, and which readers see it.
    enum class Kind
    {
      /// Against the exact solution. It has an order, as has an estimate.
      error,
      estimate,
      ratio,
      count,
      /// The answers to a problem.
      result,
      goal,
      flow,
      probe,
      /// Any other value.
      value,
      /// Only in summary.json.
      detail
    };

    /// Names and indices.
    using Key   = std::vector<std::variant<std::string, std::size_t>>;
    using Value = std::
      variant<double, bool, std::string, std::vector<double>, std::vector<std::optional<double>>>;

    /// Its place in summary.json.
    Key key;
    /// Its name in tables and plots.
    std::string title;
    Kind        kind = Kind::detail;
    /// A number, unless it is a detail.
    Value value;

    double
    number() const
    {
      return std::get<double>(value);
    }
  };

  using FigureList = std::vector<ListedFigure>;


  FigureList
  list_figures(const MethodResult &result);

  FigureList
  list_figures(const Moment &moment);

  /// The number with this title, if there is one.
  std::optional<double>
  find_figure(const FigureList &figures, const std::string &title);

  /// Rounded, as the report shows a figure of this kind.
  std::string
  to_text(double number, ListedFigure::Kind kind);
} // namespace fve
