#include "base/interrupt.h"
#include "base/partition.h"
#include "base/progress.h"
#include "base/vectors.h"
#include "discretization/solution.h"
#include "linear_algebra/multigrid.h"
#include "linear_algebra/patch_matrix.h"
#include "linear_algebra/sizes.h"

#include <utility>

namespace fve
{
  namespace
  {
    /// Chebyshev's polynomial of this degree in the damped matrix, for the eigenvalues in
    /// [smallest, largest].
    struct Smoother
    {
      unsigned int degree;
      double       smallest;
      /// A cycle that leaves more of the residual than this calls for something stronger.
      double slowest_rate;
    };

    constexpr double largest = 1.05;

    /// The first suits isotropic problems. The second copes with an anisotropy of about ten, and
    /// beyond that it gets BiCGStab's help.
    constexpr Smoother light{4, 0.25, 0.08}, hard{6, 0.07, 0.25};

    /// From this rate on, another solver is faster than BiCGStab, if there is one to turn to.
    constexpr double hopeless_rate = 0.6;

    /// Within this factor of the goal, steps are so small that six digits of their product suffice.
    constexpr double last_digits = 2e4;


    /// A hard cycle multiplies the error's modes by factors between −0.08 and 0.2. Scaling the
    /// steps by these lengths cancels the roots of Chebyshev's polynomial there, one after the
    /// other. That nearly halves the rate, and needs no further vector.
    double
    step_length(const unsigned int cycle)
    {
      constexpr std::array roots{0.556, -0.556, 0.981, -0.981, 0.195, -0.195, 0.831, -0.831};
      return 1 / (1 - (0.06 + 0.14 * roots[cycle % roots.size()]));
    }


    double
    norm_of(const Array<double> &values, const Processes &processes)
    {
      return std::sqrt(sum_over(
        values.size(), processes, [at = values.data()](std::size_t i) { return at[i] * at[i]; }));
    }


    template <int dim>
    std::vector<Index>
    nodes_of(const JointSystems<dim> &joints)
    {
      std::vector<Index> nodes;
      for (const JointSystem<dim> &joint : joints)
        nodes.insert(nodes.end(), joint.nodes.begin(), joint.nodes.end());
      sort_and_drop_repeats(nodes);
      return nodes;
    }


    /// For each slot, an estimate from above of the eigenvalues near it, which costs no iteration:
    /// the most that its stencil makes of a pattern of alternating signs. Those patterns are the
    /// extreme eigenvectors on rectangles; a share of Gershgorin's bound covers skewed cells.
    template <int dim>
    Batch
    bound_eigenvalues(const Stencils<dim> &matrix, const std::size_t start, const unsigned int half)
    {
      // The entries, added up by the set of directions in which they leave the slot.
      PerVertex<dim, Batch> sums;
      sums.fill(0.);
      Batch absolute = 0.;
#pragma GCC unroll 27
      for (unsigned int e = 0; e < Stencils<dim>::size; ++e)
        {
          const unsigned int directions =
            (e % 3 != 1) + 2 * (e / 3 % 3 != 1) + 4 * (dim == 3 && e / 9 != 1);
          const Batch entry = matrix.template get_run<Stencils<dim>::Digits::six>(start, e)[half];
          sums[directions] += entry;
          absolute += directions ? xsimd::abs(entry) - entry : entry;
        }

      Batch bound = 0.85 * absolute;
      for (unsigned int pattern = 1; pattern < n_vertices<dim>; ++pattern)
        {
          Batch image = sums[0];
          for (unsigned int directions = 1; directions < n_vertices<dim>; ++directions)
            if (__builtin_parity(pattern & directions))
              image -= 2. * sums[directions];
          bound = xsimd::max(bound, image);
        }
      return xsimd::max(bound, Batch(0.));
    }


    template <int dim>
    Array<double>
    bound_eigenvalues(const Stencils<dim> &matrix)
    {
      constexpr unsigned int run    = Stencils<dim>::run;
      const std::size_t      n_runs = (matrix.n_slots + run - 1) / run;
      Array<double>          bounds(n_runs * run);
      for_each_chunk(n_runs, 1024, [&](const std::size_t first, const std::size_t last) {
        for (std::size_t start = first * run; start < last * run; start += run)
          {
            bound_eigenvalues(matrix, start, 0).store_unaligned(&bounds[start]);
            bound_eigenvalues(matrix, start, 1).store_unaligned(&bounds[start + n_lanes]);
          }
      });
      bounds.resize(matrix.n_slots);
      return bounds;
    }
  } // namespace


  template <int dim>
  Multigrid<dim>::Multigrid(const PatchMatrix<dim> &matrix, const Array<NodeKind> &kinds)
    : layout(*matrix.layout)
    , processes(layout.grid.processes())
  {
    FreeSlots is_free(matrix.stencils.n_slots);
    for_each_index(is_free.size(), [&, &nodes = layout.nodes()](const std::size_t slot) {
      is_free[slot] = kinds[nodes[slot]] == NodeKind::free;
    });
    levels.push_back({matrix.stencils,
                      matrix.joints,
                      Seams<dim>(layout),
                      std::move(is_free),
                      {layout.lattice, layout.extents}});

    while (levels.back().matrix.lattice.depth > 0)
      {
        Level &fine = levels.back();
        find_damping(fine);
        const Stencils<dim> &coarse =
          coarse_matrices.emplace_back(coarsen_matrix(fine.matrix, fine.transfer, fine.is_free));
        if (coarse_matrices.size() > 1)
          coarse_matrices.end()[-2].release_lower_digits();

        JointSystems<dim> joints = coarsen_joints(fine.matrix.lattice, fine.joints, kinds);
        Seams<dim>        seams  = fine.seams.coarsened(nodes_of(joints));
        levels.push_back({coarse,
                          std::move(joints),
                          std::move(seams),
                          coarsen_free_slots(fine.matrix.lattice, fine.is_free),
                          {coarse.lattice, layout.extents}});
        levels.back().rhs.resize(coarse.n_slots);
        levels.back().solution.resize(coarse.n_slots);
      }
    make_coarsest_solver(kinds);
  }


  template <int dim>
  void
  Multigrid<dim>::find_damping(Level &level)
  {
    Array<double> bounds = bound_eigenvalues(level.matrix);
    for (const auto &[slot, bound] : level.joint_seams.bounds(level.joints))
      bounds[slot] += bound;
    level.seams.average(bounds);

    // In this unit a float has the range that is needed.
    level.unit = 1 / range_of(bounds, level.seams.exchange.processes).highest;
    level.damping.resize(bounds.size());
    for_each_index(bounds.size(), [&, unit = level.unit](const std::size_t slot) {
      level.damping[slot] = level.is_free[slot] / std::max(unit * bounds[slot], 1e-38);
    });
  }


  template <int dim>
  void
  Multigrid<dim>::make_coarsest_solver(const Array<NodeKind> &all_kinds)
  {
    const Level    &coarsest = levels.back();
    const Exchange &nodes    = coarsest.seams.exchange;
    coarsest_nodes           = coarsest.seams.node_of_each_slot();

    Array<NodeKind> kinds;
    for (const Index node : coarsest.seams.nodes)
      kinds.push_back(all_kinds[node] == NodeKind::free ? NodeKind::free : NodeKind::dirichlet);
    JointSystems<dim> joints = coarsest.joints;
    for (JointSystem<dim> &joint : joints)
      joint.nodes = coarsest.seams.at(joint.nodes);

    SparseRows rows = make_sparse_rows(coarsest.matrix, joints, coarsest_nodes, nodes.n_local());
    if (nodes.n_global < sizes::patch_level_to_factorise(dim))
      solve_coarsest =
        [solver = std::make_shared<AlgebraicSolver>(std::move(rows), kinds, nodes, &make_factors)](
          Array<double> &x, const Array<double> &rhs) { solver->apply(x = rhs); };
    else
      solve_coarsest = [solver = std::make_shared<AlgebraicMultigrid>(
                          std::make_shared<SparseRows>(std::move(rows)), kinds, nodes)](
                         Array<double> &x, const Array<double> &rhs) { solver->apply(x, rhs); };
  }


  template <int dim>
  void
  Multigrid<dim>::smooth(const Level &level, Array<double> &x, const Array<double> &rhs) const
  {
    const auto [degree, smallest, slowest_rate] = smooths_hard ? hard : light;
    for (unsigned int step = 0; step < degree; ++step)
      {
        const double angle = M_PI * (step + 0.5) / degree;
        const double omega =
          2 * level.unit / (largest + smallest + (largest - smallest) * std::cos(angle));
        const auto through_joints = level.joint_seams.outflows(level.joints, x);
        level.matrix.template multiply<Stencils<dim>::Digits::six>(
          x,
          [omega, next = x.data(), b = rhs.data(), damping = level.damping.data()](
            std::size_t i, double old, double product) {
            next[i] = old + omega * damping[i] * (b[i] - product);
          });
        for (const auto &[slot, flow] : through_joints)
          x[slot] -= omega * level.damping[slot] * flow;

        // Each slot has stepped by its patch's part of the node's residual, over the mean of the
        // slots' bounds. The mean of those steps is Jacobi's step for the node.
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
        const Exchange &nodes     = level.seams.exchange;
        Array<double>   nodal_rhs = zeros(nodes.n_local()), nodal(nodes.n_local());
        for (std::size_t slot = 0; slot < rhs.size(); ++slot)
          nodal_rhs[coarsest_nodes[slot]] += rhs[slot];
        nodes.sum(nodal_rhs.data());
        std::fill(nodal_rhs.begin() + nodes.n_owned, nodal_rhs.end(), 0.);
        solve_coarsest(nodal, nodal_rhs);
        for_each_index(x.size(),
                       [&](const std::size_t slot) { x[slot] = nodal[coarsest_nodes[slot]]; });
        return;
      }

    // All the smoothing comes last. One long polynomial does more than two short ones, and no
    // residual has to be formed.
    Level &coarse = levels[l + 1];
    restrict_to(level.transfer, rhs, coarse.is_free, coarse.rhs);
    v_cycle(l + 1, coarse.solution, coarse.rhs);
    interpolate_to(level.transfer, level.is_free, coarse.solution, x);
    smooth(level, x, rhs);
  }


  template <int dim>
  Outcome
  Multigrid<dim>::repeat_cycles(const PatchMatrix<dim> &matrix,
                                Target                 &target,
                                Array<double>          &residual,
                                Array<double>          &solution)
  {
    const Level &finest = levels.front();
    double       norm = norm_of(residual, processes), previous = norm;
    const double wanted = target.reduction * norm;

    Progress      progress("Solving   ", std::ceil(-std::log10(target.reduction)));
    Array<double> step(residual.size());
    unsigned int  n_cycles = 0;
    for (bool is_fast = true; is_fast && norm > wanted && n_cycles / 2 < target.maximum_iterations;)
      {
        check_interrupt(processes);
        v_cycle(0, step, residual);
        const double length = smooths_hard && n_cycles >= 2 ? step_length(n_cycles - 2) : 1;
        const auto   take_step =
          [length, r = residual.data(), x = solution.data(), is_free = finest.is_free.data()](
            std::size_t i, double change, double product) {
            x[i] += length * change;
            r[i] -= length * is_free[i] * product;
          };
        if (n_cycles >= 2 && norm < last_digits * wanted)
          matrix.stencils.template multiply<Stencils<dim>::Digits::six>(step, take_step);
        else
          matrix.stencils.template multiply<Stencils<dim>::Digits::all>(step, take_step);
        for (const auto &[slot, flow] : finest.joint_seams.outflows(matrix.joints, step))
          residual[slot] -= length * finest.is_free[slot] * flow;
        finest.seams.average(residual);

        // A long step may raise the residual that the short one after it lowers the more, so
        // the rate is taken over both.
        const double before_previous = std::exchange(previous, norm);
        norm                         = norm_of(residual, processes);
        const double rate =
          std::min(norm / previous, length == 1 ? 1 : std::sqrt(norm / before_previous));

        // The first cycle turns a smooth residual into a rough one, which may be as large.
        if (++n_cycles > 1 && !(rate < (smooths_hard ? hard : light).slowest_rate))
          is_fast = !std::exchange(smooths_hard, true);
        if (!is_fast && !(rate < hopeless_rate) && target.patience != Target().patience)
          target.patience = 0;
        progress.advance(norm < previous / 3);
      }

    const unsigned int iterations = (n_cycles + 1) / 2;
    target.reduction              = wanted / norm;
    target.maximum_iterations -= iterations;
    return {iterations, norm <= wanted};
  }


  template <int dim>
  Outcome
  Multigrid<dim>::solve(const PatchMatrix<dim> &matrix, const Target &target, Array<double> &vector)
  {
    // With equal shares in a node's slots, their plain scalar product is one for the nodes too.
    const Level  &finest  = levels.front();
    const Index   n_nodes = vector.size();
    Array<double> residual =
      tabulate(matrix.stencils.n_slots,
               [&, &nodes = layout.nodes()](std::size_t slot) { return vector[nodes[slot]]; });
    finest.seams.share_out(residual);

    release(vector);

    // BiCGStab doubles the vectors' memory, and only pays where the cycle alone is slow.
    Array<double> solution = zeros(residual.size());
    Target        rest     = target;
    Outcome       outcome  = repeat_cycles(matrix, rest, residual, solution);
    if (!outcome.converged && rest.patience > 0 && std::isnormal(rest.reduction))
      {
        const Operator product = [&](Array<double> &y, const Array<double> &x) {
          matrix.stencils.template multiply<Stencils<dim>::Digits::all>(
            x,
            [result = y.data(), is_free = finest.is_free.data()](
              std::size_t i, double, double product) { result[i] = is_free[i] * product; });
          for (const auto &[slot, flow] : finest.joint_seams.outflows(matrix.joints, x))
            y[slot] += finest.is_free[slot] * flow;
          finest.seams.average(y);
        };
        const Operator cycle = [&](Array<double> &x, const Array<double> &b) { v_cycle(0, x, b); };
        const Outcome  later = bicgstab(product, cycle, processes, rest, residual);
        add_multiple(1, residual, solution);
        outcome = {outcome.iterations + later.iterations, later.converged};
      }

    vector = std::move(residual);
    vector.resize(n_nodes);
    matrix.copy_to_nodes(solution, vector);
    layout.grid.node_exchange.update_ghosts(vector.data());
    return outcome;
  }


  template class Multigrid<2>;
  template class Multigrid<3>;
} // namespace fve
