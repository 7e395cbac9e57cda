#pragma once

#include "discretization/cell_batch.h"
#include "discretization/flow.h"

// The terms of a control volume's balance, Σ outflows = 0. Each is written here once, as the flow
// at a quadrature point. The matrix, the residuals, the outflows and the bound all come from these.
// A term is valid while the batch's data are, and so until the next one is made.

namespace fve
{
  /// −n·A∇u dS, along +ξ_d.
  template <int dim>
  class Diffusion
  {
  public:
    Diffusion(CellBatch<dim> &cells, const Tensors<dim> &diffusion)
      : cells(cells)
      , diffusion(diffusion)
    {
    }

    Diffusion(CellBatch<dim> &cells, const Rule<dim> &rule)
      : Diffusion(cells, cells.diffusion(rule))
    {
    }

    GradientFlow<dim>
    operator()(const RulePoint<dim> &q, const unsigned int d) const
    {
      return {cells.metric(q.xi).conormal(diffusion[q.index], d) * -q.weight};
    }

    /// K = det J · J⁻¹ A J⁻ᵀ, for which the flux in the reference cell is −K∇_ξ u.
    Matrix<dim, Batch>
    conductance(const RulePoint<dim> &q) const
    {
      const Metric<dim> &metric = cells.metric(q.xi);

      Matrix<dim, Batch> k;
      for (int d = 0; d < dim; ++d)
        k[d] = metric.conormal(diffusion[q.index], d);
      return k;
    }

  private:
    CellBatch<dim> &cells;
    Tensors<dim>    diffusion;
  };


  /// −n·(A(u) − A(u*))∇u* dS, to first order: how the diffusive flow changes with A, about the
  /// solution u*.
  template <int dim>
  class ChangeOfDiffusion
  {
  public:
    ChangeOfDiffusion(CellBatch<dim> &cells, const LinearisedDiffusion<dim> &diffusion)
      : cells(cells)
      , diffusion(diffusion)
      , present(cells.values())
    {
    }

    CrossingFlow
    operator()(const RulePoint<dim> &q, const unsigned int d) const
    {
      const Metric<dim>    &metric   = cells.metric(q.xi);
      const Vec<dim, Batch> gradient = present.gradient(q.xi);
      const Vec<dim, Batch> slope    = metric.gradient(gradient),
                            normal   = metric.normal(d) * -q.weight;

      const auto flow_with = [&](const Tensors<dim> &a) {
        return a ? dot(normal, multiply(a[q.index], slope)) : Batch(0.);
      };
      const Batch rate = flow_with(diffusion.by_solution), by_rise = flow_with(diffusion.by_rise);
      return {{rate, -rate * present.value(q.sample) - by_rise * gradient[d]}, by_rise, d};
    }

  private:
    CellBatch<dim>          &cells;
    LinearisedDiffusion<dim> diffusion;
    Multilinear<dim, Batch>  present;
  };


  /// n·v u dS, along +ξ_d.
  template <int dim>
  class Transport
  {
  public:
    Transport(CellBatch<dim> &cells, const Rule<dim> &rule)
      : velocity(cells.reference_velocity(rule))
      , baseline(cells.solution.baseline)
    {
    }

    ValueFlow
    operator()(const RulePoint<dim> &q, const unsigned int d) const
    {
      const Batch rate = velocity[q.index][d] * q.weight;
      return {rate, rate * baseline};
    }

  private:
    const Vec<dim, Batch> *velocity;
    double                 baseline;
  };


  /// (c u − f) dx
  template <int dim>
  class ReactionAndSource
  {
  public:
    ReactionAndSource(CellBatch<dim> &cells, const Rule<dim> &rule)
      : cells(cells)
      , data(cells.reaction_and_source(rule))
    {
    }

    ValueFlow
    operator()(const RulePoint<dim> &q) const
    {
      const Batch dx = cells.dx(q), rate = data.reaction[q.index] * dx;
      return {rate, rate * cells.solution.baseline, data.source[q.index] * dx};
    }

  private:
    const CellBatch<dim> &cells;
    VolumeData            data;
  };


  /// (u* ∂c/∂u − ∂f/∂u) (u − u*) dx
  template <int dim>
  class ChangeOfSupply
  {
  public:
    ChangeOfSupply(CellBatch<dim> &cells, const Rule<dim> &rule)
      : cells(cells)
      , slope(cells.slope(&Material::supply_slope, rule))
      , present(cells.values())
    {
    }

    ValueFlow
    operator()(const RulePoint<dim> &q) const
    {
      const Batch rate = slope[q.index] * cells.dx(q);
      return {rate, -rate * present.value(q.sample)};
    }

  private:
    const CellBatch<dim>   &cells;
    const Batch            *slope;
    Multilinear<dim, Batch> present;
  };


  /// What the sinks of a carrying flow remove takes u with it, at each vertex.
  template <int dim>
  struct Drain
  {
    const CellBatch<dim> &cells;

    ValueFlow
    operator()(const RulePoint<dim> &q) const
    {
      const Batch rate = gather([&](const unsigned int lane) {
        return cells.domain.carrier->cells[cells.cells[lane]][q.sub_cell].removed;
      });
      return {rate, rate * cells.solution.baseline};
    }
  };


  /// What the velocity takes out of each vertex's control volume through this cell, for a unit u.
  template <int dim>
  PerVertex<dim, Batch>
  outflows_of_water(CellBatch<dim> &cells);


  /// −u div v, at each vertex. It turns div(vu) into v·∇u, and so a constant u balances.
  template <int dim>
  class Convergence
  {
  public:
    explicit Convergence(CellBatch<dim> &cells)
      : outflows(outflows_of_water(cells))
      , baseline(cells.solution.baseline)
    {
    }

    ValueFlow
    operator()(const RulePoint<dim> &q) const
    {
      return {-outflows[q.sub_cell], -outflows[q.sub_cell] * baseline};
    }

  private:
    PerVertex<dim, Batch> outflows;
    double                baseline;
  };


  /// Calls `visit(term)` for each term that crosses a surface. `term(q, d)` is its flow at a point
  /// of the rule, through a plane of constant ξ_d.
  template <int dim, typename Visit>
  void
  for_each_surface_term(CellBatch<dim> &cells, const Rule<dim> &rule, const Visit &visit)
  {
    const LinearisedDiffusion<dim> diffusion = cells.linearised_diffusion(rule);
    visit(Diffusion<dim>(cells, diffusion.tensors));
    if (diffusion.by_solution)
      visit(ChangeOfDiffusion<dim>(cells, diffusion));
    if (cells.domain.problem->has_velocity && cells.linearisation != Linearisation::diffusion_alone)
      visit(Transport<dim>(cells, rule));
  }


  /// Calls `visit(term, its_rule)` for each term within the cells. `term(q)` is a ValueFlow.
  template <int dim, typename Visit>
  void
  for_each_volume_term(CellBatch<dim> &cells, const Rule<dim> &rule, const Visit &visit)
  {
    visit(ReactionAndSource<dim>(cells, rule), rule);
    if (cells.domain.problem->supplies_use_solution)
      visit(ChangeOfSupply<dim>(cells, rule), rule);
    if (cells.domain.carrier)
      visit(Drain<dim>{cells}, Rules<dim>::get(1).at_vertices);
    if (cells.domain.problem->is_advective && cells.linearisation != Linearisation::diffusion_alone)
      visit(Convergence<dim>(cells), Rules<dim>::get(1).at_vertices);
  }


  /// What a well brings to a vertex's sub-cell. Shares by the shape functions keep its centre where
  /// it is.
  template <int dim>
  double
  well_supply(const Problem     &problem,
              const Site<dim>   &site,
              const unsigned int vertex,
              const double       time)
  {
    double rate = problem.wells[site.point].rate_at(time) * site.share;
    for (int d = 0; d < dim; ++d)
      rate *= bit(vertex, d) ? site.xi[d] : 1 - site.xi[d];
    return rate;
  }
} // namespace fve
