#include "base/vectors.h"
#include "solver/anderson.h"
#include "solver/common_modes.h"
#include "solver/equations.h"

#include <algorithm>

namespace fve
{
  namespace
  {
    /// A nodal array for each pair of cases.
    using Blocks = std::vector<std::vector<Array<double>>>;


    /// The row sums of the Jacobian's blocks. What two cases exchange is then in both with the same
    /// error, so it still cancels.
    Blocks
    find_row_sums(const Tasks                     &tasks,
                  const std::vector<unsigned int> &numbers,
                  const CommonModes::Residuals    &residuals,
                  const Processes                 &processes)
    {
      const std::vector<Array<double>> before = residuals(false);

      Blocks sums(numbers.size());
      for (const unsigned int moved : numbers)
        {
          Solution    &solution = *tasks[moved].solution;
          const Range  range    = range_of(solution.values, processes);
          const double size =
            std::max(range.width(), 0.01 * std::abs(solution.baseline + range.lowest));
          const double shift = 1e-4 * (size > 1e-100 ? size : 1);

          Array<double> values = tabulate(solution.values.size(), [&](const std::size_t i) {
            return solution.values[i] + shift;
          });
          solution.values.swap(values);
          const std::vector<Array<double>> after = residuals(false);
          solution.values.swap(values);
          for (std::size_t row = 0; row < numbers.size(); ++row)
            sums[row].push_back(tabulate(values.size(), [&, c = numbers[row]](const std::size_t i) {
              return (before[c][i] - after[c][i]) / shift;
            }));
        }
      return sums;
    }


    /// Adds to the diagonal, so that the matrix times x gives the product.
    void
    make_exact_for(const Array<double> &x, Array<double> product, SystemMatrix &matrix)
    {
      add_multiple(-1, matrix.times(x), product);
      matrix.nodes.share_among_periodic_copies(product);
      matrix.add_to_diagonal(1, product);
    }


    /// A case's own block, with all but its fluxes lumped.
    std::shared_ptr<const SystemMatrix>
    lumped_block(Equations &equations, const Solution &solution, const Array<double> &row_sums)
    {
      const Discretization &discretization = equations.discretization;
      const bool            is_lumped      = discretization.keeps_bounds() &&
                             discretization.problem.lumps_supplies &&
                             discretization.problem.lumps_content != false;
      const auto matrix =
        (is_lumped ? equations.system() :
                     discretization.assemble_system(solution, Linearisation::diffusion_alone))
          .matrix->clone();
      make_exact_for(Array<double>(row_sums.size(), 1.), row_sums, *matrix);
      return matrix;
    }


    Array<double>
    ones_where_free(const Array<NodeKind> &kinds)
    {
      return tabulate(kinds.size(),
                      [&](const std::size_t i) { return double(kinds[i] == NodeKind::free); });
    }


    /// How closely a case follows what it exchanges with: 1 where that is fast, and less where
    /// diffusion ties it to a boundary.
    Array<double>
    find_closeness(const DiscreteCase                        &one,
                   const Array<NodeKind>                     &kinds,
                   const std::shared_ptr<const SystemMatrix> &block,
                   Array<double>                              row_sums,
                   Log                                       &log)
    {
      Array<double> closeness = ones_where_free(kinds);
      add_multiple(-1, block->times(closeness), row_sums);
      add_multiple(
        1,
        one.discretization->make_solver(kinds, one.solver, log).correction(block, row_sums, 1e-6),
        closeness);
      return tabulate(kinds.size(), [&](const std::size_t i) {
        return kinds[i] == NodeKind::free ? std::clamp(closeness[i], 0., 1.) : 0;
      });
    }


    /// Gaussian elimination of a node's n × n matrix B, without pivoting. Row j of p and of r ends
    /// in 1 at j, and leaves the first j entries of B p and of rᵀB zero.
    void
    eliminate(std::vector<double> &b,
              const std::size_t    n,
              std::vector<double> &p,
              std::vector<double> &r)
    {
      p.assign(n * n, 0);
      for (std::size_t j = 0; j < n; ++j)
        p[j * n + j] = 1;
      r = p;

      std::vector<double> least(n);
      for (std::size_t k = 0; k < n; ++k)
        least[k] = 1e-7 * std::abs(b[k * n + k]);
      for (std::size_t k = 0; k < n; ++k)
        for (std::size_t j = k + 1; j < n && b[k * n + k] > least[k]; ++j)
          {
            const double across = b[k * n + j] / b[k * n + k], down = b[j * n + k] / b[k * n + k];
            for (std::size_t i = 0; i <= k; ++i)
              {
                p[j * n + i] -= across * p[k * n + i];
                r[j * n + i] -= down * r[k * n + i];
              }
            for (std::size_t i = k + 1; i < n; ++i)
              b[j * n + i] -= down * b[k * n + i];
          }
    }


    /// p and r by leader and case, with Σ|r p| = 1, so that a mean serves for their product. A node
    /// without an exchange takes the mean of the others.
    std::array<Blocks, 2>
    find_directions(const Blocks &sums, const Nodes &nodes)
    {
      const std::size_t n = sums.size(), n_nodes = nodes.n_local_nodes();

      const auto exchanges = [&](const std::size_t node) {
        for (std::size_t e = 0; e < n * n; ++e)
          if (e / n != e % n && sums[e / n][e % n][node] != 0)
            return true;
        return false;
      };
      std::vector<double> mean(n * n);
      for (std::size_t e = 0; e < n * n; ++e)
        mean[e] =
          sum_over(nodes.node_exchange.n_owned, nodes.processes(), [&](const std::size_t node) {
            return exchanges(node) ? sums[e / n][e % n][node] : 0;
          });

      std::array<Blocks, 2> directions;
      for (Blocks &blocks : directions)
        for (std::size_t j = 0; j < n; ++j)
          blocks.emplace_back(j + 1, Array<double>(n_nodes));
      for_each_chunk(n_nodes, 4096, [&](const std::size_t first, const std::size_t last) {
        std::vector<double> b(n * n), p, r;
        for (std::size_t node = first; node < last; ++node)
          {
            const bool has_own = exchanges(node);
            for (std::size_t e = 0; e < n * n; ++e)
              b[e] = has_own ? sums[e / n][e % n][node] : mean[e];
            eliminate(b, n, p, r);
            for (std::size_t j = 0; j < n; ++j)
              {
                double weight = 0;
                for (std::size_t i = 0; i <= j; ++i)
                  weight += std::abs(r[j * n + i] * p[j * n + i]);

                for (std::size_t i = 0; i <= j; ++i)
                  std::tie(directions[0][j][i][node], directions[1][j][i][node]) =
                    std::pair(p[j * n + i] / weight, r[j * n + i]);
              }
          }
      });
      return directions;
    }


    /// R J P, with a mean of r p for each case's fluxes. It is still to be made exact for the
    /// constant.
    std::shared_ptr<SystemMatrix>
    make_matrix(const std::vector<std::shared_ptr<const SystemMatrix>> &blocks,
                const Blocks                                           &sums,
                const std::vector<Array<double>>                       &p,
                const std::vector<Array<double>>                       &r)
    {
      const std::size_t leader = p.size() - 1;
      auto              matrix = blocks[leader]->clone();
      const Exchange   &nodes  = matrix->nodes.node_exchange;
      for (std::size_t c = 0; c <= leader; ++c)
        {
          const Vec<2> weighted =
            sum_over<2>(nodes.n_owned, nodes.processes, [&](const std::size_t i) {
              const double weight = std::abs(sums[c][c][i]) * r[leader][i];
              return Vec<2>{{weight * std::abs(r[c][i] * p[c][i]), weight}};
            });
          if (weighted[1] > 0)
            matrix->add(weighted[0] / weighted[1] - (c == leader), *blocks[c]);
        }
      return matrix;
    }
  } // namespace


  CommonModes::CommonModes(const DiscreteCases      &cases,
                           const Tasks              &tasks,
                           std::vector<unsigned int> its_numbers,
                           const Residuals          &residuals)
    : nodes(cases[its_numbers.front()].discretization->nodes)
    , numbers(std::move(its_numbers))
  {
    for (const unsigned int c : numbers)
      are_complete &= cases[c].discretization->has_nodes_of(*cases[numbers.front()].discretization);
    if (!are_complete)
      return;

    sums          = find_row_sums(tasks, numbers, residuals, nodes.processes());
    auto [ps, rs] = find_directions(sums, nodes);

    std::vector<Array<double>> closeness;
    for (std::size_t j = 0; j < numbers.size(); ++j)
      {
        const DiscreteCase    &one       = cases[numbers[j]];
        Equations             &equations = tasks[numbers[j]].equations();
        const Array<NodeKind> &kinds     = equations.constraints.kinds;
        blocks.push_back(lumped_block(equations, *tasks[numbers[j]].solution, sums[j][j]));
        if (j + 1 < numbers.size())
          closeness.push_back(find_closeness(one, kinds, blocks[j], sums[j][j], unheard));
        if (j == 0)
          continue;

        Mode &mode = modes.emplace_back();
        mode.p     = std::move(ps[j]);
        mode.r     = std::move(rs[j]);
        for (std::size_t c = 0; c <= j; ++c)
          for_each_index(kinds.size(), [&](const std::size_t i) {
            const double factor = kinds[i] != NodeKind::free ? 0 : c < j ? closeness[c][i] : 1;
            mode.p[c][i] *= factor;
            mode.r[c][i] *= factor;
          });
        const std::shared_ptr<SystemMatrix> matrix   = make_matrix(blocks, sums, mode.p, mode.r);
        const Array<double>                 ones     = ones_where_free(kinds);
        Array<double>                       row_sums = times(mode, ones);
        const Vec<3>                        totals =
          sum_over<3>(nodes.node_exchange.n_owned, nodes.processes(), [&](const std::size_t i) {
            return Vec<3>{
              {row_sums[i], std::abs(sums[j][j][i]), double(kinds[i] == NodeKind::dirichlet)}};
          });
        are_floating |= std::abs(totals[0]) < 1e-11 * totals[1] && totals[2] == 0;
        make_exact_for(ones, std::move(row_sums), *matrix);
        mode.matrix = matrix;
        mode.kinds  = kinds;
        // NOLINTNEXTLINE(modernize-make-unique): a LinearSolver cannot be moved
        mode.solver.reset(
          new LinearSolver(one.discretization->make_solver(mode.kinds, one.solver, unheard)));
      }
  }


  Array<double>
  CommonModes::times(const Mode &mode, const Array<double> &x) const
  {
    Array<double> product = zeros(x.size());
    for (std::size_t c = 0; c < mode.p.size(); ++c)
      {
        const Array<double> own = blocks[c]->times(
          tabulate(x.size(), [&](const std::size_t i) { return mode.p[c][i] * x[i]; }));
        for_each_index(product.size(), [&](const std::size_t i) {
          double row = own[i];
          for (std::size_t d = 0; d < mode.p.size(); ++d)
            row += d != c ? sums[c][d][i] * mode.p[d][i] * x[i] : 0;
          product[i] += mode.r[c][i] * row;
        });
      }
    return product;
  }


  std::optional<Array<double>>
  CommonModes::amplitudes(Mode &mode, const std::vector<Array<double>> &gains, const bool is_exact)
  {
    Array<double> sum = zeros(mode.kinds.size());
    for (std::size_t c = 0; c < mode.r.size(); ++c)
      if (const Array<double> &gain = gains[numbers[c]]; !gain.empty())
        for_each_index(sum.size(), [&](const std::size_t i) { sum[i] += mode.r[c][i] * gain[i]; });
    try
      {
        constexpr unsigned int most_steps = 30;
        Array<double>          x          = mode.solver->correction(mode.matrix, sum, 1e-4);
        Anderson               anderson(nodes.node_exchange, most_steps);
        for (unsigned int n = 0; n < most_steps && is_exact; ++n)
          {
            Array<double> rest = sum;
            add_multiple(-1, times(mode, x), rest);
            Array<double> step = mode.solver->correction(mode.matrix, rest, 1e-4);
            if (range_of(step, nodes.processes()).size() <=
                1e-2 * range_of(x, nodes.processes()).size())
              break;
            anderson.advance(x, std::move(step));
          }
        return x;
      }
    catch (const SolverFailure &)
      {
        are_complete = false;
        return std::nullopt;
      }
  }


  void
  CommonModes::correct(const Tasks &tasks, const Residuals &residuals, const bool is_exact)
  {
    for (Mode &mode : modes)
      if (const auto amplitude = amplitudes(mode, residuals(true), is_exact))
        for (std::size_t c = 0; c < mode.p.size(); ++c)
          {
            Array<double> &values = tasks[numbers[c]].solution->values;
            for_each_index(values.size(), [&](const std::size_t i) {
              values[i] += mode.p[c][i] * (*amplitude)[i];
            });
            nodes.constrain(values);
          }
  }


  void
  CommonModes::include_responses(const std::vector<Array<double>> &gains,
                                 std::vector<Array<double>>       &responses)
  {
    for (Mode &mode : modes)
      if (const auto amplitude = amplitudes(mode, gains))
        for (std::size_t c = 0; c < mode.p.size(); ++c)
          {
            Array<double> &response = responses[numbers[c]];
            for_each_index(response.size(), [&](const std::size_t i) {
              response[i] =
                std::max(std::abs(response[i]), std::abs(mode.p[c][i] * (*amplitude)[i]));
            });
          }
  }
} // namespace fve
