#include <fve/base/progress.h>
#include <fve/discretization/system_matrix.h>

#include <utility>

namespace fve
{
  namespace
  {
    /// Puts a hanging vertex's parents in its place.
    template <int dim>
    CellSystem<dim>
    on_regular_columns(const HangingCell<dim> &hanging, const CellSystem<dim> &system)
    {
      CellSystem<dim> result = system;
      for (unsigned int i = 0; i < n_vertices<dim>; ++i)
        for (unsigned int parent = 0; parent < n_vertices<dim>; ++parent)
          {
            result.matrix[i][parent] = 0;
            for (unsigned int j = 0; j < n_vertices<dim>; ++j)
              result.matrix[i][parent] += system.matrix[i][j] * hanging.weight(j, parent);
          }
      return result;
    }


    /// Patches share no slot, so threads that take different ones never meet.
    template <int dim>
    void
    assemble_patches(const Grid<dim>      &grid,
                     const Assembler<dim> &assembler,
                     const Index           first_patch,
                     const Index           last_patch,
                     Stencils<dim>        &stencils,
                     Array<double>        &rhs_by_slot)
    {
      const Lattice<dim> &lattice = grid.lattice;
      const std::size_t   first   = std::size_t(first_patch) * lattice.slots_per_patch();
      const std::size_t n_slots = std::size_t(last_patch - first_patch) * lattice.slots_per_patch();
      const std::size_t distance = n_slots | 8; // a power of two would use few sets of the cache

      thread_local std::vector<double> storage;
      storage.assign(Stencils<dim>::size * distance, 0.);
      double *entries = storage.data(), *rhs = rhs_by_slot.data() + first;
      std::fill_n(rhs, n_slots, 0.);

      const auto add = [&](const Index cell, const CellSystem<dim> &local) {
        const PerVertex<dim, Index> slots = lattice.slots_of(cell);
#pragma GCC unroll 8
        for (unsigned int i = 0; i < n_vertices<dim>; ++i)
          {
            const std::size_t row = slots[i] - first;
            for (unsigned int j = 0; j < n_vertices<dim>; ++j)
              entries[Stencils<dim>::entry_for(i, j) * distance + row] +=
                i == j ? local.row_sums[i] : local.matrix[i][j];
            rhs[row] += local.rhs[i];
          }
      };
      assembler(first_patch * lattice.cells_per_patch(),
                last_patch * lattice.cells_per_patch(),
                [&](const Index cell, const CellSystem<dim> &local) {
                  if (const HangingCell<dim> *hanging = grid.hanging_cell(cell))
                    add(cell, on_regular_columns(*hanging, local));
                  else
                    add(cell, local);
                });

      for (unsigned int entry = 0; entry < Stencils<dim>::size; ++entry)
        stencils.set(first, n_slots, entry, entries + entry * distance);
    }
  } // namespace


  template <int dim>
  SystemMatrix<dim>::SystemMatrix(const Grid<dim>      &grid,
                                  const Assembler<dim> &assembler,
                                  Array<double>        &rhs)
    : grid(grid)
    , entries(grid.lattice, grid.patch_exchange.n_owned)
  {
    if (!grid.hanging_cells.empty())
      regular_nodes = grid.nodes;
    for (const HangingCell<dim> &hanging : grid.hanging_cells)
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        regular_nodes[grid.lattice.slots_of(hanging.cell)[v]] = hanging.regular_nodes[v];

    Array<double> rhs_by_slot(entries.n_slots);
    Progress      progress("Assembling", entries.n_patches);
    grid.processes().fail_together([&] {
      for_each_chunk(
        entries.n_patches, grid.lattice.patches_per_chunk(), [&](Index first, Index last) {
          assemble_patches(grid, assembler, first, last, entries, rhs_by_slot);
          progress.advance(last - first);
        });
    });
    rhs = sum_at_nodes(rhs_by_slot);
  }


  template <int dim>
  Array<double>
  SystemMatrix<dim>::sum_at_nodes(const Array<double> &by_slot) const
  {
    const Array<Index> &node_of = nodes();

    Array<double> sums = zeros(grid.positions.size());
    for (std::size_t slot = 0; slot < by_slot.size(); ++slot)
      sums[node_of[slot]] += by_slot[slot];
    grid.node_exchange.sum(sums.data());
    return sums;
  }


  template <int dim>
  Array<double>
  SystemMatrix<dim>::times(const Array<double> &x) const
  {
    AssertDimension(x.size(), grid.positions.size());
    const Array<Index> &node_of = nodes();

    Array<double> factors(entries.n_slots), products(entries.n_slots);
    for_each_index(factors.size(),
                   [&](const std::size_t slot) { factors[slot] = x[node_of[slot]]; });
    entries.template multiply<Stencils<dim>::Digits::all>(
      factors,
      [result = products.data()](std::size_t slot, double product) { result[slot] = product; });
    release(factors);
    return sum_at_nodes(products);
  }


  template <int dim>
  Array<double>
  SystemMatrix<dim>::row_sums() const
  {
    Array<double> sums(entries.n_slots);
    for_each_index(sums.size(),
                   [&](const std::size_t slot) { sums[slot] = entries.get(slot, entries.centre); });
    return sum_at_nodes(sums);
  }


  template <int dim>
  Array<double>
  SystemMatrix<dim>::row_sizes() const
  {
    Array<double> sizes(entries.n_slots);
    for_each_index(sizes.size(), [&](const std::size_t slot) {
      sizes[slot] = 0;
      for (unsigned int entry = 0; entry < entries.size; ++entry)
        sizes[slot] += std::abs(entries.get(slot, entry));
    });
    return sum_at_nodes(sizes);
  }


  template <int dim>
  void
  SystemMatrix<dim>::add_to_diagonal(const double factor, const Array<double> &diagonal)
  {
    // A node's slots take equal shares.
    const Array<double> n_slots = sum_at_nodes(Array<double>(entries.n_slots, 1.));
    const Array<Index> &node_of = nodes();
    for_each_index(entries.n_slots, [&](const std::size_t slot) {
      entries.add(slot, entries.centre, factor * diagonal[node_of[slot]] / n_slots[node_of[slot]]);
    });
  }


  template <int dim>
  void
  SystemMatrix<dim>::add(const double factor, const SystemMatrix &other)
  {
    Assert(&grid == &other.grid, dealii::ExcMessage("The matrices belong to different grids."));
    for_each_index(entries.n_slots, [&](const std::size_t slot) {
      for (unsigned int entry = 0; entry < entries.size; ++entry)
        entries.add(slot, entry, factor * other.entries.get(slot, entry));
    });
  }


  template <int dim>
  SparseRows
  SystemMatrix<dim>::rows() const
  {
    return make_sparse_rows(entries, nodes(), grid.positions.size());
  }


  template <int dim>
  void
  SystemMatrix<dim>::add_diffusion(SparseRows couplings)
  {
    // The first patch that has both nodes takes all of their coupling.
    const std::vector<std::uint32_t> neighbours = entries.list_neighbours();
    const Array<Index>              &node_of    = nodes();
    for (std::size_t slot = 0; slot < entries.n_slots; ++slot)
      for (unsigned int entry = 0; entry < entries.size; ++entry)
        if (bit(neighbours[slot % neighbours.size()], entry))
          {
            const std::size_t place =
              couplings.find(node_of[slot], node_of[slot + entries.offsets[entry]]);
            entries.add(slot, entry, -std::exchange(couplings.values[place], 0.));
          }
  }


  template class SystemMatrix<2>;
  template class SystemMatrix<3>;
} // namespace fve
