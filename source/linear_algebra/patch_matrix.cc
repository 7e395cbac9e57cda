#include "base/inverted_index.h"
#include "base/progress.h"
#include "linear_algebra/make_rows.h"
#include "linear_algebra/patch_matrix.h"

#include <utility>

namespace fve
{
  namespace
  {
    /// Patches that share a node share a corner.
    template <int dim>
    Rounds
    order_patches(const PatchLayout<dim> &layout)
    {
      const Lattice<dim> &lattice = layout.lattice;
      const auto          corner  = [&](const Index patch, const unsigned int vertex) {
        std::size_t slot = std::size_t(patch) * lattice.slots_per_patch();
        for (int d = 0; d < dim; ++d)
          slot += bit(vertex, d) * lattice.k() * lattice.stride(d);
        return layout.nodes()[slot];
      };

      const Index                          n_patches = layout.size();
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


    bool
    are_consecutive(const Index *slots)
    {
      Index gaps = 0;
      for (unsigned int lane = 0; lane < n_lanes; ++lane)
        gaps |= slots[lane] - slots[0] - lane;
      return gaps == 0;
    }


    template <int dim>
    void
    assemble_patches(const PatchLayout<dim> &layout,
                     const Assembler<dim>   &assembler,
                     const Index             first_patch,
                     const Index             last_patch,
                     Stencils<dim>          &stencils,
                     Array<double>          &rhs)
    {
      constexpr unsigned int size    = Stencils<dim>::size;
      const Lattice<dim>    &lattice = layout.lattice;
      const std::size_t      first   = std::size_t(first_patch) * lattice.slots_per_patch();
      const std::size_t n_slots = std::size_t(last_patch - first_patch) * lattice.slots_per_patch();

      const std::size_t distance = n_slots | 8; // a power of two would use few sets of the cache

      // Entry by entry, and then the right-hand side.
      thread_local std::vector<double> storage;
      storage.resize((size + 1) * distance);
      std::fill(storage.begin(), storage.end(), 0);
      double *const sums = storage.data();

      // The first slot of each cell, and the others from there.
      thread_local std::vector<Index> first_slots;
      first_slots.resize(layout.first_cells[last_patch] - layout.first_cells[first_patch]);
      Index *next = first_slots.data();
      for (Index patch = first_patch; patch < last_patch; ++patch)
        {
          const Index start = (patch - first_patch) * lattice.slots_per_patch();
          for (const Index slot : layout.shape_of(patch).first_slots)
            *next++ = start + slot;
        }
      const PerVertex<dim, Index> offsets = lattice.slots_of(0);

      const auto add_cells = [&](const Index slot, const auto &local) {
#pragma GCC unroll 8
        for (unsigned int i = 0; i < n_vertices<dim>; ++i)
          {
            double *const row = sums + slot + offsets[i];
            for (unsigned int j = 0; j < n_vertices<dim>; ++j)
              add_to(row + Stencils<dim>::entry_for(i, j) * distance,
                     i == j ? local.row_sums[i] : local.matrix[i][j]);
            add_to(row + size * distance, local.rhs[i]);
          }
      };

      // A batch within a row of cells has consecutive slots.
      const Index first_cell = layout.first_cells[first_patch];
      assembler(
        first_cell,
        layout.first_cells[last_patch],
        [&, all = first_slots.data()](Index cell, Index end, const CellSystem<dim, Batch> &local) {
          const Index *slots = all + (cell - first_cell);
          if (end - cell == n_lanes && are_consecutive(slots))
            return add_cells(slots[0], local);
          for (unsigned int lane = 0; lane < end - cell; ++lane)
            add_cells(slots[lane], lane_of(local, lane));
        });

      stencils.set(first, n_slots, sums, distance);
      const Index *const nodes = &layout.nodes()[first];
      for (std::size_t i = 0; i < n_slots; ++i)
        rhs[nodes[i]] += sums[size * distance + i];
    }
  } // namespace


  template <int dim>
  PatchMatrix<dim>::PatchMatrix(const Grid<dim>      &grid,
                                const Assembler<dim> &assembler,
                                Array<double>        &rhs)
    : SystemMatrix(grid)
    , layout(std::make_shared<const PatchLayout<dim>>(grid))
    , stencils(layout->lattice, layout->size())
    , rounds(order_patches(*layout))
  {
    Assert(grid.hanging_cells.empty(), dealii::ExcMessage("Patches have no hanging nodes."));

    Progress progress("Assembling", stencils.n_patches);
    rounds.run([&](const Index first, const Index last) {
      assemble_patches(*layout, assembler, first, last, stencils, rhs);
      progress.advance(last - first);
    });
  }


  template <int dim>
  template <typename Term>
  Array<double>
  PatchMatrix<dim>::sum_at_nodes(const Term &term) const
  {
    const std::size_t n_slots = stencils.lattice.slots_per_patch();
    Array<double>     sums    = zeros(layout->grid.positions.size());
    rounds.run([&, &nodes = layout->nodes()](const Index first, const Index last) {
      for (std::size_t slot = first * n_slots; slot < last * n_slots; ++slot)
        sums[nodes[slot]] += term(slot);
    });
    return sums;
  }


  template <int dim>
  void
  PatchMatrix<dim>::multiply_part(Array<double> &y, const Array<double> &x) const
  {
    for_each_index(y.size(), [to = y.data()](const std::size_t node) { to[node] = 0; });
    rounds.run([&, nodes = layout->nodes().data()](const Index first, const Index last) {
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
  PatchMatrix<dim>::part_of_row_sums() const
  {
    Array<double> sums =
      sum_at_nodes([&](const std::size_t slot) { return stencils.get(slot, stencils.centre); });
    for (const JointSystem<dim> &joint : joints)
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        sums[joint.nodes[v]] += joint.system.row_sums[v];
    return sums;
  }


  template <int dim>
  Array<double>
  PatchMatrix<dim>::part_of_row_sizes() const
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
  PatchMatrix<dim>::count_pieces() const
  {
    return sum_at_nodes([](std::size_t) { return 1.; });
  }


  template <int dim>
  void
  PatchMatrix<dim>::add_to_each_piece(const Array<double> &diagonal)
  {
    for_each_index(stencils.n_slots, [&, &nodes = layout->nodes()](const std::size_t slot) {
      stencils.add(slot, stencils.centre, diagonal[nodes[slot]]);
    });
  }


  template <int dim>
  void
  PatchMatrix<dim>::add(const double factor, const SystemMatrix &matrix)
  {
    const auto &other = dynamic_cast<const PatchMatrix &>(matrix);
    stencils.add(factor, other.stencils);
    for (std::size_t j = 0; j < other.joints.size(); ++j)
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        joints.at(j).system.add_row(v, factor, other.joints[j].system, v);
  }


  template <int dim>
  SparseRows
  PatchMatrix<dim>::rows() const
  {
    return make_sparse_rows(stencils, joints, layout->nodes(), layout->grid.positions.size());
  }


  template <int dim>
  void
  PatchMatrix<dim>::add_diffusion(SparseRows couplings)
  {
    // The first patch that has both nodes takes all of their coupling.
    const std::vector<std::uint32_t> neighbours = stencils.list_neighbours();
    rounds.run([&, &nodes = layout->nodes()](const Index first, const Index last) {
      for (std::size_t slot = first * neighbours.size(); slot < last * neighbours.size(); ++slot)
        for (unsigned int entry = 0; entry < stencils.size; ++entry)
          if (bit(neighbours[slot % neighbours.size()], entry))
            {
              const std::size_t place =
                couplings.find(nodes[slot], nodes[slot + stencils.offsets[entry]]);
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
    const std::size_t n_slots = stencils.lattice.slots_per_patch();
    rounds.run([&, &nodes = layout->nodes()](const Index first, const Index last) {
      for (std::size_t slot = first * n_slots; slot < last * n_slots; ++slot)
        nodal[nodes[slot]] = at_slots[slot];
    });
  }


  template <int dim>
  SparseRows
  make_sparse_rows(const Stencils<dim>     &stencils,
                   const JointSystems<dim> &joints,
                   const Array<Index>      &nodes,
                   const Index              n_nodes)
  {
    const InvertedIndex slots(stencils.n_slots, n_nodes, [&](const Index slot, const auto &visit) {
      visit(slot, nodes[slot]);
    });
    const InvertedIndex corners(
      joints.size(), joints.empty() ? 0 : n_nodes, [&](const Index joint, const auto &visit) {
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          visit(joint * n_vertices<dim> + v, joints[joint].nodes[v]);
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
