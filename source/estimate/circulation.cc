#include "analysis/stress_points.h"
#include "base/limits.h"
#include "base/vectors.h"
#include "discretization/assemble.h"
#include "estimate/circulation.h"
#include "estimate/loop_fields.h"
#include "estimate/loops.h"
#include "linear_algebra/linear_solver.h"

#include <numeric>

// Conjugate gradients on ‖A^−½(σ − q_h)‖², with Jacobi's preconditioner. Single precision will do:
// the flows stay in double, and the bound is measured afresh.

namespace fve
{
  namespace
  {
    constexpr unsigned int most_steps = 100;

    template <int dim>
    bool
    is_small(const Grid<dim> &grid)
    {
      return grid.n_global_cells() <= (dim == 2 ? 65536 : 8192);
    }


    /// Gauss points, and the distinct entries of K⁻¹ at each.
    template <int dim>
    constexpr unsigned int n_points = LoopFields<dim>::n_points;

    template <int dim>
    constexpr unsigned int n_weights = dim *(dim + 1) / 2;


    template <int dim>
    constexpr unsigned int
    weight_at(const unsigned int d, const unsigned int e)
    {
      return d == e ? d : dim + d + e - 1;
    }


    Batch
    load(const float *lanes)
    {
      return gather([&](const unsigned int lane) { return lanes[lane]; });
    }


    void
    store(const Batch &batch, float *lanes)
    {
      std::array<double, n_lanes> values;
      batch.store_unaligned(values.data());
      std::copy(values.begin(), values.end(), lanes);
    }


    /// The loop's flow crosses the shares on either side of it, in opposite senses.
    template <int dim>
    void
    add_loop(const Loop<dim> &loop, Batch flow, BatchFlux<dim> &flux)
    {
      unsigned int vertex = 0;
      for (int d = 0; d < dim; ++d)
        vertex |= unsigned(loop.at[d] == 2) << d;
      if (bit(vertex, loop.axis))
        flow = -flow;

      for (unsigned int turn = 1; turn < 3; ++turn, flow = -flow)
        {
          const unsigned int d = (loop.axis + turn) % 3, e = (loop.axis + 3 - turn) % 3;

          Vec<n_shares<dim>, Batch> &plane = flux.flows[d][loop.at[d]];
          if (loop.at[e] != 0)
            plane[share_at<dim>(vertex, d)] += flow;
          if (loop.at[e] != 2)
            plane[share_at<dim>(vertex | loop.at[e] << e, d)] -= flow;
        }
    }


    template <int dim>
    struct Circulation
    {
      const Domain<dim> &domain;
      const Solution    &solution;
      /// Consecutive blocks, and their loops.
      BlockFlux<dim> *const flux;
      const std::size_t     n_blocks;
      const Loops<dim>      loops;

      const Index           first_cell = n_blocks > 0 ? flux[0].first : 0;
      const LoopFields<dim> shapes{};
      const Rule<dim>      &gauss = Rules<dim>::get(3).on_cell;
      Array<float>          weights{}, residual{}, direction{}, work{}, inverse_diagonal{};

      /// Goes on from `start`.
      void
      iterate(double square, const bool has_detours)
      {
        square = loops.sum(square);
        loops.sum(inverse_diagonal, HUGE_VALF);
        for_each_index(work.size(),
                       [&](const std::size_t i) { inverse_diagonal[i] = 1 / inverse_diagonal[i]; });

        if constexpr (dim == 2)
          if (has_detours)
            square -= follow_stream_function();

        // The iteration ends once a step takes less than this share off the square.
        const double least_gain = is_small(domain.grid) || has_detours ? 0.002 : 0.01;

        double previous = HUGE_VAL;
        for (unsigned int step = 0; step < most_steps; ++step)
          {
            const double product   = precondition();
            const double curvature = turn(product / previous);
            const double length = product / curvature, gain = length * product;
            if (!(curvature > 0 && gain < 2 * square)) // nothing is left but rounding
              break;

            advance(length);
            square -= gain;
            previous = product;
            if ((gain < least_gain * square && !(dim == 3 && has_detours && step < 40)) ||
                square <= 0)
              break;
          }
      }

      using Field = typename LoopFields<dim>::Field;
      using Sizes = typename LoopFields<dim>::Sizes;

      Index
      batch_of(const Index cell) const
      {
        return (cell - first_cell) / n_lanes;
      }

      static std::size_t
      entry(const Index batch, const unsigned int loop)
      {
        return (std::size_t(batch) * n_loops<dim> + loop) * n_lanes;
      }

      float *
      weight(const Index batch, const unsigned int q, const unsigned int d, const unsigned int e)
      {
        const std::size_t point = std::size_t(batch) * n_points<dim> + q;
        return &weights[(point * n_weights<dim> + weight_at<dim>(d, e)) * n_lanes];
      }

      /// Adds up `part(batch, its flux)` over all processes.
      template <typename Part>
      double
      sum_over_batches(const Part &part)
      {
        const auto parts = map_chunks(n_blocks, 1, [&](const std::size_t block, std::size_t) {
          Batch sum   = 0.;
          Index batch = batch_of(flux[block].first);
          for (BatchFlux<dim> &its_flux : flux[block].batches)
            sum += part(batch++, its_flux);
          return sum_of_lanes(sum);
        });
        return loops.sum(std::accumulate(parts.begin(), parts.end(), 0.));
      }

      /// Returns this process's part of the misfit's square.
      double
      start()
      {
        const std::size_t n_batches = n_blocks > 0 ? batch_of(flux[n_blocks - 1].last - 1) + 1 : 0;
        weights.resize(n_batches * n_points<dim> * n_weights<dim> * n_lanes);
        for (Array<float> *vector : {&residual, &direction, &work, &inverse_diagonal})
          vector->resize(n_batches * n_loops<dim> * n_lanes);

        const auto parts = map_chunks(n_blocks, 1, [&](const std::size_t block, std::size_t) {
          CellBatch<dim> cells(domain, solution);
          Batch          square = 0.;
          for (Index b = 0; b < flux[block].batches.size(); ++b)
            {
              cells.reinit(flux[block].first + b * n_lanes, flux[block].last);
              square += start(cells, flux[block].batches[b]);
            }
          return sum_of_lanes(square);
        });
        return std::accumulate(parts.begin(), parts.end(), 0.);
      }

      Batch
      start(CellBatch<dim> &cells, const BatchFlux<dim> &its_flux)
      {
        const Index              batch = batch_of(cells.cells[0]);
        const RaviartThomas<dim> sigma(cells, its_flux);
        const OwnFlux<dim>       own_flux(cells, gauss);
        const Batch is_cell = gather([&](const unsigned int lane) { return lane < cells.n_cells; });

        Batch                  square = 0.;
        Field                  weighted;
        std::array<Field, dim> its_weights;
        for (const RulePoint<dim> &q : gauss.points)
          {
            const auto               own = own_flux(q);
            const Vec<dim, Batch>    gap = own.flux - sigma(q.xi).flux;
            const Matrix<dim, Batch> w =
              inverse_of_symmetric(symmetric_part(own.conductance)) * (is_cell * q.weight);
            const Vec<dim, Batch> slope = multiply(w, gap);
            square += dot(gap, slope);

            for (int d = 0; d < dim; ++d)
              {
                weighted[d][q.index] = slope[d];
                for (int e = 0; e < dim; ++e)
                  its_weights[d][e][q.index] = w[d][e];
                for (int e = d; e < dim; ++e)
                  store(w[d][e], weight(batch, q.index, d, e));
              }
          }

        const Sizes tested = shapes.test(weighted), diagonal = shapes.squares(its_weights);
        for (unsigned int l = 0; l < n_loops<dim>; ++l)
          {
            const std::size_t i = entry(batch, l);
            store(tested[l], &residual[i]);
            store(tested[l], &work[i]);
            store(0., &direction[i]);
            store(diagonal[l], &inverse_diagonal[i]);

            // A loop that crosses a fixed face is infinitely stiff.
            const auto &[at, axis] = cell_loops<dim>[l];
            unsigned int faces     = 0;
            for (unsigned int d = 0; d < dim; ++d)
              if (d != axis && at[d] != 1)
                faces |= 1U << (2 * d + at[d] / 2);
            for (unsigned int lane = 0; lane < n_lanes; ++lane)
              if (lane >= cells.n_cells || (its_flux.fixed_faces[lane] & faces) != 0)
                inverse_diagonal[i + lane] = HUGE_VALF;
          }
        return square;
      }

      /// In 2D the sizes of the loops are the values of a stream function. Adds the best one that
      /// is Q1 on the whole mesh, and returns what that takes off the square.
      double
      follow_stream_function()
      {
        const Grid<dim> &grid  = domain.grid;
        const auto       place = [](const Index cell, const unsigned int loop) {
          return entry(cell / n_lanes, loop) + cell % n_lanes;
        };

        // The sizes and the field of each vertex's shape function.
        PerVertex<dim, std::array<double, n_loops<dim>>>    hats;
        PerVertex<dim, std::array<Vec<dim>, n_points<dim>>> fields;
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          {
            Sizes sizes;
            for (unsigned int l = 0; l < n_loops<dim>; ++l)
              sizes[l] = hats[v][l] =
                grid.lattice.shape_value(v, {{l % 3 * 0.5, digit(l, 3, 1) * 0.5}});
            const Field field = shapes.field_of(sizes);
            for (unsigned int q = 0; q < n_points<dim>; ++q)
              for (unsigned int d = 0; d < dim; ++d)
                fields[v][q][d] = lane_of(field[d][q], 0);
          }

        const auto system_of = [&](const Index cell) {
          CellSystem<dim> system;
          for (unsigned int q = 0; q < n_points<dim>; ++q)
            for (unsigned int d = 0; d < dim; ++d)
              for (unsigned int e = 0; e < dim; ++e)
                for (unsigned int i = 0; i < n_vertices<dim>; ++i)
                  for (unsigned int j = 0; j < n_vertices<dim>; ++j)
                    system.matrix[i][j] += fields[i][q][d] *
                                           weight(cell / n_lanes, q, d, e)[cell % n_lanes] *
                                           fields[j][q][e];
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            {
              // Without a fixed face, nothing else would give it a level.
              system.matrix[v][v] += system.row_sums[v] =
                system.matrix[v][v] * 1e-4 / grid.n_global_cells();
              for (unsigned int l = 0; l < n_loops<dim>; ++l)
                system.rhs[v] += hats[v][l] * residual[place(cell, l)];
            }
          return system;
        };
        const LinearSystem system =
          assemble<dim>(grid, [&](const Index first, const Index last, const CellSink<dim> &sink) {
            for (Index batch = first; batch < last; batch += n_lanes)
              {
                const Index            end = std::min(batch + n_lanes, last);
                CellSystem<dim, Batch> systems;
                for (Index cell = batch; cell < end; ++cell)
                  set_lane(systems, cell - batch, system_of(cell));
                sink(batch, end, systems);
              }
          });

        Array<double> is_fixed = zeros(grid.n_local_nodes());
        for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            is_fixed[grid.nodes_of(cell)[v]] +=
              inverse_diagonal[place(cell, stress_point<dim>(v, 0))] == 0;
        grid.node_exchange.sum(is_fixed.data());
        Array<NodeKind> kinds(is_fixed.size());
        for (Index node = 0; node < kinds.size(); ++node)
          kinds[node] = grid.hanging_node(node) ? NodeKind::hanging :
                        is_fixed[node] > 0      ? NodeKind::dirichlet :
                                                  NodeKind::free;

        Array<double> stream;
        try
          {
            const SolverSettings settings;
            Log                  unheard;
            stream = LinearSolver(grid, false, kinds, settings, unheard)
                       .correction(system.matrix, system.rhs, 1e-3);
          }
        catch (const SolverFailure &) // the bound holds without it
          {
            return 0;
          }
        grid.node_exchange.update_ghosts(stream.data());

        std::fill(work.begin(), work.end(), 0.F);
        for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
          for (unsigned int l = 0; l < n_loops<dim>; ++l)
            if (inverse_diagonal[place(cell, l)] != 0)
              {
                double size = 0;
                for (unsigned int v = 0; v < n_vertices<dim>; ++v)
                  size += hats[v][l] * stream[grid.nodes_of(cell)[v]];
                direction[place(cell, l)] = size;
              }

        const double curvature = turn(1),
                     product =
                       sum_over(direction.size(), grid.processes(), [&](const std::size_t i) {
                         return double(direction[i]) * residual[i];
                       });
        const double length = curvature > 0 ? product / curvature : 0;
        advance(length);
        return length * product;
      }

      /// `work` comes with each cell's own residuals, and leaves with the loops' sums.
      double
      precondition()
      {
        loops.sum(work, 0);
        return sum_over_batches([&](const Index batch, const BatchFlux<dim> &) {
          Batch product = 0.;
          for (std::size_t i = entry(batch, 0); i < entry(batch + 1, 0); i += n_lanes)
            product += load(&residual[i]) * load(&work[i]) * load(&inverse_diagonal[i]);
          return product;
        });
      }

      /// Takes the next direction, and leaves what it does to the residuals in `work`.
      double
      turn(const double memory)
      {
        return sum_over_batches([&](const Index batch, const BatchFlux<dim> &) {
          Sizes sizes;
          for (unsigned int l = 0; l < n_loops<dim>; ++l)
            {
              const std::size_t i = entry(batch, l);
              sizes[l] = load(&work[i]) * load(&inverse_diagonal[i]) + load(&direction[i]) * memory;
              store(sizes[l], &direction[i]);
            }

          Batch curvature = 0.;
          Field field     = shapes.field_of(sizes);
          for (unsigned int q = 0; q < n_points<dim>; ++q)
            {
              Vec<dim, Batch> weighted{};
              for (int d = 0; d < dim; ++d)
                for (int e = 0; e < dim; ++e)
                  weighted[d] += load(weight(batch, q, d, e)) * field[e][q];
              for (int d = 0; d < dim; ++d)
                curvature += weighted[d] * std::exchange(field[d][q], weighted[d]);
            }

          sizes = shapes.test(field);
          for (unsigned int l = 0; l < n_loops<dim>; ++l)
            store(sizes[l], &work[entry(batch, l)]);
          return curvature;
        });
      }

      void
      advance(const double length)
      {
        for_each_chunk(n_blocks, 1, [&](const std::size_t block, std::size_t) {
          std::size_t i = entry(batch_of(flux[block].first), 0);
          for (BatchFlux<dim> &its_flux : flux[block].batches)
#pragma GCC unroll 54
            for (unsigned int l = 0; l < n_loops<dim>; ++l, i += n_lanes)
              {
                add_loop(cell_loops<dim>[l], load(&direction[i]) * length, its_flux);

                const Batch rest = load(&residual[i]) - load(&work[i]) * length;
                store(rest, &residual[i]);
                store(rest, &work[i]);
              }
        });
      }
    };


    /// Whether opposite edges differ by more than a twentieth.
    template <int dim>
    bool
    is_distorted(const PerVertex<dim, Vec<dim>> &corners)
    {
      const auto c = Multilinear<dim, Vec<dim>>(corners).coefficients;
      for (unsigned int m = 3; m < n_vertices<dim>; ++m)
        for (int d = 0; d < dim; ++d)
          if (bit(m, d) && m != 1U << d && 400 * dot(c[m], c[m]) > dot(c[1U << d], c[1U << d]))
            return true;
      return false;
    }


    /// For all of σ and the iteration's arrays.
    template <int dim>
    constexpr double bytes_per_cell = 40 * n_loops<dim>;
  } // namespace


  template <int dim>
  bool
  circulation_fits(const Grid<dim> &grid)
  {
    const Processes &processes = grid.processes();
    const double     n_entries = double(grid.n_owned_cells()) * n_loops<dim>;
    const double     bytes =
      bytes_per_cell<dim> * grid.n_owned_cells() * processes.size_on_this_machine();
    return !processes.any(2 * n_entries > invalid_index || bytes > available_memory() / 2);
  }


  template <int dim>
  Reach
  reach_of_circulation(const Grid<dim> &grid)
  {
    if (grid.degree() > 1)
      return Reach::none;
    if (is_small(grid))
      return Reach::mesh;


    const double n_distorted =
      sum_over(grid.n_owned_cells(), grid.processes(), [&](const Index cell) {
        return double(is_distorted<dim>(grid.at_vertices(grid.positions, cell)));
      });
    if (n_distorted <= 0.1 * grid.n_global_cells())
      return Reach::none;
    return bytes_per_cell<dim> * grid.n_global_cells() < 5e8 && circulation_fits(grid) ?
             Reach::mesh :
             Reach::block;
  }


  template <int dim>
  void
  circulate(const Domain<dim>           &domain,
            const Solution              &solution,
            std::vector<BlockFlux<dim>> &flux,
            const bool                   has_detours)
  {
    Circulation<dim> circulation{
      domain, solution, flux.data(), flux.size(), Loops<dim>(domain.grid)};
    double square = 0;
    domain.grid.processes().fail_together([&] { square = circulation.start(); });
    circulation.iterate(square, has_detours);
  }


  template <int dim>
  void
  circulate(const Domain<dim> &domain,
            const Solution    &solution,
            const Block<dim>  &block,
            BlockFlux<dim>    &flux)
  {
    Circulation<dim> circulation{domain, solution, &flux, 1, Loops<dim>(domain.grid, block)};
    circulation.iterate(circulation.start(), false);
  }


  template bool
  circulation_fits(const Grid<2> &);
  template Reach
  reach_of_circulation(const Grid<2> &);
  template void
  circulate(const Domain<2> &, const Solution &, const Block<2> &, BlockFlux<2> &);
  template bool
  circulation_fits(const Grid<3> &);
  template Reach
  reach_of_circulation(const Grid<3> &);
  template void
  circulate(const Domain<3> &, const Solution &, const Block<3> &, BlockFlux<3> &);
  template void
  circulate(const Domain<2> &, const Solution &, std::vector<BlockFlux<2>> &, bool);
  template void
  circulate(const Domain<3> &, const Solution &, std::vector<BlockFlux<3>> &, bool);
} // namespace fve
