#include "base/vectors.h"
#include "linear_algebra/make_rows.h"
#include "linear_algebra/polynomial_multigrid.h"
#include "mesh/grid.h"

namespace fve
{
  namespace
  {
    constexpr unsigned int n_sweeps = 4;

    /// From the free vertices, to the free and the hanging nodes.
    template <int dim>
    Prolongation
    interpolate_from_vertices(const Grid<dim> &grid, const Array<NodeKind> &kinds)
    {
      const Lattice<dim> &lattice = grid.lattice;
      const Index         n       = lattice.nodes_per_cell();

      Array<Index> unknowns(kinds.size(), invalid_index), slots = unknowns;
      for (Index cell = 0; cell < grid.n_local_cells(); ++cell)
        for (const Index node : grid.regular_nodes_of(cell))
          unknowns[node] = kinds[node] == NodeKind::free ? 0 : invalid_index;
      for (Index slot = 0; slot < grid.n_owned_cells() * n; ++slot)
        slots[grid.nodes[slot]] = slot;

      std::vector<Index> vertices;
      for (Index node = 0; node < kinds.size(); ++node)
        if (unknowns[node] == 0)
          {
            unknowns[node] = vertices.size();
            vertices.push_back(node);
          }

      std::vector<PerVertex<dim, double>> shapes(n);
      for (Index i = 0; i < n; ++i)
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          shapes[i][v] = Lattice<dim>().shape_value(v, lattice.reference_node(i));

      const auto fill_row = [&](const Index node, RowSum &sum) {
        if ((kinds[node] != NodeKind::free && kinds[node] != NodeKind::hanging) ||
            slots[node] == invalid_index)
          return;

        const Index                  cell    = slots[node] / n;
        const HangingCell<dim>      *hanging = grid.hanging_cell(cell);
        const PerVertex<dim, double> weights =
          hanging ? hanging->distribute(shapes[slots[node] % n]) : shapes[slots[node] % n];
        const PerVertex<dim, Index> corners = grid.regular_nodes_of(cell);
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          if (weights[v] != 0 && unknowns[corners[v]] != invalid_index)
            sum.add(unknowns[corners[v]], weights[v]);
      };
      return {make_rows<float>(kinds.size(), vertices.size(), 1024, fill_row),
              grid.node_exchange.subset(vertices)};
    }
  } // namespace


  template <int dim>
  PolynomialMultigrid::PolynomialMultigrid(const Grid<dim>               &grid,
                                           const MatrixFreeOperator<dim> &matrix,
                                           const Array<NodeKind>         &kinds)
    : kinds(kinds)
    , nodes(grid.node_exchange)
    , smoother(matrix.make_smoother(kinds))
    , vertices(interpolate_from_vertices(grid, kinds))
    , restriction(transpose(vertices.weights, vertices.coarse_unknowns.n_local()))
    , coarse_matrix(std::make_shared<const SparseRows>(
        coarsen_rows(restriction, matrix.vertex_rows(), vertices.weights)))
    , coarse_solver(
        std::make_unique<AlgebraicMultigrid>(coarse_matrix,
                                             Array<NodeKind>(restriction.size(), NodeKind::free),
                                             vertices.coarse_unknowns))
    , smoothed(zeros(kinds.size()))
    , change(smoothed)
  {
    largest_eigenvalue = find_largest_eigenvalue(matrix);
  }


  double
  PolynomialMultigrid::find_largest_eigenvalue(const SystemMatrix &matrix)
  {
    // From values that look random and are alike on all processes. The highest modes are few, and
    // the
    // power method would be slow to find them. So this takes Chebyshev's polynomials, which keep
    // down all below four fifths of the estimate so far.
    Array<double> x = tabulate(kinds.size(), [&](const Index i) {
      return kinds[i] == NodeKind::free ? nodes.global_index(i) * 2654435761U % 1021 - 510. : 0;
    });

    Array<double> previous = zeros(x.size());
    double        largest  = 1;
    for (unsigned int iteration = 0; iteration < 10; ++iteration)
      {
        matrix.multiply(residual, x);
        smoother(smoothed, residual);
        const Vec<2> sums = sum_over<2>(nodes.n_owned, nodes.processes, [&](const Index i) {
          return Vec<2>{{smoothed[i] * residual[i], x[i] * residual[i]}};
        });

        largest = std::abs(sums[0] / sums[1]);
        for_each_index(x.size(), [&](const Index i) {
          previous[i] =
            4 * std::exchange(smoothed[i], 0.) / (0.8 * largest) - 2 * x[i] - previous[i];
        });
        x.swap(previous);
      }
    return 1.15 * largest;
  }


  void
  PolynomialMultigrid::cycle(const SystemMatrix &matrix, Array<double> &x, const Array<double> &rhs)
  {
    const Exchange &unknowns = vertices.coarse_unknowns;

    // Two cycles cost little there.
    Array<double> coarse_rhs =
      tabulate(restriction.size(), [&](const Index i) { return restriction.times(i, rhs.data()); });
    Array<double> coarse = zeros(coarse_rhs.size()), correction(coarse.size());
    for (unsigned int round = 0; round < 2; ++round)
      {
        if (round > 0)
          for_each_index(coarse.size(), [&](const Index i) {
            coarse_rhs[i] -= coarse_matrix->times(i, correction.data());
          });
        unknowns.sum(coarse_rhs.data());
        std::fill(coarse_rhs.begin() + unknowns.n_owned, coarse_rhs.end(), 0.);
        coarse_solver->apply(correction, coarse_rhs);
        add_multiple(1, correction, coarse);
      }
    for_each_index(x.size(),
                   [&](const Index i) { x[i] = vertices.weights.times(i, coarse.data()); });
    nodes.update_ghosts(x.data());

    // Lottes's polynomials of the fourth kind need only the largest eigenvalue.
    Array<double> with_ghosts;
    if (nodes.has_ghosts())
      nodes.update_ghosts((with_ghosts = rhs).data());
    for (unsigned int k = 0; k < n_sweeps; ++k)
      {
        matrix.multiply(residual, x);
        for_each_index(x.size(),
                       [r = residual.data(), b = (nodes.has_ghosts() ? with_ghosts : rhs).data()](
                         const std::size_t i) { r[i] = b[i] - r[i]; });
        smoother(smoothed, residual);

        const double memory = k == 0 ? 0 : (2 * k - 1.) / (2 * k + 3),
                     length = (8 * k + 4.) / (2 * k + 3) / largest_eigenvalue;
        for_each_index(x.size(),
                       [=, x = x.data(), change = change.data(), smoothed = smoothed.data()](
                         const std::size_t i) {
                         x[i] += change[i] =
                           memory * change[i] + length * std::exchange(smoothed[i], 0.);
                       });
      }
  }


  Outcome
  PolynomialMultigrid::solve(const SystemMatrix &matrix,
                             const Target       &target,
                             Array<double>      &vector)
  {
    const auto keep_owned = [&](Array<double> &y) {
      for_each_index(y.size(), [&](const Index i) {
        y[i] = i < nodes.n_owned && kinds[i] == NodeKind::free ? y[i] : 0;
      });
    };

    keep_owned(vector);
    return bicgstab(
      [&](Array<double> &y, const Array<double> &x) {
        matrix.multiply(y, x);
        keep_owned(y);
      },
      [&](Array<double> &x, const Array<double> &rhs) { cycle(matrix, x, rhs); },
      nodes.processes,
      target,
      vector);
  }


  template PolynomialMultigrid::PolynomialMultigrid(const Grid<2> &,
                                                    const MatrixFreeOperator<2> &,
                                                    const Array<NodeKind> &);
  template PolynomialMultigrid::PolynomialMultigrid(const Grid<3> &,
                                                    const MatrixFreeOperator<3> &,
                                                    const Array<NodeKind> &);
} // namespace fve
