#pragma once

#include "mesh/coarse_mesh.h"

#include <functional>

namespace fve
{
  /// The random moves of `Mesh/Perturb`. They depend on the unrefined mesh and on the seed alone,
  /// so all processes find the same.
  template <int dim>
  class Perturbation
  {
  public:
    /// Writes the positions of a lattice's slots in an unrefined cell.
    using Place = std::function<void(Index cell, const Lattice<dim> &, std::vector<Vec<dim>> &)>;

    Perturbation(const MeshSettings &settings, const CoarseMesh<dim> &coarse, const Place &place);

    /// Moves the slots of a portion of an unrefined cell, by interpolation in the first mesh.
    void
    move(Index                  cell,
         const Portion<dim>    &portion,
         const Lattice<dim>    &slots,
         std::vector<Vec<dim>> &points) const;

  private:
    /// The first mesh, with the unrefined cells as its patches.
    Lattice<dim> first;

    /// For each of its slots.
    Array<Vec<dim>> moves;
  };
} // namespace fve
