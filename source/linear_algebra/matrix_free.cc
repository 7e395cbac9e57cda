#include "base/progress.h"
#include "base/vectors.h"
#include "linear_algebra/cell_solver.h"
#include "linear_algebra/local_system.h"
#include "linear_algebra/matrix_free.h"

namespace fve
{
  namespace
  {
    void
    add_multiple(const double factor, const std::vector<Batch> &x, std::vector<Batch> &y)
    {
      y.resize(std::max(x.size(), y.size()), 0.);
      for (std::size_t i = 0; i < x.size(); ++i)
        y[i] += factor * x[i];
    }

    template <int dim>
    Index
    count_batches(const Grid<dim> &grid)
    {
      return (grid.n_owned_cells() + n_lanes - 1) / n_lanes;
    }
  } // namespace


  template <int dim>
  MatrixFreeOperator<dim>::Layout::Layout(const Grid<dim> &grid, const Kernel &kernel)
    : grid(grid)
    , kernel(kernel)
    , slots(grid.n_owned_cells() * kernel.n_nodes,
            grid.n_local_nodes(),
            [&](const Index slot, const auto &visit) { visit(slot, grid.nodes[slot]); })
  {
    const std::size_t per_batch = n_lanes * kernel.n_nodes,
                      n_slots   = grid.n_owned_cells() * kernel.n_nodes;

    rounds = Rounds(
      count_batches(grid),
      1 + 8192 / per_batch,
      [&](const Index first, const Index last, const auto &visit) {
        for (std::size_t slot = first * per_batch; slot < std::min(last * per_batch, n_slots);
             ++slot)
          for (const Index *other = slots.of(grid.nodes[slot]).data(); *other < first * per_batch;
               ++other)
            visit(*other / per_batch);
      });
  }


  template <int dim>
  template <typename Work>
  void
  MatrixFreeOperator<dim>::Layout::loop(const double *x, Array<double> &y, const Work &work) const
  {
    const std::size_t n = kernel.n_nodes;

    rounds.run([&](const Index first, const Index last) {
      const Work own = work; // NOLINT(performance-unnecessary-copy-initialization)

      std::array<Batch, power(highest_degree + 1, dim)> in, out;
      for (Index batch = first; batch < last; ++batch)
        {
          const unsigned int n_cells = std::min(n_lanes, grid.n_owned_cells() - batch * n_lanes);
          const Index       *nodes   = &grid.nodes[batch * n_lanes * n];

          for (unsigned int lane = 0; lane < n_lanes && x; ++lane)
            for (std::size_t i = 0; i < n; ++i)
              set_lane(in[i], lane, lane < n_cells ? x[nodes[lane * n + i]] : 0);

          std::fill_n(out.begin(), n, Batch(0.));
          own(batch, in.data(), out.data());

          for (unsigned int lane = 0; lane < n_cells; ++lane)
            for (std::size_t i = 0; i < n; ++i)
              y[nodes[lane * n + i]] += lane_of(out[i], lane);
        }
    });
  }


  template <int dim>
  MatrixFreeOperator<dim>::MatrixFreeOperator(const Grid<dim> &grid,
                                              const Kernel    &kernel,
                                              const Worker    &worker,
                                              Array<double>   &rhs)
    : SystemMatrix(grid)
    , layout(std::make_shared<const Layout>(grid, kernel))
    , batches(count_batches(grid))
    , diagonal(zeros(grid.n_local_nodes()))
  {
    Progress progress("Assembling", batches.size());
    layout->loop(nullptr, rhs, [&, worker](const Index batch, const Batch *, Batch *load) {
      typename Kernel::Numbers constants;
      worker(batch * n_lanes, batches[batch], constants);
      kernel.test(constants, load);
      std::transform(load, load + kernel.n_nodes, load, std::negate());
      progress.advance(1);
    });
  }


  template <int dim>
  void
  MatrixFreeOperator<dim>::add_local(const LocalSystem &local)
  {
    for (unsigned int i = 0; i < local.dof_indices.size(); ++i)
      {
        diagonal[local.dof_indices[i]] += local.row_sums[i];
        for (unsigned int j = 0; j < local.dof_indices.size(); ++j)
          if (local.dof_indices[j] != local.dof_indices[i] &&
              (local.matrix(i, j) != 0 || local.matrix(j, i) != 0))
            entries.push_back(
              {Index(local.dof_indices[i]), Index(local.dof_indices[j]), local.matrix(i, j)});
      }
  }


  template <int dim>
  void
  MatrixFreeOperator<dim>::add(const double factor, const SystemMatrix &matrix)
  {
    const auto &other = dynamic_cast<const MatrixFreeOperator &>(matrix);

    for_each_chunk(batches.size(), 16, [&](const std::size_t first, const std::size_t last) {
      for (std::size_t b = first; b < last; ++b)
        {
          for (unsigned int c = 0; c <= dim; ++c)
            for (unsigned int i = 0; i <= dim; ++i)
              add_multiple(
                factor, other.batches[b].coefficients[c][i], batches[b].coefficients[c][i]);
          add_multiple(factor, other.batches[b].conductances, batches[b].conductances);
          add_multiple(factor, other.batches[b].velocities, batches[b].velocities);
        }
    });
    for (const auto &[row, column, value] : other.entries)
      entries.push_back({row, column, factor * value});
    fve::add_multiple(factor, other.diagonal, diagonal);
  }


  template <int dim>
  Array<double>
  MatrixFreeOperator<dim>::uncondensed_product(const Array<double> &x, Array<double> y) const
  {
    y.resize(x.size());
    for_each_index(y.size(),
                   [u = x.data(), to = y.data(), sums = diagonal.data()](const std::size_t i) {
                     to[i] = sums[i] * u[i];
                   });
    layout->loop(x.data(), y, [&](const Index batch, const Batch *in, Batch *out) {
      layout->kernel.multiply(batches[batch].coefficients, in, out);
    });
    for (const auto &[row, column, value] : entries)
      y[row] += value * (x[column] - x[row]);
    return y;
  }


  template <int dim>
  void
  MatrixFreeOperator<dim>::multiply_part(Array<double> &y, const Array<double> &x) const
  {
    Array<double> constrained;
    if (!nodes.hanging_nodes.empty())
      nodes.constrain_locally(constrained = x);
    y = uncondensed_product(constrained.empty() ? x : constrained, std::move(y));
    nodes.condense(y);
  }


  template <int dim>
  Array<double>
  MatrixFreeOperator<dim>::transposed_times(const Array<double> &x) const
  {
    Array<double> u = x, y = zeros(x.size());
    nodes.constrain_locally(u);
    layout->loop(u.data(), y, [&](const Index batch, const Batch *in, Batch *out) {
      layout->kernel.multiply_transposed(batches[batch].coefficients, in, out);
    });
    nodes.condense(y);
    nodes.node_exchange.sum(y.data());
    return y;
  }


  template <int dim>
  Operator
  MatrixFreeOperator<dim>::make_smoother(const Array<NodeKind> &kinds) const
  {
    // The cells that share a node each do their part of its correction.
    Array<double> shares =
      tabulate(kinds.size(), [&](const Index node) { return layout->slots.of(node).size(); });
    nodes.node_exchange.sum(shares.data());
    const Array<double> sizes = row_sizes();
    for_each_index(shares.size(), [&](const Index node) {
      shares[node] =
        kinds[node] == NodeKind::free && sizes[node] > 0 ? 1 / (shares[node] * sizes[node]) : 0;
    });

    const auto solver = std::make_shared<const CellSolver<dim>>(layout->kernel);
    const auto cells =
      std::make_shared<std::vector<typename CellSolver<dim>::Cells>>(batches.size());

    Array<double> unused = zeros(shares.size());
    layout->loop(shares.data(), unused, [&](const Index batch, const Batch *in, Batch *) {
      (*cells)[batch] = solver->prepare(batches[batch].coefficients, in);
    });

    return [layout = layout, solver, cells](Array<double> &x, const Array<double> &rhs) {
      layout->loop(rhs.data(), x, [&](const Index batch, const Batch *in, Batch *out) {
        solver->solve((*cells)[batch], in, out);
      });
      layout->grid.node_exchange.sum(x.data());
    };
  }


  template <int dim>
  Array<double>
  MatrixFreeOperator<dim>::part_of_row_sums() const
  {
    Array<double> sums(diagonal.size());
    multiply_part(sums, tabulate(sums.size(), [](std::size_t) { return 1.; }));
    return sums;
  }


  template <int dim>
  Array<double>
  MatrixFreeOperator<dim>::part_of_row_sizes() const
  {
    Array<double> sizes =
      tabulate(diagonal.size(), [&](const Index node) { return std::abs(diagonal[node]); });
    layout->loop(nullptr, sizes, [&](const Index batch, const Batch *, Batch *out) {
      layout->kernel.add_diagonal_sizes(batches[batch].coefficients, out);
    });
    for (const Entry &entry : entries)
      sizes[entry.row] += std::abs(entry.value);
    for (const HangingNode &hanging : nodes.hanging_nodes)
      sizes[hanging.node] = 0;
    return sizes;
  }


  template <int dim>
  Array<double>
  MatrixFreeOperator<dim>::count_pieces() const
  {
    return tabulate(diagonal.size(), [&](const Index node) {
      return layout->slots.of(node).size() > 0 && !nodes.hanging_node(node);
    });
  }


  template <int dim>
  void
  MatrixFreeOperator<dim>::add_to_each_piece(const Array<double> &added)
  {
    const Array<double> pieces = count_pieces();
    for_each_index(diagonal.size(),
                   [&](const Index node) { diagonal[node] += pieces[node] * added[node]; });
  }


  template class MatrixFreeOperator<2>;
  template class MatrixFreeOperator<3>;
} // namespace fve
