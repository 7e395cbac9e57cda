#pragma once

#include "linear_algebra/patch_matrix.h"

// Between a lattice and the one with half the k, patch by patch. P is Q1 interpolation.

namespace fve
{
  /// 1 for a slot whose node is free, 0 for a Dirichlet node.
  using FreeSlots = Array<std::uint8_t>;

  /// The weights of P. They are a half unless the lattice has cells of no width.
  template <int dim>
  class Transfer
  {
  public:
    /// To this lattice, on patches with these extents, to which it keeps a reference.
    Transfer(const Lattice<dim> &lattice, const std::vector<Counts<dim>> &extents);

    /// Entry i is the weight of the coarse line i + 1 on the fine line before it.
    const double *
    weights(const Index patch, const int direction) const
    {
      return &by_extent[extents[patch][direction] * (lattice.k() / 2)];
    }

    Lattice<dim> lattice;

  private:
    const std::vector<Counts<dim>> &extents;
    std::vector<double>             by_extent;
  };


  template <int dim>
  FreeSlots
  coarsen_free_slots(const Lattice<dim> &fine, const FreeSlots &is_free);


  /// Pᵀ A P, with A's rows and columns of the slots that are not free left out. Unlike assembling
  /// on the coarse cells, this sees the fine coefficient.
  template <int dim>
  Stencils<dim>
  coarsen_matrix(const Stencils<dim> &matrix, const Transfer<dim> &p, const FreeSlots &is_free);


  /// The same for the joints, which keep the grid's nodes.
  template <int dim>
  JointSystems<dim>
  coarsen_joints(const Lattice<dim>      &fine,
                 const JointSystems<dim> &joints,
                 const Array<NodeKind>   &kinds);


  /// coarse = Pᵀ fine on the free slots, and zero on the others.
  template <int dim>
  void
  restrict_to(const Transfer<dim> &p,
              const Array<double> &fine,
              const FreeSlots     &is_free,
              Array<double>       &coarse);


  /// fine = P coarse on the free slots, and zero on the others.
  template <int dim>
  void
  interpolate_to(const Transfer<dim> &p,
                 const FreeSlots     &is_free,
                 const Array<double> &coarse,
                 Array<double>       &fine);
} // namespace fve
