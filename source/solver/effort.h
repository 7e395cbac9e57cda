#pragma once

#include "linear_algebra/linear_solver.h"
#include "solver/equations.h"

namespace fve
{
  /// What a solution has cost.
  struct Effort
  {
    /// The linear solver that gave the answer, and the iterations of all.
    std::string  solver;
    unsigned int iterations = 0;

    /// Only where the equations are not linear.
    std::optional<unsigned int> linearisations;

    double assembly_seconds = 0;
  };


  inline Effort
  effort_of(const Equations &equations, const LinearSolver &solver)
  {
    Effort effort{solver.name(), solver.n_iterations, {}, equations.assembly_seconds};
    if (!equations.are_linear())
      effort.linearisations = equations.n_linearisations;
    return effort;
  }
} // namespace fve
