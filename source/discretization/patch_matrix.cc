#include <fve/base/progress.h>
#include <fve/discretization/make_rows.h>
#include <fve/discretization/patch_matrix.h>

#include <utility>

namespace fve
{
  namespace
  {
    /// Patches that share a node share a corner.
    template <int dim>
    Rounds
    order_patches(const Grid<dim> &grid)
    {
      const Lattice<dim> &lattice = grid.lattice;
      const auto          corner  = [&](const Index patch, const unsigned int vertex) {
        std::size_t slot = std::size_t(patch) * lattice.slots_per_patch();
        for (int d = 0; d < dim; ++d)
          slot += bit(vertex, d) * lattice.k() * lattice.stride(d);
        return grid.nodes[slot];
      };

      const Index                          n_patches = grid.patch_exchange.n_owned;
      std::vector<std::pair<Index, Index>> corners; // a node, and a patch that has it
      for (Index patch = 0; patch < n_patches; ++patch)
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          corners.emplace_back(corner(patch, v), patch);
      std::sort(corners.begin(), corners.end());

      const auto for_each_earlier = [&](const Index first, const Index last, const auto &visit) {
        for (Index patch = first; patch < last; ++patch)
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            for (auto other = std::lower_bound(
                   corners.begin(), corners.end(), std::pair(corner(patch, v), Index(0)));
                 other->second < first;
                 ++other)
              visit(other->second);
      };
      return {n_patches, lattice.patches_per_chunk(), for_each_earlier};
    }


    void
    add_to(double *sum, const double term)
    {
      *sum += term;
    }


    void
    add_to(double *sums, const Batch &terms)
    {
      (Batch::load_unaligned(sums) + terms).store_unaligned(sums);
    }


    template <int dim>
    void
    assemble_patches(const Grid<dim>      &grid,
                     const Assembler<dim> &assembler,
                     const Index           first_patch,
                     const Index           last_patch,
                     Stencils<dim>        &stencils,
                     Array<double>        &rhs)
    {
      constexpr unsigned int size    = Stencils<dim>::size;
      const Lattice<dim>    &lattice = grid.lattice;
      const std::size_t      first   = std::size_t(first_patch) * lattice.slots_per_patch();
      const std::size_t n_slots = std::size_t(last_patch - first_patch) * lattice.slots_per_patch();

      const std::size_t distance = n_slots | 8; // a power of two would use few sets of the cache

      // Entry by entry, and then the right-hand side.
      thread_local std::vector<double> storage;
      storage.resize((size + 1) * distance);
      std::fill(storage.begin(), storage.end(), 0);
      double *const sums = storage.data();

      const auto add_cells = [&](const Index cell, const auto &local) {
        const PerVertex<dim, Index> slots = lattice.slots_of(cell);
#pragma GCC unroll 8
        for (unsigned int i = 0; i < n_vertices<dim>; ++i)
          {
            double *const row = sums + (slots[i] - first);
            for (unsigned int j = 0; j < n_vertices<dim>; ++j)
              add_to(row + Stencils<dim>::entry_for(i, j) * distance,
                     i == j ? local.row_sums[i] : local.matrix[i][j]);
            add_to(row + size * distance, local.rhs[i]);
          }
      };

      // Where a batch lies within a row of cells, its slots are consecutive too.
      assembler(
        first_patch * lattice.cells_per_patch(),
        last_patch * lattice.cells_per_patch(),
        lattice.k() < n_lanes ? cell_by_cell<dim>(add_cells) :
                                [&](const Index cell, Index, const CellSystem<dim, Batch> &local) {
                                  add_cells(cell, local);
                                });

      stencils.set(first, n_slots, sums, distance);
      for (std::size_t i = 0; i < n_slots; ++i)
        rhs[grid.nodes[first + i]] += sums[size * distance + i];
    }
  } // namespace


  template <int dim>
  PatchMatrix<dim>::PatchMatrix(const Grid<dim>      &grid,
                                const Assembler<dim> &assembler,
                                Array<double>        &rhs)
    : stencils(grid.lattice, grid.patch_exchange.n_owned)
    , grid(grid)
    , rounds(order_patches(grid))
  {
    Assert(grid.hanging_cells.empty(), dealii::ExcMessage("Patches have no hanging nodes."));
    rhs = zeros(grid.positions.size());
    Progress progress("Assembling", stencils.n_patches);
    rounds.run([&](const Index first, const Index last) {
      assemble_patches(grid, assembler, first, last, stencils, rhs);
      progress.advance(last - first);
    });
  }


  template <int dim>
  template <typename Term>
  Array<double>
  PatchMatrix<dim>::sum_at_nodes(const Term &term) const
  {
    const std::size_t n_slots = grid.lattice.slots_per_patch();
    Array<double>     sums    = zeros(grid.positions.size());
    rounds.run([&](const Index first, const Index last) {
      for (std::size_t slot = first * n_slots; slot < last * n_slots; ++slot)
        sums[grid.nodes[slot]] += term(slot);
    });
    return sums;
  }


  template <int dim>
  void
  PatchMatrix<dim>::multiply(Array<double> &y, const Array<double> &x) const
  {
    for_each_index(y.size(), [to = y.data()](const std::size_t node) { to[node] = 0; });
    rounds.run([&, nodes = grid.nodes.data()](const Index first, const Index last) {
      stencils.template multiply<Stencils<dim>::Digits::all>(
        first,
        last,
        [nodes, from = x.data()](const std::size_t slot) { return from[nodes[slot]]; },
        [nodes, to = y.data()](std::size_t slot, double, double product) {
          to[nodes[slot]] += product;
        });
    });

    for (const JointSystem<dim> &joint : joints)
      {
        PerVertex<dim, double> values;
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          values[v] = x[joint.nodes[v]];
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          y[joint.nodes[v]] += joint.system.outflow(v, values);
      }
  }


  template <int dim>
  Array<double>
  PatchMatrix<dim>::row_sums() const
  {
    return sum_at_nodes(
      [&](const std::size_t slot) { return stencils.get(slot, stencils.centre); });
  }


  template <int dim>
  Array<double>
  PatchMatrix<dim>::row_sizes() const
  {
    Array<double> sizes = sum_at_nodes([&](const std::size_t slot) {
      double size = 0;
      for (unsigned int entry = 0; entry < stencils.size; ++entry)
        size += std::abs(stencils.get(slot, entry));
      return size;
    });
    for (const JointSystem<dim> &joint : joints)
      for (unsigned int i = 0; i < n_vertices<dim>; ++i)
        for (unsigned int j = 0; j < n_vertices<dim>; ++j)
          if (joint.nodes[j] != joint.nodes[i])
            sizes[joint.nodes[i]] += std::abs(joint.system.matrix[i][j]);
    return sizes;
  }


  template <int dim>
  Array<double>
  PatchMatrix<dim>::count_parts() const
  {
    return sum_at_nodes([](std::size_t) { return 1.; });
  }


  template <int dim>
  void
  PatchMatrix<dim>::add_to_diagonal(const Array<double> &diagonal)
  {
    for_each_index(stencils.n_slots, [&](const std::size_t slot) {
      stencils.add(slot, stencils.centre, diagonal[grid.nodes[slot]]);
    });
  }


  template <int dim>
  void
  PatchMatrix<dim>::add(const double factor, const PatchMatrix &other)
  {
    Assert(other.joints.empty(), dealii::ExcMessage("A joint stores nothing."));
    stencils.add(factor, other.stencils);
  }


  template <int dim>
  SparseRows
  PatchMatrix<dim>::rows() const
  {
    return make_sparse_rows(stencils, joints, grid.nodes, grid.positions.size());
  }


  template <int dim>
  void
  PatchMatrix<dim>::add_diffusion(SparseRows couplings)
  {
    // The first patch that has both nodes takes all of their coupling.
    const std::vector<std::uint32_t> neighbours = stencils.list_neighbours();
    rounds.run([&](const Index first, const Index last) {
      for (std::size_t slot = first * neighbours.size(); slot < last * neighbours.size(); ++slot)
        for (unsigned int entry = 0; entry < stencils.size; ++entry)
          if (bit(neighbours[slot % neighbours.size()], entry))
            {
              const std::size_t place =
                couplings.find(grid.nodes[slot], grid.nodes[slot + stencils.offsets[entry]]);
              stencils.add(slot, entry, -std::exchange(couplings.values[place], 0.));
            }
    });

    for (JointSystem<dim> &joint : joints)
      for (unsigned int i = 0; i < n_vertices<dim>; ++i)
        for (unsigned int j = 0; j < n_vertices<dim>; ++j)
          joint.system.matrix[i][j] -=
            std::exchange(couplings.values[couplings.find(joint.nodes[i], joint.nodes[j])], 0.);
  }


  template <int dim>
  void
  PatchMatrix<dim>::copy_to_nodes(const Array<double> &at_slots, Array<double> &nodal) const
  {
    const std::size_t n_slots = grid.lattice.slots_per_patch();
    rounds.run([&](const Index first, const Index last) {
      for (std::size_t slot = first * n_slots; slot < last * n_slots; ++slot)
        nodal[grid.nodes[slot]] = at_slots[slot];
    });
  }


  template <int dim>
  SparseRows
  make_sparse_rows(const Stencils<dim>     &stencils,
                   const JointSystems<dim> &joints,
                   const Array<Index>      &nodes,
                   const Index              n_nodes)
  {
    const Holders slots(n_nodes, [&](const auto &visit) {
      for (Index slot = 0; slot < stencils.n_slots; ++slot)
        visit(slot, nodes[slot]);
    });
    const Holders corners(joints.empty() ? 0 : n_nodes, [&](const auto &visit) {
      for (Index corner = 0; corner < joints.size() * n_vertices<dim>; ++corner)
        visit(corner, joints[corner / n_vertices<dim>].nodes[corner % n_vertices<dim>]);
    });

    const std::vector<std::uint32_t> neighbours = stencils.list_neighbours();
    return make_rows<double>(n_nodes, n_nodes, 512, [&](const Index row, RowSum &sum) {
      for (const Index slot : slots.of(row))
        {
          sum.add(row, 0);
          double diagonal = stencils.get(slot, stencils.centre);
          for (unsigned int entry = 0; entry < stencils.size; ++entry)
            if (bit(neighbours[slot % neighbours.size()], entry))
              {
                sum.add(nodes[slot + stencils.offsets[entry]], stencils.get(slot, entry));
                diagonal -= stencils.get(slot, entry);
              }
          sum.add(row, diagonal);
        }
      for (const Index corner : joints.empty() ? View<Index>() : corners.of(row))
        {
          const JointSystem<dim> &joint = joints[corner / n_vertices<dim>];
          const unsigned int      i     = corner % n_vertices<dim>;
          sum.add(row, joint.system.diagonal(i));
          for (unsigned int j = 0; j < n_vertices<dim>; ++j)
            if (j != i)
              sum.add(joint.nodes[j], joint.system.matrix[i][j]);
        }
    });
  }


  template class PatchMatrix<2>;
  template class PatchMatrix<3>;
  template SparseRows
  make_sparse_rows(const Stencils<2> &, const JointSystems<2> &, const Array<Index> &, Index);
  template SparseRows
  make_sparse_rows(const Stencils<3> &, const JointSystems<3> &, const Array<Index> &, Index);
} // namespace fve
