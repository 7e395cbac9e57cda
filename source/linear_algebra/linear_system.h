#pragma once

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
  struct LinearSystem
  {
    std::shared_ptr<const SystemMatrix> matrix;
    Array<double>                       rhs;

    /// rhs − matrix × values. Collective.
    Array<double>
    gains(const Array<double> &values) const;

    Residual
    residual(const Array<double> &values, const Array<NodeKind> &kinds) const
    {
      return make_residual(gains(values), kinds, matrix->nodes.node_exchange);
    }
  };
} // namespace fve
