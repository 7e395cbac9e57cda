#include "base/vectors.h"
#include "linear_algebra/algebraic_multigrid.h"
#include "linear_algebra/make_rows.h"
#include "linear_algebra/sizes.h"

#include <utility>

namespace fve
{
  namespace
  {
    /// Rows cost far more than the entries of a vector do.
    template <typename Work>
    void
    for_each_row(const Index n, const Work &work)
    {
      for_each_chunk(n, 1024, [&](const Index first, const Index last) {
        for (Index row = first; row < last; ++row)
          work(row);
      });
    }
  } // namespace


  AlgebraicMultigrid::Level::Level(std::shared_ptr<const SparseRows> rows,
                                   Array<RowKind>                    row_kinds,
                                   Exchange                          exchange)
    : matrix(std::move(rows))
    , kinds(std::move(row_kinds))
    , unknowns(std::move(exchange))
  {
    const SparseRows &a = *matrix;
    for (Index row = 0; row < unknowns.n_owned; ++row)
      if (kinds[row] == RowKind::constrained)
        constrained_rows.push_back(row);

    if (unknowns.has_ghosts())
      {
        shared_sums = tabulate(
          a.size(), [&](const Index row) { return row >= unknowns.n_owned && a.length(row) > 0; });
        unknowns.sum(shared_sums.data());
        for (Index row = 0; row < a.size(); ++row)
          {
            const bool has_parts = std::exchange(shared_sums[row], 0.) > 0;
            if (kinds[row] != RowKind::constrained && (has_parts || row >= unknowns.n_owned))
              kinds[row] = RowKind::shared;
            if (kinds[row] == RowKind::shared && has_parts)
              shared_rows.push_back(row);
          }
      }

    // Where the other entries outweigh the diagonal, a full step would diverge. Jacobi's must be
    // shorter than Gauss and Seidel's.
    steps = tabulate(a.size(), [&](const Index row) {
      double size = 0;
      a.for_each(row, [&](Index, const double value) { size += std::abs(value); });
      const double share = kinds[row] == RowKind::shared ? 0.6 : 0.2;
      return size == 0 ? 0 : std::max(a.values[a.starts[row]], share * size);
    });
    unknowns.sum(steps.data());
    for_each_index(a.size(), [&](const Index row) {
      steps[row] = kinds[row] == RowKind::constrained || steps[row] == 0 ? 0 : 1 / steps[row];
    });

    rounds = Rounds(
      a.size(),
      std::clamp<Index>(a.size() / 128, 256, 4096),
      [&](const Index first, const Index last, const auto &visit) {
        std::for_each(a.columns.data() + a.starts[first], a.columns.data() + a.starts[last], visit);
      });
  }


  void
  AlgebraicMultigrid::Level::smooth(Array<double> &x, const Array<double> &b)
  {
    smooth_shared(x, b);
    rounds.run([&, &a = *matrix](const Index first, const Index last) {
      const auto relax = [&, values = x.data()](const Index row) {
        if (kinds[row] == RowKind::whole)
          values[row] += (b[row] - a.times(row, values)) * steps[row];
      };
      for (Index row = first; row < last; ++row)
        relax(row);
      for (Index row = last; row-- > first;)
        relax(row);
    });
    smooth_shared(x, b);
  }


  void
  AlgebraicMultigrid::Level::smooth_shared(Array<double> &x, const Array<double> &b)
  {
    if (!unknowns.has_ghosts())
      return;
    for (const Index row : shared_rows)
      shared_sums[row] = b[row] - matrix->times(row, x.data());
    unknowns.sum(shared_sums.data());
    for (const Index row : shared_rows)
      x[row] += shared_sums[row] * steps[row];
  }


  void
  AlgebraicMultigrid::Level::keep_owned(Array<double> &vector) const
  {
    for_each_index(constrained_rows.size(),
                   [&](const Index i) { vector[constrained_rows[i]] = 0; });
    std::fill(vector.begin() + unknowns.n_owned, vector.end(), 0.);
  }


  void
  AlgebraicMultigrid::Level::add_up(Array<double> &parts) const
  {
    unknowns.sum(parts.data());
    std::fill(parts.begin() + unknowns.n_owned, parts.end(), 0.);
  }


  AlgebraicMultigrid::AlgebraicMultigrid(std::shared_ptr<const SparseRows> matrix,
                                         const Array<NodeKind>            &kinds,
                                         const Exchange                   &nodes,
                                         std::optional<Prolongation>       first,
                                         Columns                           columns)
  {
    Array<RowKind> row_kinds(kinds.size());
    for_each_index(kinds.size(), [&](const Index node) {
      row_kinds[node] = kinds[node] == NodeKind::free ? RowKind::whole : RowKind::constrained;
    });
    levels.emplace_back(std::move(matrix), std::move(row_kinds), nodes);

    while (levels.back().unknowns.n_global > sizes::amg_level_to_factorise)
      {
        Level       &fine = levels.back();
        Prolongation next =
          first           ? *std::exchange(first, std::nullopt) :
          columns.empty() ? interpolate_from_aggregates(*fine.matrix, fine.kinds, fine.unknowns) :
                            interpolate_from_aggregates(
                              gather_columns(*fine.matrix, columns), fine.kinds, fine.unknowns);

        // Smoothing suffices, or coarsening has stalled.
        const Index n = next.coarse_unknowns.n_local();
        if (next.coarse_unknowns.n_global == 0)
          return;
        if (next.coarse_unknowns.n_global > 0.75 * fine.unknowns.n_global)
          break;

        fine.weights     = std::move(next.weights);
        fine.restriction = transpose(fine.weights, n);
        columns          = coarsen_columns(columns, fine.restriction);
        Level &coarse    = levels.emplace_back(
          std::make_shared<SparseRows>(coarsen_rows(fine.restriction, *fine.matrix, fine.weights)),
          Array<RowKind>(n, RowKind::whole),
          std::move(next.coarse_unknowns));
        coarse.rhs.resize(n);
        coarse.solution.resize(n);
        coarse.correction.resize(n);
      }

    const Level &last = levels.back();
    coarsest_solver   = std::make_unique<AlgebraicSolver>(
      *last.matrix,
      levels.size() == 1 ? kinds : Array<NodeKind>(last.kinds.size(), NodeKind::free),
      last.unknowns,
      last.unknowns.n_global < sizes::stalled_level_to_factorise || make_boomer_amg == nullptr ?
          &make_factors :
          make_boomer_amg);
  }


  void
  AlgebraicMultigrid::cycle(const std::size_t l, Array<double> &x, const Array<double> &rhs)
  {
    Level &level = levels[l];
    if (l + 1 == levels.size() && coarsest_solver)
      {
        x = rhs;
        return coarsest_solver->apply(x);
      }

    // All the smoothing comes last, which saves forming a residual.
    if (l + 1 == levels.size())
      for_each_index(x.size(), [&](const Index row) { x[row] = 0; });
    else
      {
        Level &coarse = levels[l + 1];
        for_each_row(coarse.rhs.size(), [&](const Index row) {
          coarse.rhs[row] = level.restriction.times(row, rhs.data());
        });
        coarse.add_up(coarse.rhs);
        solve_coarse(l + 1);
        for_each_row(x.size(), [&](const Index row) {
          x[row] = level.weights.times(row, coarse.solution.data());
        });
      }
    level.smooth(x, rhs);
  }


  void
  AlgebraicMultigrid::solve_coarse(const std::size_t l)
  {
    Level &level = levels[l];
    cycle(l, level.solution, level.rhs);

    // A second cycle, where that costs less than the level above. Advection needs it most.
    if (l + 1 == levels.size() || 2.5 * level.unknowns.n_global > levels[l - 1].unknowns.n_global)
      return;
    for_each_row(level.rhs.size(), [&](const Index row) {
      level.rhs[row] -= level.matrix->times(row, level.solution.data());
    });
    level.add_up(level.rhs);
    cycle(l, level.correction, level.rhs);
    add_multiple(1, level.correction, level.solution);
  }


  void
  AlgebraicMultigrid::apply(Array<double> &x, const Array<double> &rhs)
  {
    cycle(0, x, rhs);
    levels.front().unknowns.update_ghosts(x.data());
  }


  Outcome
  AlgebraicMultigrid::solve(const Operator &product, const Target &target, Array<double> &vector)
  {
    const Level &finest = levels.front();
    finest.keep_owned(vector);
    return bicgstab(
      [&](Array<double> &y, const Array<double> &x) {
        product(y, x);
        finest.keep_owned(y);
      },
      [&](Array<double> &x, const Array<double> &rhs) { apply(x, rhs); },
      finest.unknowns.processes,
      target,
      vector);
  }
} // namespace fve
