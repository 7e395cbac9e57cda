#pragma once

#include "formats/cell_array.h"
#include "formats/groups.h"
#include "input/settings.h"
#include "mesh/cells.h"
#include "mesh/distribution.h"

namespace fve
{
  /// The mesh that the user gave.
  template <int dim>
  struct CoarseMesh
  {
    Cells<dim> cells;

    /// A generator's, or what triangulate() made of the cells; else null. Its material and boundary
    /// ids are labels.
    std::unique_ptr<dealii::Triangulation<dim>> triangulation;

    Labels materials;
    Labels boundaries;

    /// Empty, or 3^dim points for each cell, which a map of degree 2 interpolates.
    std::vector<Vec<dim>> curved_points;

    /// Sorted by cell. They follow `cells`, however the Triangulation turns those.
    std::vector<CellMark> marks;

    /// As in MeshFile.
    std::vector<CellArray> arrays;
    std::vector<double>    bulges;
    double                 facet_misfit = 0;

    /// A box is built with its cell counts halved this many times, for multigrid to use.
    unsigned int halvings = 0;

    Log log;
  };


  /// From the box, the generator or the file. A box is not halved to fewer than `fewest_cells`, nor
  /// at all if cells are to be removed or perturbed. Collective.
  template <int dim>
  CoarseMesh<dim>
  make_coarse_mesh(const Settings &settings, const Distribution &distribution, double fewest_cells);


  /// The cells as Triangulation::create_triangulation takes them.
  template <int dim>
  std::pair<std::vector<dealii::Point<dim>>, std::vector<dealii::CellData<dim>>>
  to_cell_data(const Cells<dim> &cells);

  /// Gives the mesh its Triangulation. The cells keep their order, but may be turned there, and
  /// their curved points with them. Collective.
  template <int dim>
  void
  triangulate(CoarseMesh<dim>    &mesh,
              const MeshSettings &settings,
              const Distribution &distribution);
} // namespace fve
