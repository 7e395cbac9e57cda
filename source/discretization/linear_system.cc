#include <fve/base/progress.h>
#include <fve/discretization/fve_assembler.h>
#include <fve/discretization/galerkin_assembler.h>
#include <fve/discretization/linear_system.h>

#include <utility>

namespace fve
{
  namespace
  {
    /// Patches share no slot, so threads that take different ones never meet.
    template <int dim>
    void
    assemble_patches(const Domain<dim> &domain,
                     const Method       method,
                     const Index        first_patch,
                     const Index        last_patch,
                     LinearSystem<dim> &system)
    {
      using Matrix                = Stencils<dim>;
      const Lattice<dim> &lattice = domain.grid.lattice;
      const std::size_t   first   = std::size_t(first_patch) * lattice.slots_per_patch();
      const std::size_t n_slots = std::size_t(last_patch - first_patch) * lattice.slots_per_patch();
      const std::size_t distance = n_slots | 8; // a power of two would use few sets of the cache

      thread_local std::vector<double> storage;
      storage.assign(Matrix::size * distance, 0.);
      double *entries = storage.data(), *rhs = system.rhs.data() + first;
      std::fill_n(rhs, n_slots, 0.);

      const CellSink<dim> add = [&](const Index cell, const CellSystem<dim> &local) {
        const PerVertex<dim, Index> slots = lattice.slots_of(cell);
#pragma GCC unroll 8
        for (unsigned int i = 0; i < n_vertices<dim>; ++i)
          {
            const std::size_t row = slots[i] - first;
            for (unsigned int j = 0; j < n_vertices<dim>; ++j)
              entries[Matrix::entry_for(i, j) * distance + row] +=
                i == j ? local.row_sums[i] : local.matrix[i][j];
            rhs[row] += local.rhs[i];
          }
      };

      const auto assemble = method == Method::fve ? assemble_fve<dim> : assemble_galerkin<dim>;
      assemble(domain,
               first_patch * lattice.cells_per_patch(),
               last_patch * lattice.cells_per_patch(),
               add);

      for (unsigned int entry = 0; entry < Matrix::size; ++entry)
        system.matrix.set(first, n_slots, entry, entries + entry * distance);
    }
  } // namespace


  template <int dim>
  LinearSystem<dim>
  assemble_system(const Domain<dim> &domain, const Method method)
  {
    const Grid<dim> &grid      = domain.grid;
    const Index      n_patches = grid.patch_exchange.n_owned;

    LinearSystem<dim> system{method, domain.level, Stencils<dim>(grid.lattice, n_patches), {}, {}};
    system.rhs.resize(system.matrix.n_slots);

    Progress progress("Assembling", n_patches);
    grid.processes().fail_together([&] {
      for_each_chunk(n_patches, grid.lattice.patches_per_chunk(), [&](Index first, Index last) {
        assemble_patches(domain, method, first, last, system);
        progress.advance(last - first);
      });
    });

    if (method == Method::fve && !grid.hanging_cells.empty())
      {
        system.other_row_nodes = grid.nodes;
        for (const HangingCell<dim> &hanging : grid.hanging_cells)
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            system.other_row_nodes[grid.lattice.slots_of(hanging.cell)[v]] =
              hanging.regular_nodes[v];
      }
    return system;
  }


  template <int dim>
  Array<double>
  compute_residual(const LinearSystem<dim> &system,
                   const Grid<dim>         &grid,
                   const double             level,
                   const Array<double>     &values)
  {
    const Stencils<dim> &matrix = system.matrix;

    const double shift = level - system.level;

    Array<double> x(matrix.n_slots), parts(matrix.n_slots);
    for_each_index(x.size(), [&](const std::size_t slot) { x[slot] = values[grid.nodes[slot]]; });
    matrix.template multiply<Stencils<dim>::Digits::all>(x, [&](std::size_t slot, double product) {
      parts[slot] = (system.rhs[slot] - shift * matrix.get(slot, matrix.centre)) - product;
    });
    release(x);

    Array<double>       residual = zeros(values.size());
    const Array<Index> &rows     = system.row_nodes(grid);
    for (std::size_t slot = 0; slot < parts.size(); ++slot)
      residual[rows[slot]] += parts[slot];
    for (const auto &[node, parents] : grid.hanging_nodes)
      {
        const double share = std::exchange(residual[node], 0.) / parents.size();
        for (const Index parent : parents)
          residual[parent] += share;
      }
    grid.node_exchange.sum(residual.data());
    return residual;
  }


  template LinearSystem<2>
  assemble_system(const Domain<2> &, Method);
  template LinearSystem<3>
  assemble_system(const Domain<3> &, Method);
  template Array<double>
  compute_residual(const LinearSystem<2> &, const Grid<2> &, double, const Array<double> &);
  template Array<double>
  compute_residual(const LinearSystem<3> &, const Grid<3> &, double, const Array<double> &);
} // namespace fve
