#include <fve/solver/transfer.h>

#include <map>

// P is a tensor product, so each operation halves or doubles one direction at a time.

namespace fve
{
  namespace
  {
    /// An array as [outer][along][inner], where `along` is the direction being halved. The
    /// directions before it are still fine, and those after it are coarse already.
    struct Halving
    {
      std::size_t outer = 1, inner = 1, n_fine = 0, n_coarse = 0;

      template <int dim>
      Halving(const Lattice<dim> &lattice, const int direction, const std::size_t n_patches)
        : outer(n_patches * power(lattice.k() / 2 + 1, dim - 1 - direction))
        , inner(power(lattice.k() + 1, direction))
        , n_fine(lattice.k() + 1)
        , n_coarse(lattice.k() / 2 + 1)
      {
      }

      std::size_t
      coarse_size() const
      {
        return outer * n_coarse * inner;
      }

      /// Calls `visit(c, f, before, after)` for each coarse entry c. It lies on the fine entry f,
      /// which has neighbours at these distances, or none where a distance is zero.
      template <typename Visit>
      void
      for_each(const Visit &visit) const
      {
        for (std::size_t o = 0; o < outer; ++o)
          {
            const std::size_t c = o * n_coarse * inner, f = o * n_fine * inner, last = n_coarse - 1;
            for (std::size_t j = 0; j < inner; ++j)
              visit(c + j, f + j, 0, inner);
            if (inner == 1)
              for (std::size_t i = 1; i < last; ++i)
                visit(c + i, f + 2 * i, 1, 1);
            else
              for (std::size_t i = 1; i < last; ++i)
#pragma omp simd
                for (std::size_t j = 0; j < inner; ++j)
                  visit(c + i * inner + j, f + 2 * i * inner + j, inner, inner);
            for (std::size_t j = 0; j < inner; ++j)
              visit(c + last * inner + j, f + 2 * last * inner + j, inner, 0);
          }
      }
    };


    /// Room for the intermediate results of a chunk of patches.
    double *
    scratch(const int which, const std::size_t size)
    {
      thread_local std::array<std::vector<double>, 5> arrays;
      if (arrays[which].size() < size)
        arrays[which].resize(size);
      return arrays[which].data();
    }


    template <int dim>
    void
    restrict_patches(const Lattice<dim> &lattice,
                     const Index         n_patches,
                     const double       *fine,
                     double             *result)
    {
      for (int d = dim - 1; d >= 0; --d)
        {
          const Halving halving(lattice, d, n_patches);
          double       *coarse = d == 0 ? result : scratch(d % 2, halving.coarse_size());
          halving.for_each(
            [=](std::size_t c, std::size_t f, std::size_t before, std::size_t after) {
              coarse[c] =
                fine[f] + 0.5 * ((before ? fine[f - before] : 0) + (after ? fine[f + after] : 0));
            });
          fine = coarse;
        }
    }


    /// The 1D product Pᵀ A P, for the entries that point down, nowhere and up along a direction.
    void
    halve_entries(const Halving                       &halving,
                  const std::array<const double *, 3> &fine,
                  const std::array<double *, 3>       &coarse)
    {
      const double *down = fine[0], *here = fine[1], *up = fine[2];
      halving.for_each([=](std::size_t c, std::size_t f, std::size_t before, std::size_t after) {
        double new_down = 0, new_up = 0, new_here = here[f] + 0.5 * (down[f] + up[f]);
        if (before)
          {
            new_down = 0.5 * (down[f] + down[f - before]) + 0.25 * here[f - before];
            new_here += 0.5 * up[f - before] + 0.25 * here[f - before];
          }
        if (after)
          {
            new_up = 0.5 * (up[f] + up[f + after]) + 0.25 * here[f + after];
            new_here += 0.5 * down[f + after] + 0.25 * here[f + after];
          }
        coarse[0][c] = new_down;
        coarse[1][c] = new_here;
        coarse[2][c] = new_up;
      });
    }


    /// Moves the couplings of free slots to fixed ones out of the row sums, and clears fixed rows.
    template <int dim>
    void
    eliminate(const Stencils<dim> &matrix,
              const std::uint8_t  *is_free,
              const std::size_t    n,
              double              *entries)
    {
      for (std::size_t slot = 0; slot < n; ++slot)
        if (!is_free[slot])
          for (unsigned int e = 0; e < matrix.size; ++e)
            {
              entries[e * n + slot] = 0;
              if (const std::size_t row = slot - matrix.offsets[e]; row < n && e != matrix.centre)
                {
                  entries[matrix.centre * n + row] -= entries[e * n + row];
                  entries[e * n + row] = 0;
                }
            }
    }


    template <int dim>
    void
    coarsen_patches(const Stencils<dim> &matrix,
                    const FreeSlots     &is_free,
                    const Index          first_patch,
                    const Index          n_patches,
                    Stencils<dim>       &result)
    {
      constexpr unsigned int size = Stencils<dim>::size, centre = Stencils<dim>::centre;
      const Lattice<dim>    &lattice = matrix.lattice;
      const std::size_t      first   = std::size_t(first_patch) * lattice.slots_per_patch();
      std::size_t            n       = std::size_t(n_patches) * lattice.slots_per_patch();

      double *fine = scratch(2, size * n), *coarse = scratch(3, size * n);
      matrix.get(first, n, fine, n);
      eliminate(matrix, &is_free[first], n, fine);

      // P keeps constants, so the row sums restrict as a vector does.
      const std::size_t first_coarse = std::size_t(first_patch) * result.lattice.slots_per_patch();
      const std::size_t n_coarse     = std::size_t(n_patches) * result.lattice.slots_per_patch();
      double *const     row_sums     = scratch(4, n_coarse);
      restrict_patches(lattice, n_patches, fine + centre * n, row_sums);

      for (unsigned int e = 0; e < size; ++e)
        if (e != centre)
          for (std::size_t slot = 0; slot < n; ++slot)
            fine[centre * n + slot] -= fine[e * n + slot];

      for (int d = dim - 1; d >= 0; --d)
        {
          const Halving     halving(lattice, d, n_patches);
          const std::size_t m = halving.coarse_size(), step = power(3, d);
          for (unsigned int e = 0; e < size; ++e)
            if (digit(e, 3, d) == 1)
              halve_entries(halving,
                            {fine + (e - step) * n, fine + e * n, fine + (e + step) * n},
                            {coarse + (e - step) * m, coarse + e * m, coarse + (e + step) * m});
          std::swap(fine, coarse);
          n = m;
        }

      std::copy_n(row_sums, n, fine + centre * n);
      result.set(first_coarse, n, fine, n);
    }


    /// Like `eliminate`. It also fills in the diagonal.
    template <int dim>
    CellSystem<dim>
    on_free_nodes(const JointSystem<dim> &joint, const Array<NodeKind> &kinds)
    {
      CellSystem<dim> system;
      for (unsigned int i = 0; i < n_vertices<dim>; ++i)
        if (kinds[joint.nodes[i]] == NodeKind::free)
          {
            system.row_sums[i] = joint.system.row_sums[i];
            for (unsigned int j = 0; j < n_vertices<dim>; ++j)
              if (kinds[joint.nodes[j]] == NodeKind::free)
                system.matrix[i][j] = joint.system.matrix[i][j];
              else
                system.row_sums[i] -= joint.system.matrix[i][j];
            system.matrix[i][i] = system.diagonal(i);
          }
      return system;
    }


    /// The weight of the coarse joint's vertex w at a fine one's vertex v. Each side is on its own.
    template <int dim>
    double
    weight_on_joint(const Lattice<dim> &fine,
                    const BoundaryFace &face,
                    const unsigned int  v,
                    const unsigned int  w)
    {
      double weight = 1;
      for (unsigned int d = 0; d < dim; ++d)
        {
          const double xi = d == face.direction() ?
                              bit(v, d) :
                              (fine.coordinate(face.cell, d) % 2 + bit(v, d)) / 2.;
          weight *= bit(w, d) ? xi : 1 - xi;
        }
      return weight;
    }
  } // namespace


  template <int dim>
  FreeSlots
  coarsen_free_slots(const Lattice<dim> &fine, const FreeSlots &is_free)
  {
    std::vector<Index> kept(Lattice<dim>{fine.depth - 1}.slots_per_patch());
    for (Index slot = 0; slot < kept.size(); ++slot)
      kept[slot] = fine.slot_of_coarser(slot);

    FreeSlots coarse;
    coarse.reserve(is_free.size() / fine.slots_per_patch() * kept.size());
    for (std::size_t first = 0; first < is_free.size(); first += fine.slots_per_patch())
      for (const Index slot : kept)
        coarse.push_back(is_free[first + slot]);
    return coarse;
  }


  template <int dim>
  Stencils<dim>
  coarsen_matrix(const Stencils<dim> &matrix, const FreeSlots &is_free)
  {
    Stencils<dim> result({matrix.lattice.depth - 1}, matrix.n_patches);
    for_each_chunk(
      matrix.n_patches, matrix.lattice.patches_per_chunk(), [&](Index first, Index last) {
        coarsen_patches(matrix, is_free, first, last - first, result);
      });
    return result;
  }


  template <int dim>
  JointSystems<dim>
  coarsen_joints(const Lattice<dim>      &fine,
                 const JointSystems<dim> &joints,
                 const Array<NodeKind>   &kinds)
  {
    constexpr unsigned int n = n_vertices<dim>;

    JointSystems<dim>                                     result;
    std::map<std::pair<Index, unsigned int>, std::size_t> places;
    for (const JointSystem<dim> &joint : joints)
      {
        Index cell = fine.patch_of(joint.cell) * (fine.cells_per_patch() / n);
        for (int d = 0; d < dim; ++d)
          cell += fine.coordinate(joint.cell, d) / 2 * power(fine.k() / 2, d);
        const auto [place, is_new] = places.try_emplace({cell, joint.number}, result.size());
        if (is_new)
          result.push_back({{{cell, joint.number}}, {}});
        JointSystem<dim> &coarse = result[place->second];

        const CellSystem<dim> system = on_free_nodes(joint, kinds);
        CellSystem<dim>       times_p;
        times_p.row_sums = system.row_sums;
        for (unsigned int v = 0; v < n; ++v)
          for (unsigned int w = 0; w < n; ++w)
            {
              const double weight = weight_on_joint(fine, joint, v, w);
              for (unsigned int i = 0; i < n; ++i)
                times_p.matrix[i][w] += system.matrix[i][v] * weight;
              if (weight == 1)
                coarse.nodes[w] = joint.nodes[v];
            }
        for (unsigned int v = 0; v < n; ++v)
          for (unsigned int w = 0; w < n; ++w)
            coarse.system.add_row(w, weight_on_joint(fine, joint, v, w), times_p, v);
      }
    return result;
  }


  template <int dim>
  void
  restrict_to(const Lattice<dim>  &lattice,
              const Array<double> &fine,
              const FreeSlots     &is_free,
              Array<double>       &coarse)
  {
    const std::size_t n_fine   = lattice.slots_per_patch();
    const std::size_t n_coarse = Lattice<dim>{lattice.depth - 1}.slots_per_patch();
    for_each_chunk(
      fine.size() / n_fine, 2 * lattice.patches_per_chunk(), [&](Index first, Index last) {
        restrict_patches(lattice, last - first, &fine[first * n_fine], &coarse[first * n_coarse]);
        for (std::size_t slot = first * n_coarse; slot < last * n_coarse; ++slot)
          coarse[slot] *= is_free[slot];
      });
  }


  template <int dim>
  void
  interpolate_to(const Lattice<dim>  &lattice,
                 const FreeSlots     &is_free,
                 const Array<double> &coarse_values,
                 Array<double>       &fine_values)
  {
    const std::size_t n_fine   = lattice.slots_per_patch();
    const std::size_t n_coarse = Lattice<dim>{lattice.depth - 1}.slots_per_patch();
    for_each_chunk(
      fine_values.size() / n_fine, 2 * lattice.patches_per_chunk(), [&](Index first, Index last) {
        const std::size_t n      = (last - first) * n_fine;
        const double     *coarse = &coarse_values[first * n_coarse];
        for (int d = 0; d < dim; ++d)
          {
            double *fine = scratch(d % 2, n);
            Halving(lattice, d, last - first)
              .for_each([=](std::size_t c, std::size_t f, std::size_t, std::size_t after) {
                fine[f] = coarse[c];
                if (after)
                  fine[f + after] = 0.5 * (coarse[c] + coarse[c + after]);
              });
            coarse = fine;
          }

        double             *values = &fine_values[first * n_fine];
        const std::uint8_t *weight = &is_free[first * n_fine];
#pragma omp simd
        for (std::size_t i = 0; i < n; ++i)
          values[i] = weight[i] * coarse[i];
      });
  }


  template FreeSlots
  coarsen_free_slots(const Lattice<2> &, const FreeSlots &);
  template FreeSlots
  coarsen_free_slots(const Lattice<3> &, const FreeSlots &);
  template Stencils<2>
  coarsen_matrix(const Stencils<2> &, const FreeSlots &);
  template Stencils<3>
  coarsen_matrix(const Stencils<3> &, const FreeSlots &);
  template JointSystems<2>
  coarsen_joints(const Lattice<2> &, const JointSystems<2> &, const Array<NodeKind> &);
  template JointSystems<3>
  coarsen_joints(const Lattice<3> &, const JointSystems<3> &, const Array<NodeKind> &);
  template void
  restrict_to(const Lattice<2> &, const Array<double> &, const FreeSlots &, Array<double> &);
  template void
  restrict_to(const Lattice<3> &, const Array<double> &, const FreeSlots &, Array<double> &);
  template void
  interpolate_to(const Lattice<2> &, const FreeSlots &, const Array<double> &, Array<double> &);
  template void
  interpolate_to(const Lattice<3> &, const FreeSlots &, const Array<double> &, Array<double> &);
} // namespace fve
