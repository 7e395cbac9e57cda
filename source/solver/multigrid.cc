#include <fve/solver/multigrid.h>

namespace fve
{
  namespace
  {
    /// The smoother is Chebyshev's polynomial of this degree in the damped matrix, for the
    /// eigenvalues in [smallest, largest].
    constexpr unsigned int degree   = 3;
    constexpr double       smallest = 0.1, largest = 1.05;


    /// For each slot, an estimate from above of the eigenvalues near it, which costs no iteration:
    /// the most that its stencil makes of a pattern of alternating signs. Those patterns are the
    /// extreme eigenvectors on rectangles; a share of Gershgorin's bound covers skewed cells.
    template <int dim>
    Array<double>
    bound_eigenvalues(const Stencils<dim> &matrix)
    {
      constexpr unsigned int run = Stencils<dim>::run;
      Array<double>          bounds(matrix.n_slots);
      for_each_chunk(
        matrix.n_slots, entries_per_chunk, [&](const std::size_t first, const std::size_t last) {
          for (std::size_t start = first; start < last; start += run)
            {
              // The entries, added up by the set of directions in which they leave the slot.
              PerVertex<dim, std::array<double, run>> sums{};
              std::array<double, run>                 entries, absolute{}, bound{};
              for (unsigned int e = 0; e < matrix.size; ++e)
                {
                  unsigned int directions = 0;
                  for (int d = 0; d < dim; ++d)
                    directions |= unsigned(digit(e, 3, d) != 1) << d;
                  matrix.get(start, run, e, entries.data());
                  for (unsigned int i = 0; i < run; ++i)
                    {
                      sums[directions][i] += entries[i];
                      absolute[i] += directions ? std::abs(entries[i]) - entries[i] : entries[i];
                    }
                }

              for (unsigned int pattern = 1; pattern < n_vertices<dim>; ++pattern)
                {
                  std::array<double, run> image = sums[0];
                  for (unsigned int directions = 1; directions < n_vertices<dim>; ++directions)
                    if (__builtin_parity(pattern & directions))
                      for (unsigned int i = 0; i < run; ++i)
                        image[i] -= 2 * sums[directions][i];
                  for (unsigned int i = 0; i < run; ++i)
                    bound[i] = std::max(bound[i], image[i]);
                }
              for (std::size_t i = 0; i < std::min<std::size_t>(run, last - start); ++i)
                bounds[start + i] = std::max(bound[i], 0.85 * absolute[i]);
            }
        });
      return bounds;
    }
  } // namespace


  template <int dim>
  Multigrid<dim>::Multigrid(const Grid<dim>       &grid,
                            const Stencils<dim>   &matrix,
                            const Array<NodeKind> &kinds)
    : grid(grid)
  {
    FreeSlots is_free(matrix.n_slots);
    for_each_index(is_free.size(), [&](const std::size_t slot) {
      is_free[slot] = kinds[grid.nodes[slot]] == NodeKind::free;
    });
    levels.push_back({matrix, Seams<dim>(grid), std::move(is_free), {}, {}, {}, {}});

    while (levels.back().matrix.lattice.depth > 0)
      {
        Level &fine = levels.back();
        fine.scratch.resize(fine.matrix.n_slots);
        fine.damping = bound_eigenvalues(fine.matrix);
        fine.seams.average(fine.damping);
        for_each_index(fine.damping.size(), [&](const std::size_t slot) {
          fine.damping[slot] = fine.is_free[slot] ? 1 / fine.damping[slot] : 0;
        });

        const Stencils<dim> &coarse =
          coarse_matrices.emplace_back(coarsen_matrix(fine.matrix, fine.is_free));
        levels.push_back({coarse,
                          fine.seams.coarsened(),
                          coarsen_free_slots(fine.matrix.lattice, fine.is_free),
                          {},
                          Array<double>(coarse.n_slots),
                          Array<double>(coarse.n_slots),
                          {}});
      }

    for (std::size_t l = 0; l + 1 < coarse_matrices.size(); ++l)
      coarse_matrices[l].release_lower_digits();

    const Level    &coarsest = levels.back();
    const Exchange &nodes    = coarsest.seams.exchange;
    coarsest_nodes           = coarsest.seams.node_of_each_slot();
    Array<NodeKind> coarsest_kinds(nodes.n_local());
    for (std::size_t slot = 0; slot < coarsest_nodes.size(); ++slot)
      coarsest_kinds[coarsest_nodes[slot]] =
        coarsest.is_free[slot] ? NodeKind::free : NodeKind::dirichlet;

    const bool is_small = nodes.n_global < (dim == 2 ? 100000 : 3000);
    coarsest_solver     = std::make_unique<AlgebraicSolver>(
      make_sparse_rows(coarsest.matrix, coarsest_nodes, nodes.n_local()),
      coarsest_kinds,
      nodes,
      is_small ? AlgebraicSolver::Kind::direct : AlgebraicSolver::Kind::ml);
  }


  template <int dim>
  void
  Multigrid<dim>::smooth(Level               &level,
                         Array<double>       &x,
                         const Array<double> &rhs,
                         const bool           from_zero) const
  {
    for (unsigned int step = 0; step < degree; ++step)
      {
        const double angle = M_PI * (step + 0.5) / degree;
        const double omega = 2 / (largest + smallest + (largest - smallest) * std::cos(angle));

        const double *b = rhs.data(), *damping = level.damping.data(), *old = x.data();
        double       *next = level.scratch.data();
        if (from_zero && step == 0)
          for_each_index(x.size(),
                         [=](const std::size_t i) { next[i] = omega * damping[i] * b[i]; });
        else
          level.matrix.template multiply<Stencils<dim>::Digits::six>(
            x, [=](std::size_t i, double product) {
              next[i] = old[i] + omega * damping[i] * (b[i] - product);
            });
        x.swap(level.scratch);

        // The damping is one over the mean of a node's slots, so the mean of their steps is the
        // node's.
        level.seams.average(x);
      }
  }


  template <int dim>
  void
  Multigrid<dim>::v_cycle(const unsigned int l, Array<double> &x, const Array<double> &rhs)
  {
    Level &level = levels[l];
    if (l + 1 == levels.size())
      {
        Array<double> nodal(level.seams.exchange.n_local(), 0.);
        for (std::size_t slot = 0; slot < rhs.size(); ++slot)
          nodal[coarsest_nodes[slot]] += rhs[slot];
        level.seams.exchange.sum(nodal.data());
        coarsest_solver->apply(nodal);
        for (std::size_t slot = 0; slot < x.size(); ++slot)
          x[slot] = nodal[coarsest_nodes[slot]];
        return;
      }

    smooth(level, x, rhs, true);
    level.matrix.template multiply<Stencils<dim>::Digits::six>(
      x,
      [residual = level.scratch.data(), b = rhs.data(), is_free = level.is_free.data()](
        std::size_t i, double product) { residual[i] = is_free[i] * (b[i] - product); });

    Level &coarse = levels[l + 1];
    restrict_to(level.matrix.lattice, level.scratch, coarse.rhs);
    v_cycle(l + 1, coarse.solution, coarse.rhs);
    add_interpolated(level.matrix.lattice, level.is_free, coarse.solution, x);

    smooth(level, x, rhs, false);
  }


  template <int dim>
  Outcome
  Multigrid<dim>::solve(const Stencils<dim> &matrix, const Target &target, Array<double> &vector)
  {
    const Level  &finest  = levels.front();
    const Index   n_nodes = vector.size();
    Array<double> values(finest.matrix.n_slots);
    for_each_index(values.size(),
                   [&](const std::size_t slot) { values[slot] = vector[grid.nodes[slot]]; });
    finest.seams.share_out(values);
    release(vector);

    // With equal shares in a node's slots, their plain scalar product is one for the nodes too.
    const Operator product = [&](Array<double> &y, const Array<double> &x) {
      matrix.template multiply<Stencils<dim>::Digits::all>(
        x, [result = y.data(), is_free = finest.is_free.data()](std::size_t i, double product) {
          result[i] = is_free[i] * product;
        });
      finest.seams.average(y);
    };
    const Operator cycle = [&](Array<double> &x, const Array<double> &rhs) { v_cycle(0, x, rhs); };
    const Outcome  outcome = bicgstab(product, cycle, grid.processes(), target, values);

    vector.resize(n_nodes);
    for (std::size_t slot = 0; slot < values.size(); ++slot)
      vector[grid.nodes[slot]] = values[slot];
    grid.node_exchange.update_ghosts(vector.data());
    return outcome;
  }


  template class Multigrid<2>;
  template class Multigrid<3>;
} // namespace fve
