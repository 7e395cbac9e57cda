#pragma once

#include <fve/base/vec.h>
#include <fve/input/settings.h>
#include <fve/mesh/groups.h>

#include <deal.II/grid/tria.h>

namespace fve
{
  /// What a Triangulation does not keep of the mesh that the user gave. Its material and boundary
  /// ids are labels.
  template <int dim>
  struct CoarseMesh
  {
    Labels materials;
    Labels boundaries;

    /// Empty, or 3^dim points for each cell, which a map of degree 2 interpolates.
    std::vector<Vec<dim>> curved_points;

    /// A box is built with its cell counts halved this many times, for multigrid to use.
    unsigned int halvings = 0;

    std::vector<std::string> remarks;
  };


  /// Fills an empty Triangulation from the box, the generator or the file. Collective.
  template <int dim>
  CoarseMesh<dim>
  make_coarse_mesh(const MeshSettings &settings, dealii::Triangulation<dim> &triangulation);
} // namespace fve
