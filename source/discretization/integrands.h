#pragma once

#include "discretization/features.h"
#include "discretization/flow.h"

#include <functional>

namespace fve
{
  /// −diffusion ∇δ + rate δ + constant
  template <int dim>
  struct FluxSum
  {
    Matrix<dim, Batch> diffusion{};
    Vec<dim, Batch>    rate{}, constant{};
  };


  /// advection·∇δ + rate δ + constant
  template <int dim>
  struct SinkSum
  {
    Vec<dim, Batch> advection{};
    Batch           rate = 0., constant = 0.;
  };


  /// All terms of a batch of cells, added up at the points of a method's rules.
  template <int dim>
  struct Integrands
  {
    const Rule<dim>          *flux_rule = nullptr, *sink_rule = nullptr;
    std::vector<FluxSum<dim>> fluxes;
    std::vector<SinkSum<dim>> sinks;

    /// Flows out of the vertices' rows, which take u at the vertex.
    std::optional<PerVertex<dim, ValueFlow>> at_vertices;
  };


  /// Fills in the integrands of a batch. A copy serves another thread.
  template <int dim>
  using Integrand = std::function<void(CellBatch<dim> &, Integrands<dim> &)>;

  /// What an assembler integrates: the data come from `cells`, which has the solution about which
  /// they are linearised. A content has no features.
  template <int dim>
  struct WeakForm
  {
    CellBatch<dim>               cells;
    Integrand<dim>               integrand;
    std::optional<Features<dim>> features;
  };


  /// The flux on the sub-faces, and the sinks in the sub-cells.
  template <int dim>
  void
  fve_integrands(CellBatch<dim> &cells, Integrands<dim> &result);

  /// For the weak form −(flux, ∇φ) + (sink, φ). Streamline upwinding (SUPG) is a part of the flux.
  template <int dim>
  void
  galerkin_integrands(CellBatch<dim> &cells, Integrands<dim> &result);

  /// The same for the content, where it is not lumped. The contents of two times are subtracted, so
  /// both must have the test functions of one state, to which this keeps a reference.
  template <int dim>
  Integrand<dim>
  content_integrands(const Domain<dim> &domain, const Solution &tested_at);

  /// Whether the term is v·∇u times the test function. A computed velocity needs that in Galerkin's
  /// method, as it balances on control volumes and not against shape functions. At degree 1 FVE has
  /// `vertex_sinks` instead.
  template <int dim>
  bool
  has_advective_weak_form(const Domain<dim> &domain, const Method method)
  {
    return (domain.problem->flow || domain.problem->is_advective) &&
           (method == Method::galerkin || domain.grid.degree() > 1);
  }
} // namespace fve
