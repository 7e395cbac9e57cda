#pragma once

#include "base/batch.h"
#include "discretization/rule.h"

// What a term of the balance makes of u_h at one quadrature point, with the point's weight. Each
// flow is linear in the deviation δ = u_h − baseline, and gives its value and its derivative.

namespace fve
{
  /// weights·∇_ξ δ
  template <int dim>
  struct GradientFlow
  {
    Vec<dim, Batch> weights;

    Batch
    of(const Multilinear<dim, Batch> &deviation, const RulePoint<dim> &q) const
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

    template <int dim>
    Batch
    of(const Multilinear<dim, Batch> &deviation, const RulePoint<dim> &q) const
    {
      return without_source(deviation, q) - source;
    }

    template <int dim>
    Batch
    without_source(const Multilinear<dim, Batch> &deviation, const RulePoint<dim> &q) const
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


  /// rate × δ + by_rise × ∂δ/∂ξ_d + offset
  struct CrossingFlow : ValueFlow
  {
    Batch        by_rise;
    unsigned int d;

    template <int dim>
    Batch
    of(const Multilinear<dim, Batch> &deviation, const RulePoint<dim> &q) const
    {
      return ValueFlow::of(deviation, q) + by_rise * deviation.gradient(q.xi)[d];
    }

    template <int dim>
    Batch
    derivative(const RulePoint<dim> &q, const unsigned int j) const
    {
      return ValueFlow::derivative(q, j) + by_rise * q.shape_gradient[j][d];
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
      if constexpr (std::is_base_of_v<ValueFlow, Flow>)
        {
          rate += flow.rate;
          constant += flow.offset - flow.source;
        }
    }
  };
} // namespace fve
