#pragma once

#include "problem/problem.h"

#include <fve/equation.h>

namespace fve
{
  /// For each boundary id, whether the user's constraints fix all of its nodes.
  using FixedBoundaries = std::map<dealii::types::boundary_id, bool>;


  /// A user's Equation as a Problem, which keeps references into it. It has one material, whose
  /// data read the material id from Variable::element, and a boundary for each id, named by its
  /// number.
  template <int dim>
  Problem
  make_problem(const Equation<dim>   &equation,
               const FixedBoundaries &boundaries,
               bool                   has_several_materials);
} // namespace fve
