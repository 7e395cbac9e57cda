#pragma once

#include "base/array.h"
#include "base/processes.h"

namespace fve
{
  struct Target
  {
    /// Of the residual's norm.
    double       reduction          = 0;
    unsigned int maximum_iterations = 0;
    /// Give up after this many iterations without a tenfold gain.
    unsigned int patience = -1;
  };


  struct Outcome
  {
    unsigned int iterations = 0;
    bool         converged  = false;
  };


  /// Writes its first argument.
  using Operator = std::function<void(Array<double> &, const Array<double> &)>;


  /// Van der Vorst's method for unsymmetric matrices, from a zero guess, preconditioned on the
  /// right. It replaces the right-hand side in `vector` by the solution. Unlike GMRES it needs few
  /// vectors, and unlike deal.II's version it fuses the passes over them.
  Outcome
  bicgstab(const Operator  &matrix,
           const Operator  &preconditioner,
           const Processes &processes,
           const Target    &target,
           Array<double>   &vector);
} // namespace fve
