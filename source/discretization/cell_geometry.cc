#include "discretization/cell_geometry.h"

namespace fve
{
  template <int dim>
  CellGeometry<dim>::CellGeometry(const Grid<dim> &grid, const bool is_axisymmetric)
    : grid(grid)
    , is_axisymmetric(is_axisymmetric)
  {
  }


  template <int dim>
  void
  CellGeometry<dim>::reinit(const Index first, const Index last)
  {
    std::array<Index, n_lanes> range;
    for (unsigned int lane = 0; lane < n_lanes; ++lane)
      range[lane] = first + lane;
    reinit(range.data(), last - first);
  }


  template <int dim>
  void
  CellGeometry<dim>::reinit(const Index *new_cells, const std::size_t n)
  {
    Assert(n > 0, dealii::ExcMessage("A batch needs a cell."));

    // A copy cannot alias what the loop writes.
    const Lattice<dim> lattice = grid.lattice;
    const unsigned int last    = std::min<std::size_t>(n, n_lanes) - 1;
    for (unsigned int lane = 0; lane < n_lanes; ++lane)
      {
        const Index                 cell = new_cells[std::min(lane, last)];
        const PerVertex<dim, Index> its = slots[lane] = lattice.slots_of(cell);
        cells[lane]                                   = cell;
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          nodes[lane][v] = grid.nodes[its[v]];
      }
    n_cells = last + 1;

    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      for (int d = 0; d < dim; ++d)
        corners[v][d] =
          gather([&](const unsigned int lane) { return grid.positions[nodes[lane][v]][d]; });
    map.linear = Multilinear<dim, Vec<dim, Batch>>(corners);
    if (grid.is_curved)
      {
        Polynomial<dim, Vec<dim, Batch>> curved{
          lattice.degree, std::vector<Vec<dim, Batch>>(lattice.nodes_per_cell())};
        for (unsigned int i = 0; i < curved.values.size(); ++i)
          for (int d = 0; d < dim; ++d)
            curved.values[i][d] = gather([&](const unsigned int lane) {
              return grid.positions[grid.node(cells[lane], i)][d];
            });
        map.higher = std::make_shared<const Polynomial<dim, Vec<dim, Batch>>>(std::move(curved));
      }

    Batch skew = 0.;
    for (unsigned int m = 1; m < n_vertices<dim>; ++m)
      for (int d = 0; d < dim; ++d)
        if (m != 1U << d)
          skew += xsimd::abs(map.linear.coefficients[m][d]);
    is_aligned          = !grid.is_curved && xsimd::all(skew == Batch(0.));
    has_constant_metric = is_aligned && !is_axisymmetric;
    if (has_constant_metric)
      compute_metric({});
  }


  template <int dim>
  CellFunction<dim, Batch>
  CellGeometry<dim>::function(const Array<double> &nodal, const Grid<dim> &other) const
  {
    return function_of([&](const unsigned int i) {
      return gather([&](const unsigned int lane) {
        return nodal[grid.degree() == 1 ? other.nodes[slots[lane][i]] : other.node(cells[lane], i)];
      });
    });
  }


  template <int dim>
  Points
  CellGeometry<dim>::place(const Rule<dim> &rule, const bool from_inside)
  {
    const unsigned int n       = rule.points.size();
    const Repeats     *repeats = is_aligned ? &rule.repeats : nullptr;
    Batch             *exact   = room_for(dim * n, x);
    if (!rule.touches_surface && !map.higher)
      {
        if (is_aligned)
          for (int d = 0; d < dim; ++d)
            {
              const Batch start = map.linear.coefficients[0][d],
                          side  = map.linear.coefficients[1U << d][d];
              Batch *next       = exact + d * n;
              for (const RulePoint<dim> &q : rule.points)
                *next++ = start + side * q.xi[d];
            }
        else
          for (int d = 0; d < dim; ++d)
            {
              // One coordinate at a time stays in the registers.
              Multilinear<dim, Batch> coordinate;
              for (unsigned int m = 0; m < n_vertices<dim>; ++m)
                coordinate.coefficients[m] = map.linear.coefficients[m][d];
              Batch *next = exact + d * n;
              for (const RulePoint<dim> &q : rule.points)
                *next++ = coordinate.value(q.xi);
            }
        return {n, exact, exact, repeats};
      }

    Batch                *inside = room_for(dim * n, x_inside);
    const Vec<dim, Batch> centre = map.value(reference_centre<dim>());
    for (std::size_t q = 0; q < n && map.higher; ++q)
      {
        const Vec<dim, Batch> point = map.value(rule.points[q].xi);
        for (int d = 0; d < dim; ++d)
          exact[d * n + q] = point[d];
      }
    if (!rule.touches_surface)
      return {n, exact, exact, repeats};

    for (int d = 0; d < dim; ++d)
      {
        PerVertex<dim, Batch> coordinates;
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          coordinates[v] = corners[v][d];
        for (const RulePoint<dim> &q : rule.points)
          {
            // The step must survive rounding in coordinates that are far from zero.
            const Batch point =
              map.higher ?
                exact[d * n + q.index] :
              is_aligned ?
                interpolate<1, Batch>({coordinates[0], coordinates[1U << d]}, {{q.xi[d]}}) :
                interpolate<dim>(coordinates, q.xi);
            const Batch inward      = centre[d] - point;
            const Batch rounding    = xsimd::copysign(point * 2e-15, inward);
            exact[d * n + q.index]  = point;
            inside[d * n + q.index] = point + (inward * 1e-10 + rounding);
          }
      }
    return {n, from_inside ? inside : exact, inside, repeats};
  }


  template class CellGeometry<2>;
  template class CellGeometry<3>;
} // namespace fve
