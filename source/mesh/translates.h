#pragma once

#include "mesh/inner_faces.h"

namespace fve
{
  /// Two sets of boundary faces, of which a translation should take the second to the first. All
  /// but `to_refine` is the same on all processes.
  template <int dim>
  struct Translates
  {
    struct Side
    {
      /// The global index of the patch, and the cell's place in it.
      GlobalIndex patch = 0;
      Index       cell  = 0;

      unsigned int number = 0;

      /// Its cell's vertices. Those of a pair's two sides correspond.
      PerVertex<dim - 1, unsigned int> vertices{};
    };

    Vec<dim>                         translation{};
    std::vector<std::array<Side, 2>> pairs;

    /// The centre of a face that has no counterpart, or one whose nodes hang in another way.
    std::optional<Vec<dim>> mismatch;

    /// The owned cells whose refinement brings the two sets nearer to a match.
    std::vector<Index> to_refine;
  };


  /// Takes this process's own faces. Neither set may be empty on all processes. Collective.
  template <int dim>
  Translates<dim>
  match_translates(const Grid<dim> &grid, const std::array<std::vector<BoundaryFace>, 2> &faces);

  /// Empty if the cell is not local.
  template <int dim>
  std::optional<BoundaryFace>
  local_face(const Grid<dim> &grid, const typename Translates<dim>::Side &side)
  {
    const Exchange &patches = grid.patch_exchange;
    const Index     patch   = patches.local_index(side.patch);
    if (patch >= patches.n_local() || patches.global_index(patch) != side.patch)
      return std::nullopt;
    return BoundaryFace{patch * grid.lattice.cells_per_patch() + side.cell, side.number};
  }
} // namespace fve
