#include "base/vectors.h"
#include "discretization/assemble.h"
#include "discretization/instability.h"
#include "discretization/integrate.h"
#include "discretization/matrix_free_assembler.h"
#include "discretization/terms.h"
#include "linear_algebra/algebraic_multigrid.h"
#include "problem/tiles.h"

#include <random>

namespace fve
{
  namespace
  {
    /// With a constant symmetric K, the form is 1 to 1.75 times Galerkin's. So only cells in which
    /// K leaves its mean by about this factor can spoil it.
    constexpr double safe_variation = 3;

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
    has_uneven_cells(const Domain<dim> &domain, const Solution &solution)
    {
      const Rule<dim> &rule = Rules<dim>::get(3).on_cell;
      return integrate<1>(domain, solution, [&](CellBatch<dim> &cells) {
               const Tensors<dim> diffusion = cells.diffusion(rule);

               std::array<Matrix<dim, Batch>, power(3, dim)> conductances;
               Matrix<dim, Batch>                            mean{};
               for (const RulePoint<dim> &q : rule.points)
                 {
                   conductances[q.index] = conductance(cells.metric(q.xi), diffusion[q.index]);
                   mean += symmetric_part(conductances[q.index]) * q.weight;
                 }

               const Matrix<dim, Batch> resistance = inverse_of_symmetric(mean);

               Mask is_uneven(false);
               for (const Matrix<dim, Batch> &k : conductances)
                 is_uneven =
                   is_uneven | (ratio(resistance, k) > Batch(safe_variation)) |
                   (ratio(inverse_of_symmetric(symmetric_part(k)), mean) > Batch(safe_variation));
               return Vec<1, Batch>{{xsimd::select(is_uneven, Batch(1.), Batch(0.))}};
             })[0] > 0;
    }

    /// Conjugate gradients on the matrix's symmetric part cannot converge without meeting a
    /// direction of negative curvature, if there is one. Gives that direction's energy at each
    /// node.
    template <int dim>
    std::optional<Array<double>>
    find_growing_mode(const Domain<dim>     &domain,
                      const Array<NodeKind> &kinds,
                      const Solution        &solution)
    {
      const Exchange &nodes = domain.grid.node_exchange;
      const auto      inner = [&](const Array<double> &a, const Array<double> &b) {
        return sum_over(nodes.n_owned, nodes.processes, [&](const Index i) { return a[i] * b[i]; });
      };
      const auto if_free = [&](const Index i, const double value) {
        return i < nodes.n_owned && kinds[i] == NodeKind::free ? value : 0;
      };

      std::shared_ptr<MatrixFreeOperator<dim>> matrix;
      nodes.processes.fail_together([&] {
        matrix = assemble_matrix_free(
                   form_of_flows(domain, solution, Method::fve, Linearisation::diffusion_alone), {})
                   .first;
      });

      // Rounding must not count, and constants must have some energy.
      const Array<double> sizes = matrix->row_sizes();
      matrix->add_to_diagonal(1e-11, sizes);
      AlgebraicMultigrid preconditioner(
        std::make_shared<const SparseRows>(matrix->low_order_rows()), kinds, nodes);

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
          const Array<double> forth = matrix->times(direction),
                              back  = matrix->transposed_times(direction);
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
  } // namespace


  template <int dim>
  void
  fail_if_unstable(const Domain<dim> &domain, const Constraints &constraints, const double time)
  {
    const Grid<dim> &grid = domain.grid;
    if (grid.degree() == 1)
      return;

    // An A that uses u is taken for a constant.
    Solution solution(Method::fve, time, constraints.mean_boundary_value);
    solution.values = zeros(grid.n_local_nodes());

    std::optional<Array<double>> mode;
    try
      {
        if (has_uneven_cells(domain, solution))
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
  fail_if_unstable(const Domain<2> &, const Constraints &, double);
  template void
  fail_if_unstable(const Domain<3> &, const Constraints &, double);
} // namespace fve
