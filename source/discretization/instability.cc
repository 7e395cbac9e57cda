#include "base/vectors.h"
#include "discretization/assemble.h"
#include "discretization/instability.h"
#include "discretization/matrix_free_assembler.h"
#include "discretization/terms.h"
#include "linear_algebra/algebraic_multigrid.h"
#include "problem/tiles.h"

#include <fmt/format.h>

#include <atomic>
#include <random>

namespace fve
{
  namespace
  {
    /// With a constant symmetric K, the form is 1 to 1.75 times Galerkin's. What spoils it is K's
    /// relative variation within a cell, times the root of its oblique anisotropy. In seeded trials
    /// no cell's own form was indefinite below 5 in 2D, or below 20 in 3D.
    template <int dim>
    constexpr double safe_variation = dim == 2 ? 3 : 10;

    constexpr unsigned int most_steps = 200;

    /// The root mean square of the singular values of a^−½ b a^−½.
    template <int dim>
    Batch
    ratio(const Matrix<dim, Batch> &inverse_of_a, const Matrix<dim, Batch> &b)
    {
      Batch square = 0.;
      for (int d = 0; d < dim; ++d)
        square += dot(multiply(inverse_of_a, b[d]), dot(b, inverse_of_a[d]));
      return xsimd::sqrt(square / dim);
    }

    template <int dim>
    bool
    is_any_uneven(CellBatch<dim> &cells)
    {
      const Rule<dim>   &rule      = Rules<dim>::get(3).on_cell;
      const Tensors<dim> diffusion = cells.diffusion(rule);

      std::array<Matrix<dim, Batch>, power(3, dim)> conductances;
      Matrix<dim, Batch>                            mean{};
      for (const RulePoint<dim> &q : rule.points)
        {
          conductances[q.index] = conductance(cells.metric(q.xi), diffusion[q.index]);
          mean += symmetric_part(conductances[q.index]) * q.weight;
        }

      const Matrix<dim, Batch> resistance = inverse_of_symmetric(mean);

      Batch anisotropy = 0., variation = 0.;
      for (int d = 0; d < dim; ++d)
        anisotropy += mean[d][d] * resistance[d][d] / dim;
      for (const Matrix<dim, Batch> &k : conductances)
        variation =
          xsimd::max(variation,
                     xsimd::max(ratio(resistance, k - mean),
                                ratio(inverse_of_symmetric(symmetric_part(k)), k - mean)));

      return xsimd::any(variation * xsimd::sqrt(anisotropy) > Batch(safe_variation<dim>));
    }

    /// By elimination on the symmetric parts of n × n matrices, without the last node's constant.
    bool
    are_all_positive(std::vector<Batch> a, const std::size_t n)
    {
      for (std::size_t i = 0; i < n; ++i)
        for (std::size_t j = i; j < n; ++j)
          a[i * n + j] += a[j * n + i];

      for (std::size_t k = 0; k + 1 < n; ++k)
        {
          if (xsimd::any(a[k * n + k] < Batch(0.)))
            return false;
          for (std::size_t i = k + 1; i < n; ++i)
            {
              const Batch factor = a[k * n + i] / a[k * n + k];
              for (std::size_t j = i; j < n; ++j)
                a[i * n + j] -= factor * a[k * n + j];
            }
        }
      return true;
    }

    /// The batches in which the form may not be positive.
    template <int dim>
    std::vector<Index>
    find_uneven_batches(const Domain<dim> &domain, const Solution &solution)
    {
      const auto search = [&](const Index first, const Index last) {
        std::vector<Index> found;
        CellBatch<dim>     cells(domain, solution);
        for (Index cell = first; cell < last; cell += n_lanes)
          if (cells.reinit(cell, last); is_any_uneven(cells))
            found.push_back(cell / n_lanes);
        return found;
      };

      std::vector<Index> batches;
      domain.grid.processes().fail_together([&] {
        for (const std::vector<Index> &some : map_chunks(domain.grid.n_owned_cells(), 1024, search))
          batches.insert(batches.end(), some.begin(), some.end());
      });
      return batches;
    }

    /// Conjugate gradients on the matrix's symmetric part cannot converge without meeting a
    /// direction of negative curvature, if there is one. Gives that direction's energy at each
    /// node.
    template <int dim>
    std::optional<Array<double>>
    search_curvature(MatrixFreeOperator<dim> &matrix, const Array<NodeKind> &kinds)
    {
      const Exchange &nodes = matrix.nodes.node_exchange;
      const auto      inner = [&](const Array<double> &a, const Array<double> &b) {
        return sum_over(nodes.n_owned, nodes.processes, [&](const Index i) { return a[i] * b[i]; });
      };
      const auto if_free = [&](const Index i, const double value) {
        return i < nodes.n_owned && kinds[i] == NodeKind::free ? value : 0;
      };


      // Rounding must not count, and constants must have some energy.
      const Array<double> sizes = matrix.row_sizes();
      matrix.add_to_diagonal(1e-11, sizes);
      AlgebraicMultigrid preconditioner(
        std::make_shared<const SparseRows>(matrix.low_order_rows()), kinds, nodes);

      std::mt19937  random;
      Array<double> residual(sizes.size()), correction = zeros(sizes.size()),
                                            direction = correction, image = correction;
      for (Index i = 0; i < residual.size(); ++i)
        residual[i] = if_free(i, std::sqrt(sizes[i]) * (random() % 2001 - 1000.));

      double curvature = 1, first_product = 0;
      for (unsigned int step = 0; step < most_steps; ++step)
        {
          preconditioner.apply(correction, residual);
          const double product = inner(correction, residual),
                       memory  = -inner(correction, image) / curvature;
          first_product        = std::max(first_product, product);
          if (!(std::abs(product) > 1e-14 * first_product))
            break;

          direction = tabulate(
            sizes.size(), [&](const Index i) { return correction[i] + memory * direction[i]; });
          const Array<double> forth = matrix.times(direction),
                              back  = matrix.transposed_times(direction);
          image                     = tabulate(sizes.size(), [&](const Index i) {
            return if_free(i, (forth[i] + back[i] + 1e-11 * sizes[i] * direction[i]) / 2);
          });

          if (curvature = inner(direction, image); curvature < 0)
            return tabulate(sizes.size(), [&](const Index i) {
              return if_free(i, sizes[i] * direction[i] * direction[i]);
            });
          add_multiple(-inner(direction, residual) / curvature, image, residual);
        }
      return std::nullopt;
    }

    /// Each test is asked only if the cheaper one before it leaves a doubt.
    template <int dim>
    std::optional<Array<double>>
    find_growing_mode(const Domain<dim>     &domain,
                      const Array<NodeKind> &kinds,
                      const Solution        &solution)
    {
      const Processes         &processes = domain.grid.processes();
      const std::vector<Index> batches   = find_uneven_batches(domain, solution);
      if (!processes.any(!batches.empty()))
        return std::nullopt;

      std::shared_ptr<MatrixFreeOperator<dim>> matrix;
      processes.fail_together([&] {
        matrix = assemble_matrix_free(
                   form_of_flows(domain, solution, Method::fve, Linearisation::diffusion_alone), {})
                   .first;
      });

      std::atomic<bool> is_doubtful = false;
      for_each_chunk(batches.size(), 1, [&](const std::size_t b, std::size_t) {
        if (!is_doubtful && !are_all_positive(matrix->cell_matrices(batches[b]),
                                              domain.grid.lattice.nodes_per_cell()))
          is_doubtful = true;
      });
      return processes.any(is_doubtful) ? search_curvature(*matrix, kinds) : std::nullopt;
    }
  } // namespace


  template <int dim>
  void
  fail_if_unstable(const Domain<dim>  &domain,
                   const Constraints  &constraints,
                   const Surroundings &surroundings)
  {
    const Grid<dim> &grid = domain.grid;
    if (grid.degree() == 1)
      return;

    // An A that uses u is taken for a constant.
    Solution solution(Method::fve, surroundings, constraints.mean_boundary_value);
    solution.values = zeros(grid.n_local_nodes());

    std::optional<Array<double>> mode;
    try
      {
        mode = find_growing_mode(domain, constraints.kinds, solution);
      }
    catch (const InputError &)
      {
        return; // If the solver meets these data too, it refuses them.
      }
    catch (const SolverFailure &)
      {
        return; // A vanishes somewhere.
      }
    if (!mode)
      return;

    const auto     peak = std::max_element(mode->begin(), mode->end());
    const Vec<dim> place =
      weightiest_place(grid.processes(),
                       mode->empty() ? 0 : *peak,
                       mode->empty() ? Vec<dim>{} : grid.positions[peak - mode->begin()]);
    throw RunError(
      fmt::format("At degree {}, FVE is unstable on the cells at {}: their shape or the diffusion "
                  "varies too much within them, for its anisotropy.\n  Refine the mesh there, "
                  "align the cells with the diffusion, or set Discretization/Degree = 1.",
                  grid.degree(),
                  to_string(place)));
  }


  template void
  fail_if_unstable(const Domain<2> &, const Constraints &, const Surroundings &);
  template void
  fail_if_unstable(const Domain<3> &, const Constraints &, const Surroundings &);
} // namespace fve
