#pragma once

#include "base/errors.h"
#include "base/vec.h"
#include "expression/graph.h"

#include <optional>
#include <string>
#include <vector>

// What a case asks of its solution, and how it varies its definitions.

namespace fve
{
  /// The number of a coupled case, and an index into its Results or its Observations.
  struct CoupledItem
  {
    unsigned int of_case = 0;
    std::size_t  index   = 0;
  };


  /// A figure of the solution that a formula names, such as outflow(inside).
  struct Quantity
  {
    enum class Kind
    {
      outflow,
      total_outflow,
      flow,
      total_flow,
      lowest,
      highest,
      mean,
      area,
      volume,
      content,
      integral,
      at,
      /// A Result of a coupled case.
      result

    };

    Kind   kind = Kind::at;
    Origin origin;

    /// A boundary, a material, an interface or a well. Empty for the whole domain.
    std::string part{};

    Expression integrand = 0;

    /// Of `at`: an index into Questions::points.
    std::size_t point = 0;

    /// Of `result`.
    CoupledItem item{};
  };


  struct ResultSettings
  {
    std::string name;
    Origin      origin;
    Expression  value = 0;
    std::string unit;

    /// The main case repeats those of the coupled ones.
    std::optional<CoupledItem> repeats{};
  };

  struct Measurement
  {
    double value = 0;

    /// Empty: at the end of the run.
    std::optional<double> time{};

    /// For a row of a file: its name, and an index into Questions::points.
    std::string name{};
    std::size_t point = 0;
  };

  struct ObservationSettings
  {
    std::string name;
    Origin      origin;

    /// Empty: u at each measurement's point.
    std::optional<Expression> of;
    std::optional<double>     uncertainty;

    /// Those with a time are in its order.
    std::vector<Measurement> measurements;

    /// As in ResultSettings. That case then computes it.
    std::optional<CoupledItem> repeats{};
  };

  struct Definition
  {
    std::string name;
    double      value = 0;
  };

  using Definitions = std::vector<Definition>;

  struct SweepSettings
  {
    std::string         name;
    std::vector<double> values;
  };

  struct FitSettings
  {
    Definition guess;
    Origin     origin;
    double     lower = -HUGE_VAL, upper = HUGE_VAL;
    bool       is_logarithmic = false;
  };

  struct Questions
  {
    /// A formula reads quantity i as the Graph's field `first_field + i`.
    std::vector<Quantity> quantities;
    unsigned int          first_field = 0;

    /// Those at which u is wanted, and who wants it.
    std::vector<std::pair<Position, Origin>> points;

    std::vector<ResultSettings>      results;
    std::vector<ObservationSettings> observations;
    std::vector<SweepSettings>       sweeps;
    std::vector<FitSettings>         fits;
    Definitions                      sensitivities;

    /// The indices of those that a formula uses.
    std::vector<std::size_t>
    quantities_in(const Graph &graph, const Expression formula) const
    {
      std::vector<std::size_t> indices;
      for (const Expression node : graph.subexpressions({formula}))
        if (graph[node].operation == Operation::field)
          indices.push_back(graph[node].index - first_field);
      return indices;
    }
  };
} // namespace fve
