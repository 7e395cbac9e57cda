#pragma once

#include "analysis/balance.h"
#include "analysis/errors.h"
#include "analysis/probes.h"
#include "discretization/constraints.h"

namespace fve
{
  /// Results for each owned cell. An array that was not asked for is empty.
  template <int dim>
  struct CellResults
  {
    /// Recovered, at degree 1.
    Array<CornerGradients<dim>> gradients;
    /// The mean of the conservative flux.
    Array<Vec<dim>> fluxes;
    /// Squares that add up to the square of the estimate.
    Array<double> indicators;
    /// Each cell's part of the gap between a goal's bounds.
    Array<double> goal_indicators;
    /// The residual of the control volume to which each sub-cell belongs, cell by cell.
    Array<double> balances;

    /// As in ErrorSums.
    std::vector<PointError<dim>> point_errors;
  };


  template <int dim>
  struct AnalysisRequest
  {
    /// Null without an exact solution.
    const ExactValues<dim> *exact = nullptr;
    Probes<dim>             probes;

    bool keep_gradients    = false;
    bool keep_fluxes       = false;
    bool keep_balances     = false;
    bool keep_point_errors = false;

    /// At degree 1, gets each block's flows while they are in the cache, on several threads, and
    /// may change them.
    std::function<void(const Block<dim> &, std::vector<SubCellFlows<dim>> &)> use_flows{};
  };


  /// Adds to what `measure` found: the errors, the imbalance, the net source, and the gradients at
  /// the probes. The cells get their gradients and balances. Collective.
  template <int dim>
  CellResults<dim>
  analyse(const Domain<dim>          &domain,
          const Constraints          &constraints,
          const Solution             &solution,
          const AnalysisRequest<dim> &request,
          MethodResult               &result);
} // namespace fve
