#pragma once

#include "mesh/grid.h"
#include "mesh/support_points.h"

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/grid/tria.h>

#include <vector>

namespace fve
{
  /// The map of the element's degree through a grid's nodes, for the cells of its Space.
  template <int dim>
  class GridMapping : public OpenMappingQ<dim>
  {
  public:
    /// Keeps the reference.
    explicit GridMapping(const Grid<dim> &grid);

  private:
    using typename OpenMappingQ<dim>::Cell;
    using typename OpenMappingQ<dim>::SupportPoints;

    SupportPoints
    support_points(const Cell &cell) const override;

    /// On one thread, FEValues keeps the last cell's Jacobians for a cell that looks like a
    /// translate of it. This declines, so that no digit depends on the number of threads.
    dealii::CellSimilarity::Similarity
    fill_fe_values(const Cell                                            &cell,
                   dealii::CellSimilarity::Similarity                     similarity,
                   const dealii::Quadrature<dim>                         &quadrature,
                   const typename dealii::Mapping<dim>::InternalDataBase &internal,
                   dealii::internal::FEValuesImplementation::MappingRelatedData<dim, dim> &output)
      const override;

    const Grid<dim> &grid;
  };

  /// A grid's owned cells as those of a serial Triangulation, for FEValues and DataOut.
  ///
  /// The mesh's own Triangulation will not do. Its cells are whole patches, before the user's Map
  /// has moved them and the joints have cut them, and it is refined while results still need it.
  template <int dim>
  struct Space
  {
    explicit Space(const Grid<dim> &grid);

    typename dealii::Triangulation<dim>::cell_iterator
    cell(const Index index) const
    {
      return {&triangulation, 0, int(index)};
    }

    /// FE_Q's shape functions, in the order in which a Grid has a cell's nodes.
    const dealii::FE_DGQ<dim> fe;

    /// Empty if the process has no cells.
    dealii::Triangulation<dim> triangulation;
  };
} // namespace fve
