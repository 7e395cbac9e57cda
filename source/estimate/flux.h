#pragma once

#include "discretization/sub_cell_terms.h"

// The conservative flux σ. Above degree 1, cell_flux.h finds it.
//
// At degree 1, in each direction d, the planes ξ_d = 0, ½ and 1 of a cell have a
// *share* at each sub-cell. The flows through these determine a Raviart–Thomas field of degree 1:
// its component d is multilinear on each plane, and quadratic across them. All is written in the
// reference cell, where u_h's own flux is −K∇_ξ u_h and a flux's norm has the weight K⁻¹.

namespace fve
{
  template <int dim>
  constexpr int n_shares = n_vertices<dim> / 2;

  /// The share that a vertex's sub-cell has of a plane of constant ξ_d.
  template <int dim>
  constexpr unsigned int
  share_at(const unsigned int vertex, const unsigned int d)
  {
    return bit(vertex, (d + 1) % dim) | (dim == 3 ? bit(vertex, (d + 2) % dim) << 1 : 0);
  }

  /// +1 if +ξ_d leads out of the cell at this vertex, else −1.
  constexpr double
  outward(const unsigned int vertex, const unsigned int d)
  {
    return bit(vertex, d) ? 1 : -1;
  }

  inline double
  sum_of_lanes(const Batch &batch)
  {
    double sum = 0;
    for (unsigned int lane = 0; lane < n_lanes; ++lane)
      sum += lane_of(batch, lane);
    return sum;
  }


  /// From this c h²/A on, reaction takes up an imbalance more cheaply than diffusion.
  constexpr double dominant_reaction = 10;

  /// σ on a batch of cells.
  template <int dim>
  struct BatchFlux
  {
    /// Along +ξ_d, by direction, plane and share.
    std::array<std::array<Vec<n_shares<dim>, Batch>, 3>, dim> flows;

    /// For each lane, sets of the cell's faces. Any flow may cross a Dirichlet face. That through a
    /// fixed face must stay as it is.
    std::array<std::uint8_t, n_lanes> dirichlet_faces, fixed_faces;

    /// Where reaction dominates. There σ need not balance.
    Mask absorbs;

    /// Above degree 1, in place of the flows: its components, and then its divergence.
    std::vector<Polynomial<dim, Batch>> polynomials;
  };


  /// A share of a cell's face, beyond which lies a whole face of a finer cell.
  template <int dim>
  struct Step
  {
    Index        cell      = 0;
    unsigned int vertex    = 0;
    unsigned int direction = 0;
    /// The finer cell's flows, as this cell would number and sign them.
    Vec<n_shares<dim>> flows{};
  };


  /// A vertex, edge or face of a cell that lies on a Dirichlet face.
  struct DirichletPlace
  {
    Index cell = 0;
    /// Its first vertex, and the set of directions that it spans.
    unsigned int vertex = 0, spans = 0;
    /// An index into Domain::boundary_parts.
    Index part = 0;
    /// The directions in which finer neighbours reach only half as far from it.
    unsigned int halved = 0;
  };


  /// σ on the cells [first, last). The lists are sorted by cell.
  template <int dim>
  struct BlockFlux
  {
    Index                       first = 0, last = 0;
    std::vector<BatchFlux<dim>> batches;
    std::vector<Step<dim>>      steps;
    std::vector<DirichletPlace> dirichlet_places;
  };


  /// 1, s and, in 3D, t and s t: the coordinates within a plane of constant ξ_d.
  template <int dim>
  inline Vec<n_shares<dim>>
  monomials(const Vec<dim> &xi, const unsigned int d)
  {
    const double s = xi[(d + 1) % dim], t = xi[(d + 2) % dim];
    if constexpr (dim == 2)
      return {{1, s}};
    else
      return {{1, s, t, s * t}};
  }


  /// The coefficients of those monomials which, times Metric::turn, have these flows through the
  /// shares of the square or line between two points.
  template <int dim>
  Vec<n_shares<dim>, Batch>
  fit_trace(const CellBatch<dim>     &cells,
            Vec<n_shares<dim>, Batch> flows,
            const Vec<dim>           &from,
            const Vec<dim>           &to);


  /// σ as a function of ξ.
  template <int dim>
  class RaviartThomas
  {
  public:
    /// Keeps a reference to the flux.
    RaviartThomas(const CellBatch<dim> &cells, const BatchFlux<dim> &flux);

    struct Value
    {
      Vec<dim, Batch> flux;
      Batch           divergence;
    };

    /// Makes the next function fast for a Rules::on_sub_cells of degree 1.
    void
    tabulate(const Rule<dim> &rule);

    [[gnu::always_inline]] Value
    operator()(const RulePoint<dim> &q) const
    {
      return table.empty() ? (*this)(q.xi) : table[q.index];
    }

    [[gnu::always_inline]] Value
    operator()(const Vec<dim> &xi) const
    {
      if (__builtin_expect(!polynomials.empty(), false))
        return of_polynomials(xi);


      Value value{{}, 0.};
      for (int d = 0; d < dim; ++d)
        {
          const Vec<n_shares<dim>> across = monomials(xi, d);

          const Batch square = dot(coefficients[d][2], across) * xi[d];
          const Batch rise   = dot(coefficients[d][1], across) + square;
          value.flux[d]      = dot(coefficients[d][0], across) + rise * xi[d];
          value.divergence += rise + square;
        }
      if (dim == 3 || !turn)
        return value;

      const Batch weight = turn->value(xi);
      return {value.flux * weight, value.divergence * weight + dot(value.flux, turn->gradient(xi))};
    }

  private:
    Value
    of_polynomials(const Vec<dim> &xi) const;

    const std::vector<Polynomial<dim, Batch>> &polynomials;
    std::vector<Value>                         table;

    /// By direction d and power of ξ_d.
    std::array<std::array<Vec<n_shares<dim>, Batch>, 3>, dim> coefficients;
    std::optional<Multilinear<dim, Batch>>                    turn;
  };


  /// Where A may vanish, its inverse is no weight for a flux. So the diagonal of K counts as no
  /// less than this, which follows the velocity and what the cell's sub-faces conduct.
  template <int dim>
  std::optional<Vec<dim, Batch>>
  least_conductances(CellBatch<dim> &cells);


  /// u_h's own flux q_h at the points of a rule.
  template <int dim>
  class OwnFlux
  {
  public:
    OwnFlux(CellBatch<dim> &cells, const Rule<dim> &rule)
      : u(cells.values())
      , cells(cells)
      , drive(cells)
      , least(least_conductances(cells))
      , diffusion(cells.diffusion(rule))
    {
      if (cells.domain.problem->has_velocity)
        transport.emplace(cells, rule);
    }

    struct Value
    {
      /// K, and ∇_ξ u_h.
      Matrix<dim, Batch> conductance;
      Vec<dim, Batch>    gradient;
      Vec<dim, Batch>    flux;
    };

    [[gnu::always_inline]] Value
    operator()(const RulePoint<dim> &q) const
    {
      const Metric<dim>    &metric = cells.metric(q.xi);
      Value                 value{conductance(metric, diffusion[q.index]), u.gradient(q.xi), {}};
      const Vec<dim, Batch> slope = drive ? value.gradient - drive(q.xi) : value.gradient;
      for (int d = 0; d < dim; ++d)
        {
          value.flux[d] = -dot(value.conductance[d], slope);
          if (transport)
            value.flux[d] += (*transport)(q, metric).through(metric, d, 1).of(u, q);
        }
      for (int d = 0; d < dim && least; ++d)
        value.conductance[d][d] +=
          xsimd::max((*least)[d] - value.conductance[d][d], 1e-9 * value.conductance[d][d]);
      return value;
    }

    const CellFunction<dim, Batch> u;

  private:
    CellBatch<dim>                      &cells;
    const Drive<dim>                     drive;
    const std::optional<Vec<dim, Batch>> least;
    const Tensors<dim>                   diffusion;
    std::optional<Transport<dim>>        transport;
  };
} // namespace fve
