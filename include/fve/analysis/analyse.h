#pragma once

#include <fve/analysis/errors.h>
#include <fve/analysis/probes.h>
#include <fve/discretization/constraints.h>

namespace fve
{
  /// Results for each owned cell. An array that was not asked for is empty.
  template <int dim>
  struct CellResults
  {
    Array<CornerGradients<dim>> gradients;
    /// The mean of the conservative flux.
    Array<Vec<dim>> fluxes;
    /// Squares that add up to the square of the estimate.
    Array<double> indicators;
    /// The residual of the control volume to which each sub-cell belongs.
    Array<PerVertex<dim, double>> balances;
  };


  template <int dim>
  struct AnalysisRequest
  {
    /// Null without an exact solution.
    const ExactValues<dim> *exact = nullptr;
    Probes<dim>             probes;

    bool keep_gradients = false;
    bool keep_fluxes    = false;
    bool keep_balances  = false;
  };


  /// Adds to what `measure` found: the errors, the imbalance, the net source, the gradients at the
  /// probes, and for FVE the bound. Collective.
  template <int dim>
  CellResults<dim>
  analyse(const Domain<dim>          &domain,
          const Constraints          &constraints,
          const Solution             &solution,
          const AnalysisRequest<dim> &request,
          MethodResult               &result);
} // namespace fve
