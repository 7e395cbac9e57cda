#pragma once

#include "mesh/grid.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q1.h>
#include <deal.II/lac/affine_constraints.h>

namespace fve
{
  /// On one thread, FEValues keeps the last cell's Jacobians for a cell that looks like a translate
  /// of it. This mapping declines, so that no digit depends on the number of threads.
  template <int dim>
  class ForgetfulMapping : public dealii::MappingQ1<dim>
  {
    dealii::CellSimilarity::Similarity
    fill_fe_values(
      const typename dealii::Triangulation<dim>::cell_iterator &cell,
      const dealii::CellSimilarity::Similarity /*similarity*/,
      const dealii::Quadrature<dim>                                          &quadrature,
      const typename dealii::Mapping<dim>::InternalDataBase                  &internal,
      dealii::internal::FEValuesImplementation::MappingRelatedData<dim, dim> &output) const override
    {
      return dealii::MappingQ1<dim>::fill_fe_values(
        cell, dealii::CellSimilarity::none, quadrature, internal, output);
    }
  };


  /// A grid's Q1 cells as the cells of a DoFHandler with FE_Q(1), for FEValues and DataOut.
  ///
  /// The mesh's own Triangulation will not do. Its cells are whole patches, before the user's Map
  /// has moved them and the joints have cut them, and it is refined while results still need it.
  template <int dim>
  class Q1Space
  {
  public:
    /// On a serial Triangulation of this process's cells.
    explicit Q1Space(const Grid<dim> &grid);

    /// On a library user's DoFHandler, of whose Triangulation the grid is the copy.
    Q1Space(const dealii::DoFHandler<dim> &dof_handler, const Grid<dim> &grid);

    /// A process may have no cells, and then no DoFHandler.
    const dealii::DoFHandler<dim> &
    dof_handler() const
    {
      return cells.front()->get_dof_handler();
    }

    const dealii::FE_Q<dim>     fe{1};
    const ForgetfulMapping<dim> mapping;

    /// For each of the grid's owned cells.
    std::vector<typename dealii::DoFHandler<dim>::active_cell_iterator> cells;

    /// The grid's node of each degree of freedom, and the hanging nodes. A user has their own.
    std::vector<Index>                nodes;
    dealii::AffineConstraints<double> constraints;

  private:
    dealii::Triangulation<dim> triangulation;
    dealii::DoFHandler<dim>    own_dof_handler;
  };
} // namespace fve
