#pragma once

#include "discretization/cell_batch.h"

namespace fve
{
  /// The Robin faces whose transfer coefficient is so large that the error bound does better to
  /// treat them as Dirichlet faces.
  template <int dim>
  class StiffFaces
  {
  public:
    /// Collective.
    StiffFaces(const Domain<dim> &domain, const Solution &solution);

    /// The face is a natural one of the batch's first cell.
    bool
    contain(CellBatch<dim> &cell, const Face &face) const;

    /// The transfer coefficient over the cell's conductance. Zero where no face can be stiff.
    double
    biot_number(CellBatch<dim> &cell, const Face &face) const;

  private:
    const double diameter;
    bool         may_be_stiff = false;
  };
} // namespace fve
