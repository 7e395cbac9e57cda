#pragma once

#include "discretization/cell_batch.h"
#include "discretization/constraints.h"
#include "linear_algebra/system_matrix.h"

namespace fve
{
  /// The square of a smaller residual would underflow, so it counts as none.
  constexpr double least_residual = 1e-140;


  /// What the nodes' equations leave over: what each control volume gains.
  struct Residual
  {
    /// At each local node.
    Array<double> values;

    /// Over the free nodes of all processes.
    double norm = 0;
    double sum  = 0;
  };


  /// Collective.
  Residual
  make_residual(Array<double> values, const Array<NodeKind> &kinds, const Exchange &nodes);


  /// The equations for a solution's deviations from its baseline. Several may share a matrix.
  template <int dim>
  struct LinearSystem
  {
    std::shared_ptr<const SystemMatrix<dim>> matrix;
    Array<double>                            rhs;

    /// rhs − matrix × values. Collective, as is all here.
    Array<double>
    gains(const Array<double> &values) const;

    Residual
    residual(const Array<double> &values, const Array<NodeKind> &kinds) const
    {
      return make_residual(gains(values), kinds, matrix->grid.node_exchange);
    }
  };


  template <int dim>
  LinearSystem<dim>
  make_system(const Grid<dim>                    &grid,
              const Assembler<dim>               &assembler,
              const std::vector<CellSystem<dim>> &joints = {});


  /// The flows of the solution's method at its time, linearised about it.
  template <int dim>
  LinearSystem<dim>
  assemble_system(const Domain<dim> &domain,
                  const Solution    &solution,
                  Linearisation      linearisation = Linearisation::tangent);
} // namespace fve
