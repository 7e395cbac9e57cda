#pragma once

#include "discretization/cell_batch.h"
#include "discretization/drive.h"
#include "discretization/flow.h"

// The physics, at a point: div(Σ fluxes) + Σ sinks = 0. Both assemblers, both methods, the outflows
// and the bound take their terms from here. A term is linear in δ = u_h − baseline; with u in the
// data it is the tangent at the solution u*. It is valid until the batch evaluates its data again.

namespace fve
{
  /// −A∇u
  template <int dim>
  struct Diffusion
  {
    Tensors<dim> a;

    DiffusiveFlux<dim>
    operator()(const RulePoint<dim> &q, const Metric<dim> &) const
    {
      return {a[q.index]};
    }
  };


  /// A g
  template <int dim>
  struct DrivenFlux
  {
    Tensors<dim> a;
    Drive<dim>   drive;

    GivenFlux<dim>
    operator()(const RulePoint<dim> &q, const Metric<dim> &metric) const
    {
      return {multiply(a[q.index], metric.gradient(drive(q.xi)))};
    }
  };


  /// −(∂A/∂u)(∇u* − g) (u − u*)
  template <int dim>
  struct ChangeOfDiffusion
  {
    Tensors<dim>             slope;
    CellFunction<dim, Batch> present;
    Drive<dim>               drive;

    CarriedFlux<dim>
    operator()(const RulePoint<dim> &q, const Metric<dim> &metric) const
    {
      return {multiply(slope[q.index], metric.gradient(drive(q.xi) - present.gradient(q.xi))),
              -present.value(q.sample)};
    }
  };


  /// On a sub-face, A is a mean over the values of u across the cell, and so also changes with
  /// their rise r = ∂u/∂ξ_d: −(∂A/∂r)(∇u* − g) (r − r*)
  template <int dim>
  struct ChangeOfMeanDiffusion
  {
    const CellBatch<dim>    &cells;
    const Rule<dim>         &rule;
    Tensors<dim>             slope;
    CellFunction<dim, Batch> present;
    Drive<dim>               drive;

    RiseFlux<dim>
    operator()(const RulePoint<dim> &q, const Metric<dim> &metric) const
    {
      const unsigned int    d        = rule.sub_faces[q.index / rule.part_size].direction;
      const Vec<dim, Batch> gradient = present.gradient(q.xi);
      return {multiply(slope[q.index], metric.gradient(drive(q.xi) - gradient)),
              cells.map.gradient(q.xi)[d],
              -gradient[d]};
    }
  };


  /// v u
  template <int dim>
  class Transport
  {
  public:
    Transport(CellBatch<dim> &cells, const Rule<dim> &rule)
      : velocity(cells.velocity(rule))
      , n_points(rule.points.size())
      , baseline(cells.solution.baseline)
    {
    }

    CarriedFlux<dim>
    operator()(const RulePoint<dim> &q, const Metric<dim> &) const
    {
      CarriedFlux<dim> flux{{}, baseline};
      for (int d = 0; d < dim; ++d)
        flux.rate[d] = velocity[d * n_points + q.index];
      return flux;
    }

  private:
    const Batch *velocity;
    std::size_t  n_points;
    double       baseline;
  };


  /// c u − f
  template <int dim>
  class ReactionAndSource
  {
  public:
    ReactionAndSource(CellBatch<dim> &cells, const Rule<dim> &rule)
      : data(cells.reaction_and_source(rule))
      , baseline(cells.solution.baseline)
    {
    }

    ValueFlow
    operator()(const RulePoint<dim> &q) const
    {
      return {data.reaction[q.index], data.reaction[q.index] * baseline, data.source[q.index]};
    }

  private:
    VolumeData data;
    double     baseline;
  };


  /// (u* ∂c/∂u − ∂f/∂u) (u − u*)
  template <int dim>
  struct ChangeOfSupply
  {
    const Batch             *slope;
    CellFunction<dim, Batch> present;

    ValueFlow
    operator()(const RulePoint<dim> &q) const
    {
      return {slope[q.index], -slope[q.index] * present.value(q.sample)};
    }
  };


  /// Calls `visit(term)` for each part of the diffusive flux. `term(q, metric)` is its flux at a
  /// point.
  template <int dim, typename Visit>
  void
  for_each_diffusive_flux(CellBatch<dim> &cells, const Rule<dim> &rule, const Visit &visit)
  {
    const Drive<dim>               drive(cells);
    const LinearisedDiffusion<dim> diffusion = cells.linearised_diffusion(rule);
    visit(Diffusion<dim>{diffusion.tensors});
    if (drive)
      visit(DrivenFlux<dim>{diffusion.tensors, drive});
    if (diffusion.by_solution)
      visit(ChangeOfDiffusion<dim>{diffusion.by_solution, cells.values(), drive});
    if (diffusion.by_rise)
      visit(ChangeOfMeanDiffusion<dim>{cells, rule, diffusion.by_rise, cells.values(), drive});
  }


  /// The same for the whole flux.
  template <int dim, typename Visit>
  void
  for_each_flux(CellBatch<dim> &cells, const Rule<dim> &rule, const Visit &visit)
  {
    for_each_diffusive_flux(cells, rule, visit);
    if (cells.domain.problem->has_velocity && cells.linearisation != Linearisation::diffusion_alone)
      visit(Transport<dim>(cells, rule));
  }


  /// Calls `visit(term)` for each sink. `term(q)` is what it takes from a unit of volume.
  template <int dim, typename Visit>
  void
  for_each_sink(CellBatch<dim> &cells, const Rule<dim> &rule, const Visit &visit)
  {
    if (cells.linearisation == Linearisation::diffusion_alone)
      return;
    visit(ReactionAndSource<dim>(cells, rule));
    if (cells.domain.problem->supplies_use_solution)
      visit(ChangeOfSupply<dim>{cells.supply_slope(rule), cells.values()});
  }


  /// The diffusive flux −A∇u of the reference cell is −K∇_ξ u, with K = det J · J⁻¹ A J⁻ᵀ.
  template <int dim>
  inline Matrix<dim, Batch>
  conductance(const Metric<dim> &metric, const Matrix<dim, Batch> &a)
  {
    Matrix<dim, Batch> k;
    for (int d = 0; d < dim; ++d)
      k[d] = metric.conormal(a, d);
    return k;
  }


} // namespace fve
