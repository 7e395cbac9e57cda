#pragma once

#include "discretization/cell_geometry.h"

// What a term of the balance makes of u_h at one quadrature point. Each flux and each flow
// is linear in the deviation δ = u_h − baseline, and gives its value and its derivative.

namespace fve
{
  /// weights·∇_ξ δ
  template <int dim>
  struct GradientFlow
  {
    Vec<dim, Batch> weights;

    Batch
    of(const CellFunction<dim, Batch> &deviation, const RulePoint<dim> &q) const
    {
      return dot(weights, deviation.gradient(q.xi));
    }

    /// By the value at vertex j.
    Batch
    derivative(const RulePoint<dim> &q, const unsigned int j) const
    {
      return dot(weights, q.shape_gradient[j]);
    }
  };


  /// rate × δ + offset − source
  struct ValueFlow
  {
    Batch rate;
    Batch offset;
    Batch source = 0.;

    ValueFlow
    operator*(const Batch &factor) const
    {
      return {rate * factor, offset * factor, source * factor};
    }

    template <int dim>
    Batch
    of(const CellFunction<dim, Batch> &deviation, const RulePoint<dim> &q) const
    {
      return without_source(deviation, q) - source;
    }

    template <int dim>
    Batch
    without_source(const CellFunction<dim, Batch> &deviation, const RulePoint<dim> &q) const
    {
      return rate * deviation.value(q.sample) + offset;
    }

    template <int dim>
    Batch
    derivative(const RulePoint<dim> &q, const unsigned int j) const
    {
      return rate * q.shape[j];
    }
  };


  /// by_rise × ∂δ/∂ξ_d + offset
  struct RiseFlow
  {
    Batch        by_rise, offset;
    unsigned int d;

    template <int dim>
    Batch
    of(const CellFunction<dim, Batch> &deviation, const RulePoint<dim> &q) const
    {
      return by_rise * deviation.gradient(q.xi)[d] + offset;
    }

    template <int dim>
    Batch
    derivative(const RulePoint<dim> &q, const unsigned int j) const
    {
      return by_rise * q.shape_gradient[j][d];
    }
  };


  /// The flux −a∇δ
  template <int dim>
  struct DiffusiveFlux
  {
    Matrix<dim, Batch> a;

    /// Along +ξ_d, through a plane of constant ξ_d with this measure in the reference cell.
    GradientFlow<dim>
    through(const Metric<dim> &metric, const unsigned int d, const double weight) const
    {
      return {metric.conormal(a, d) * -weight};
    }
  };


  /// The flux rate × (δ + shift)
  template <int dim>
  struct CarriedFlux
  {
    Vec<dim, Batch> rate;
    Batch           shift;

    ValueFlow
    through(const Metric<dim> &metric, const unsigned int d, const double weight) const
    {
      const Batch flow = dot(metric.cofactors[d], rate) * (metric.turn * weight);
      return {flow, flow * shift};
    }
  };


  /// A flux that does not depend on δ.
  template <int dim>
  struct GivenFlux
  {
    Vec<dim, Batch> flux;

    ValueFlow
    through(const Metric<dim> &metric, const unsigned int d, const double weight) const
    {
      return {0., dot(metric.cofactors[d], flux) * (metric.turn * weight)};
    }
  };


  /// The flux rate × (t·∇δ + shift), on a plane of constant ξ_d whose tangent is t = ∂x/∂ξ_d.
  template <int dim>
  struct RiseFlux
  {
    Vec<dim, Batch> rate, tangent;
    Batch           shift;

    RiseFlow
    through(const Metric<dim> &metric, const unsigned int d, const double weight) const
    {
      const Batch flow = dot(metric.cofactors[d], rate) * (metric.turn * weight);
      return {flow, flow * shift, d};
    }
  };


  /// A sum of flows, as a linear function of the values at a cell's vertices.
  template <int dim>
  struct FlowSum
  {
    PerVertex<dim, Batch> derivatives;

    /// The derivative by a change of all the values alike, and the flow where they are zero.
    Batch rate     = 0.;
    Batch constant = 0.;

    FlowSum()
    {
      derivatives.fill(0.);
    }

    template <typename Flow>
    void
    add(const Flow &flow, const RulePoint<dim> &q)
    {
      for (unsigned int j = 0; j < n_vertices<dim>; ++j)
        derivatives[j] += flow.derivative(q, j);
      if constexpr (std::is_same_v<Flow, ValueFlow>)
        {
          rate += flow.rate;
          constant += flow.offset - flow.source;
        }
      else if constexpr (std::is_same_v<Flow, RiseFlow>)
        constant += flow.offset;
    }
  };
} // namespace fve
