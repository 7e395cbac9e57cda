#pragma once

#include <fve/discretization/rule.h>
#include <fve/problem/domain.h>

namespace fve
{
  /// The geometry of a batch of cells at one reference point.
  template <int dim>
  struct Metric
  {
    /// Row d is det J · J⁻ᵀe_d, which is n dS on a plane of constant ξ_d.
    Matrix<dim, Batch> normals;
    Batch              determinant;
    Batch              inverse_determinant;

    Vec<dim, Batch>
    gradient(const Vec<dim, Batch> &reference_gradient) const
    {
      return dot(normals, reference_gradient) * inverse_determinant;
    }

    /// The w for which n·A∇v dS = w·∇_ξ v on a plane of constant ξ_d.
    Vec<dim, Batch>
    conormal(const Matrix<dim, Batch> &diffusion, const unsigned int d) const
    {
      return multiply(normals, dot(diffusion, normals[d])) * inverse_determinant;
    }
  };


  struct VolumeData
  {
    const Batch *reaction = nullptr;
    const Batch *source   = nullptr;
  };


  /// A Neumann or Robin condition at a point: A∇u·n = inflow + transfer × (ambient − u).
  struct BoundaryData
  {
    double inflow   = 0;
    double transfer = 0;
    double ambient  = 0;
    /// dS over its measure in the reference cell.
    double area = 0;

    /// A∇u·n where u is `level`.
    double
    supply(const double level) const
    {
      return inflow + transfer * (ambient - level);
    }

    /// q·n times `area`, where u is level + value.
    double
    outflow(const double level, const double value) const
    {
      return (transfer * value - supply(level)) * area;
    }
  };


  /// What FEValues is to one cell, for as many cells as there are SIMD lanes: their geometry, and
  /// the problem's data at the points of a Rule. Data that make no sense are refused here, where
  /// they are used. A result is valid until the same function is called again.
  template <int dim>
  class CellBatch
  {
  public:
    explicit CellBatch(const Domain<dim> &domain, Method method = Method::fve);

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

    /// The Q1 function with these nodal values.
    Multilinear<dim, Batch>
    function(const Array<double> &nodal) const
    {
      PerVertex<dim, Batch> values;
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        values[v] = gather([&](const unsigned int lane) { return nodal[nodes[lane][v]]; });
      return Multilinear<dim, Batch>(values);
    }

    const Metric<dim> &
    metric(const Vec<dim> &xi)
    {
      if (!is_aligned)
        compute_metric(xi);
      return latest_metric;
    }

    Batch
    determinant(const Vec<dim> &xi) const
    {
      return is_aligned ? latest_metric.determinant : fve::determinant(map.gradient(xi));
    }

    /// A, taken from the cell's own side at a point on its surface.
    const Matrix<dim, Batch> *
    diffusion(const Rule<dim> &rule);

    VolumeData
    reaction_and_source(const Rule<dim> &rule);

    /// Output i at point q is entry `i * rule.points.size() + q`. Nothing is checked.
    const Batch *
    evaluate(const Datum &datum, const Rule<dim> &rule, bool from_inside = false);

    /// The same, but refuses values that are not finite.
    const Batch *
    evaluate_finite(const Datum &datum, const Rule<dim> &rule, bool from_inside = false);

    /// On a Neumann or Robin face of the first cell.
    const std::vector<BoundaryData> &
    boundary_data(const BoundaryFace &face, const Rule<dim> &rule);

    const Domain<dim> &domain;

    std::array<Index, n_lanes>                 cells{};
    unsigned int                               n_cells = 0;
    std::array<PerVertex<dim, Index>, n_lanes> nodes{};
    PerVertex<dim, Vec<dim, Batch>>            corners;
    /// From the reference cell. Row d of its gradient is the tangent ∂x/∂ξ_d.
    Multilinear<dim, Vec<dim, Batch>> map;

  private:
    void
    compute_metric(const Vec<dim> &xi)
    {
      const Matrix<dim, Batch> tangents = map.gradient(xi);
      latest_metric.normals             = cofactor(tangents);
      latest_metric.determinant         = dot(tangents[0], latest_metric.normals[0]);
      latest_metric.inverse_determinant = 1. / latest_metric.determinant;
    }

    Points
    place(const Rule<dim> &rule, bool from_inside);

    /// Calls `work(material, lanes)` for each material in the batch.
    template <typename Work>
    void
    for_each_material(const Work &work) const;

    /// Refuses the first of the `lanes` in which `holds_at(q)` fails.
    template <typename HoldsAt>
    void
    require(const Rule<dim> &rule,
            const Mask      &lanes,
            const HoldsAt   &holds_at,
            const Origin    &origin,
            const char      *fault) const;

    double source_shift;
    /// Whether every cell is a box along the axes, with a constant Metric.
    bool        is_aligned = false;
    Metric<dim> latest_metric;

    std::vector<Batch>              x, x_inside, values, unmerged, volume_values;
    std::vector<Matrix<dim, Batch>> tensors;
    std::vector<BoundaryData>       boundary_values;
  };
} // namespace fve
