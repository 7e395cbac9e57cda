#pragma once

#include "discretization/rule.h"
#include "mesh/grid.h"

namespace fve
{
  /// The geometry of a batch of cells at one reference point. Every volume and area comes from
  /// here, so that those of an axisymmetric domain are all those of the full turn.
  template <int dim>
  struct Metric
  {
    /// Row d is det J · J⁻ᵀe_d.
    Matrix<dim, Batch> cofactors;
    Batch              inverse_determinant;

    /// 2πr round an axis, and otherwise 1.
    Batch turn;

    /// dx over dξ.
    Batch volume;

    /// n dS on a plane of constant ξ_d, over its measure in the reference cell.
    Vec<dim, Batch>
    normal(const unsigned int d) const
    {
      return cofactors[d] * turn;
    }

    Batch
    area(const unsigned int d) const
    {
      return norm(cofactors[d]) * turn;
    }

    Vec<dim, Batch>
    gradient(const Vec<dim, Batch> &reference_gradient) const
    {
      return dot(cofactors, reference_gradient) * inverse_determinant;
    }

    /// The w for which n·A∇v dS = w·∇_ξ v on a plane of constant ξ_d.
    Vec<dim, Batch>
    conormal(const Matrix<dim, Batch> &diffusion, const unsigned int d) const
    {
      return multiply(cofactors, dot(diffusion, cofactors[d])) * (inverse_determinant * turn);
    }
  };


  /// The shapes of as many cells as there are SIMD lanes.
  template <int dim>
  class CellGeometry
  {
  public:
    CellGeometry(const Grid<dim> &grid, bool is_axisymmetric);

    /// Takes the first `n_lanes` of these cells, or all of them and repeats the last.
    void
    reinit(const Index *cells, std::size_t n);

    /// The same for the cells [first, last).
    void
    reinit(Index first, Index last);

    void
    reinit(const Index cell)
    {
      reinit(cell, cell + 1);
    }

    /// The finite element function with these nodal values.
    CellFunction<dim, Batch>
    function(const Array<double> &nodal) const
    {
      if (grid.degree() > 1)
        return function(nodal, grid);
      return function_of([&](const unsigned int v) {
        return gather([&](const unsigned int lane) { return nodal[nodes[lane][v]]; });
      });
    }

    /// The same on a grid that has these cells, but may have other nodes.
    CellFunction<dim, Batch>
    function(const Array<double> &nodal, const Grid<dim> &other) const;

    /// The one that has `value_at(i)` at each cell's node i.
    template <typename ValueAt>
    CellFunction<dim, Batch>
    function_of(const ValueAt &value_at) const
    {
      PerVertex<dim, Batch> corner_values;
      if (grid.degree() == 1)
        {
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            corner_values[v] = value_at(v);
          return {Multilinear<dim, Batch>(corner_values)};
        }

      Polynomial<dim, Batch> higher{grid.degree(),
                                    std::vector<Batch>(grid.lattice.nodes_per_cell())};
      for (unsigned int i = 0; i < higher.values.size(); ++i)
        higher.values[i] = value_at(i);
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        corner_values[v] = higher.values[grid.lattice.node_at_vertex(v)];
      return {Multilinear<dim, Batch>(corner_values),
              std::make_shared<const Polynomial<dim, Batch>>(std::move(higher))};
    }

    /// Valid until the next call.
    const Metric<dim> &
    metric(const Vec<dim> &xi)
    {
      if (!has_constant_metric)
        compute_metric(xi);
      return latest_metric;
    }

    /// Metric::turn alone.
    Batch
    turn_at(const Vec<dim> &xi) const
    {
      return dim == 2 && is_axisymmetric ? map.value(xi)[0] * (2 * M_PI) : Batch(1.);
    }

    /// Metric::volume alone.
    Batch
    volume(const Vec<dim> &xi) const
    {
      return has_constant_metric ? latest_metric.volume :
                                   determinant(map.gradient(xi)) * turn_at(xi);
    }

    /// The volume that a point of a rule stands for.
    Batch
    dx(const RulePoint<dim> &q) const
    {
      return volume(q.xi) * q.weight;
    }

    /// The rule's points in these cells, valid until the next call. With `from_inside`, those on
    /// the surface move a little into the cell.
    Points
    place(const Rule<dim> &rule, bool from_inside);

    const Grid<dim> &grid;

    std::array<Index, n_lanes> cells{};
    unsigned int               n_cells = 0;

    /// At the vertices.
    std::array<PerVertex<dim, Index>, n_lanes> nodes{};
    PerVertex<dim, Vec<dim, Batch>>            corners;

    /// From the reference cell. Row d of its gradient is the tangent ∂x/∂ξ_d.
    CellFunction<dim, Vec<dim, Batch>> map;

  private:
    void
    compute_metric(const Vec<dim> &xi)
    {
      const Matrix<dim, Batch> tangents = map.gradient(xi);
      latest_metric.cofactors           = cofactor(tangents);

      const Batch determinant           = dot(tangents[0], latest_metric.cofactors[0]);
      latest_metric.inverse_determinant = 1. / determinant;
      latest_metric.turn                = turn_at(xi);
      latest_metric.volume              = determinant * latest_metric.turn;
    }

    /// Of the vertices.
    std::array<PerVertex<dim, Index>, n_lanes> slots{};

    const bool is_axisymmetric;

    /// Whether every cell is a box along the axes.
    bool        is_aligned          = false;
    bool        has_constant_metric = false;
    Metric<dim> latest_metric;

    std::vector<Batch> x, x_inside;
  };
} // namespace fve
