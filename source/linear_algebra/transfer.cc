#include "linear_algebra/transfer.h"

#include <map>

// P is a tensor product, so each operation halves or doubles one direction at a time.

namespace fve
{
  namespace
  {
    /// The fine entries next to a coarse one: how far away they are, and its weight there. Both are
    /// zero at the end of a patch.
    struct Neighbour
    {
      std::size_t distance = 0;
      double      weight   = 0;
    };


    /// Some patches' entries as [outer][along][inner], where `along` is the direction being halved.
    /// The directions before it are still fine, and those after it are coarse already.
    template <int dim>
    struct Halving
    {
      const Transfer<dim> &p;
      Index                first_patch = 0, last_patch = 0;
      int                  direction = 0;

      std::size_t n_fine = p.lattice.k() + 1, n_coarse = p.lattice.k() / 2 + 1;
      std::size_t outer = power(n_coarse, dim - 1 - direction), inner = power(n_fine, direction);

      std::size_t
      coarse_size() const
      {
        return (last_patch - first_patch) * outer * n_coarse * inner;
      }

      /// Calls `visit(c, f, before, after)` for each coarse entry c, on the fine entry f.
      template <typename Visit>
      void
      for_each(const Visit &visit) const
      {
        const std::size_t last = n_coarse - 1, n = inner;
        std::size_t       c = 0, f = 0;
        for (Index patch = first_patch; patch < last_patch; ++patch)
          {
            const double *w = p.weights(patch, direction);
            for (std::size_t o = 0; o < outer; ++o, c += n_coarse * n, f += n_fine * n)
              {
                const auto visit_layer = [&](std::size_t i, Neighbour before, Neighbour after) {
#pragma omp simd
                  for (std::size_t j = 0; j < n; ++j)
                    visit(c + i * n + j, f + 2 * i * n + j, before, after);
                };
                visit_layer(0, {}, {n, 1 - w[0]});
                if (n == 1)
#pragma omp simd
                  for (std::size_t i = 1; i < last; ++i)
                    visit(c + i, f + 2 * i, Neighbour{1, w[i - 1]}, Neighbour{1, 1 - w[i]});
                else
                  for (std::size_t i = 1; i < last; ++i)
                    visit_layer(i, {n, w[i - 1]}, {n, 1 - w[i]});
                visit_layer(last, {n, w[last - 1]}, {});
              }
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
    restrict_patches(const Transfer<dim> &p,
                     const Index          first_patch,
                     const Index          last_patch,
                     const double        *fine,
                     double              *result)
    {
      for (int d = dim - 1; d >= 0; --d)
        {
          const Halving<dim> halving{p, first_patch, last_patch, d};
          double            *coarse = d == 0 ? result : scratch(d % 2, halving.coarse_size());
          halving.for_each([=](std::size_t c, std::size_t f, Neighbour before, Neighbour after) {
            coarse[c] = fine[f] + before.weight * fine[f - before.distance] +
                        after.weight * fine[f + after.distance];
          });
          fine = coarse;
        }
    }


    /// The 1D product Pᵀ A P, for the entries that point down, nowhere and up along a direction.
    template <int dim>
    void
    halve_entries(const Halving<dim>                  &halving,
                  const std::array<const double *, 3> &fine,
                  const std::array<double *, 3>       &coarse)
    {
      const double *down = fine[0], *here = fine[1], *up = fine[2];
      double       *new_down = coarse[0], *new_here = coarse[1], *new_up = coarse[2];
      halving.for_each([=](std::size_t c, std::size_t f, Neighbour before, Neighbour after) {
        const std::size_t below = f - before.distance, above = f + after.distance;
        const double      a = before.weight, b = after.weight;

        new_down[c] = a * down[below] + (1 - a) * (down[f] + a * here[below]);
        new_up[c]   = b * up[above] + (1 - b) * (up[f] + b * here[above]);
        new_here[c] = here[f] + a * (down[f] + up[below] + a * here[below]) +
                      b * (up[f] + down[above] + b * here[above]);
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
                    const Transfer<dim> &p,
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
      restrict_patches(p, first_patch, first_patch + n_patches, fine + centre * n, row_sums);

      for (unsigned int e = 0; e < size; ++e)
        if (e != centre)
          for (std::size_t slot = 0; slot < n; ++slot)
            fine[centre * n + slot] -= fine[e * n + slot];

      for (int d = dim - 1; d >= 0; --d)
        {
          const Halving<dim> halving{p, first_patch, first_patch + n_patches, d};
          const std::size_t  m = halving.coarse_size(), step = power(3, d);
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
  Transfer<dim>::Transfer(const Lattice<dim> &lattice, const std::vector<Counts<dim>> &extents)
    : lattice(lattice)
    , extents(extents)
  {
    Index widest = 0;
    for (const Counts<dim> &extent : extents)
      widest = std::max(widest, *std::max_element(extent.begin(), extent.end()));

    // An extent is at least k/2.
    const Index k = lattice.k();
    by_extent.resize((widest + 1) * (k / 2));
    for (Index extent = k / 2; extent <= widest; ++extent)
      for (Index i = 0; i < k / 2; ++i)
        {
          const auto line = [&](const Index j) { return grid_line(2 * i + j, extent, k); };
          by_extent[extent * (k / 2) + i] = double(line(1) - line(0)) / (line(2) - line(0));
        }
  }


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
  coarsen_matrix(const Stencils<dim> &matrix, const Transfer<dim> &p, const FreeSlots &is_free)
  {
    Stencils<dim> result({matrix.lattice.depth - 1}, matrix.n_patches);
    for_each_chunk(
      matrix.n_patches, matrix.lattice.patches_per_chunk(), [&](Index first, Index last) {
        coarsen_patches(matrix, p, is_free, first, last - first, result);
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
  restrict_to(const Transfer<dim> &p,
              const Array<double> &fine,
              const FreeSlots     &is_free,
              Array<double>       &coarse)
  {
    const Lattice<dim> &lattice  = p.lattice;
    const std::size_t   n_fine   = lattice.slots_per_patch();
    const std::size_t   n_coarse = Lattice<dim>{lattice.depth - 1}.slots_per_patch();
    for_each_chunk(
      fine.size() / n_fine, 2 * lattice.patches_per_chunk(), [&](Index first, Index last) {
        restrict_patches(p, first, last, &fine[first * n_fine], &coarse[first * n_coarse]);
        for (std::size_t slot = first * n_coarse; slot < last * n_coarse; ++slot)
          coarse[slot] *= is_free[slot];
      });
  }


  template <int dim>
  void
  interpolate_to(const Transfer<dim> &p,
                 const FreeSlots     &is_free,
                 const Array<double> &coarse_values,
                 Array<double>       &fine_values)
  {
    const Lattice<dim> &lattice  = p.lattice;
    const std::size_t   n_fine   = lattice.slots_per_patch();
    const std::size_t   n_coarse = Lattice<dim>{lattice.depth - 1}.slots_per_patch();
    for_each_chunk(
      fine_values.size() / n_fine, 2 * lattice.patches_per_chunk(), [&](Index first, Index last) {
        const std::size_t n      = (last - first) * n_fine;
        const double     *coarse = &coarse_values[first * n_coarse];
        for (int d = 0; d < dim; ++d)
          {
            double *fine = scratch(d % 2, n);
            Halving<dim>{p, first, last, d}.for_each(
              [=](std::size_t c, std::size_t f, Neighbour, Neighbour after) {
                const double here = coarse[c], next = coarse[c + after.distance];
                fine[f + after.distance] = next + after.weight * (here - next);
                fine[f]                  = here;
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


  template class Transfer<2>;
  template class Transfer<3>;
  template FreeSlots
  coarsen_free_slots(const Lattice<2> &, const FreeSlots &);
  template FreeSlots
  coarsen_free_slots(const Lattice<3> &, const FreeSlots &);
  template Stencils<2>
  coarsen_matrix(const Stencils<2> &, const Transfer<2> &, const FreeSlots &);
  template Stencils<3>
  coarsen_matrix(const Stencils<3> &, const Transfer<3> &, const FreeSlots &);
  template JointSystems<2>
  coarsen_joints(const Lattice<2> &, const JointSystems<2> &, const Array<NodeKind> &);
  template JointSystems<3>
  coarsen_joints(const Lattice<3> &, const JointSystems<3> &, const Array<NodeKind> &);
  template void
  restrict_to(const Transfer<2> &, const Array<double> &, const FreeSlots &, Array<double> &);
  template void
  restrict_to(const Transfer<3> &, const Array<double> &, const FreeSlots &, Array<double> &);
  template void
  interpolate_to(const Transfer<2> &, const FreeSlots &, const Array<double> &, Array<double> &);
  template void
  interpolate_to(const Transfer<3> &, const FreeSlots &, const Array<double> &, Array<double> &);
} // namespace fve
