#pragma once

#include "base/vec.h"
#include "expression/points.h"

#include <algorithm>
#include <optional>

namespace fve
{
  /// By Variable, one value for each point. Null if it is not given.
  using PointValues = std::array<const double *, n_variables>;


  /// Evaluates a Program, or anything that is called like one, at loose points. Output i at point
  /// p is entry `p * n_outputs + i`. `inside` is as in Points. All points have the same
  /// values of the CoupledVariables.
  template <int dim, typename Function>
  std::vector<double>
  evaluate_at(const Function             &function,
              const unsigned int          n_outputs,
              const Vec<dim>             *points,
              const std::size_t           n_points,
              const Vec<dim>             *inside    = nullptr,
              const std::optional<double> time      = {},
              const PointValues          &variables = {},
              const std::vector<double>  &coupled   = {})
  {
    constexpr std::size_t most_batches = 32;
    const std::size_t     n_batches    = std::min((n_points + n_lanes - 1) / n_lanes, most_batches);

    std::vector<double>                   result(n_points * n_outputs);
    std::array<Batch, dim * most_batches> x, x_inside;
    std::vector<Batch>                    values((n_outputs + coupled.size()) * n_batches);
    std::array<std::array<Batch, most_batches>, n_variables> variable_batches;
    std::vector<const Batch *>                               coupled_values;
    for (std::size_t i = 0; i < coupled.size(); ++i)
      {
        Batch *const first = values.data() + (n_outputs + i) * n_batches;
        std::fill_n(first, n_batches, Batch(coupled[i]));
        coupled_values.push_back(first);
      }

    for (std::size_t first = 0; first < n_points; first += most_batches * n_lanes)
      {
        const std::size_t  n    = std::min(n_points - first, most_batches * n_lanes);
        const unsigned int size = (n + n_lanes - 1) / n_lanes;

        const auto point_in = [&](const std::size_t q, const unsigned int lane) {
          return first + std::min(q * n_lanes + lane, n - 1);
        };
        const auto load = [&](const Vec<dim> *from, Batch *to) {
          for (int d = 0; d < dim; ++d)
            for (std::size_t q = 0; q < size; ++q)
              to[d * size + q] =
                gather([&](const unsigned int lane) { return from[point_in(q, lane)][d]; });
          return to;
        };
        const Batch *loaded = load(points, x.data());
        Points       batches{size, loaded, inside ? load(inside, x_inside.data()) : loaded};
        for (unsigned int v = 0; v < n_variables; ++v)
          if (const bool is_time = time && Variable(v) == Variable::time; is_time || variables[v])
            {
              for (std::size_t q = 0; q < size; ++q)
                variable_batches[v][q] = gather([&](const unsigned int lane) {
                  return is_time ? *time : variables[v][point_in(q, lane)];
                });
              batches.variables[v] = variable_batches[v].data();
            }
        batches.coupled = coupled.empty() ? nullptr : coupled_values.data();
        function(batches, values.data());

        for (std::size_t p = 0; p < n; ++p)
          for (unsigned int i = 0; i < n_outputs; ++i)
            result[(first + p) * n_outputs + i] =
              lane_of(values[i * size + p / n_lanes], p % n_lanes);
      }
    return result;
  }
} // namespace fve
