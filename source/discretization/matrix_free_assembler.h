#pragma once

#include "discretization/integrands.h"
#include "linear_algebra/local_system.h"
#include "linear_algebra/matrix_free.h"

namespace fve
{
  /// The fast version of plain_assembler.cc and galerkin_assembler.cc above degree 1. It gives this
  /// process's part of the matrix and of the right-hand side.
  template <int dim>
  std::pair<std::shared_ptr<MatrixFreeOperator<dim>>, Array<double>>
  assemble_matrix_free(const WeakForm<dim> &form, const std::vector<LocalSystem> &joints);
} // namespace fve
