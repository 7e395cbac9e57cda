#pragma once

#include <fve/discretization/rule.h>
#include <fve/problem/problem.h>

namespace fve
{
  /// The rules, and with them the test functions, by which a method integrates a problem's terms.
  template <int dim>
  struct MethodRules
  {
    MethodRules(const Problem &problem, const Method method)
      : MethodRules(Rules<dim>::get(problem.quadrature_points), method, problem.is_monotone)
    {
    }

    MethodRules(const Rules<dim> &rules, const Method method, const bool is_lumped = false)
      : in_cells(method == Method::galerkin ? rules.on_cell :
                 is_lumped                  ? rules.lumped_on_sub_cells :
                                              rules.on_sub_cells)
      , on_faces(method == Method::galerkin ? rules.on_faces : rules.on_face_shares)
      , on_sub_faces(rules.on_sub_faces)
    {
    }

    const Rule<dim>                      &in_cells;
    const std::array<Rule<dim>, 2 * dim> &on_faces;
    const Rule<dim>                      &on_sub_faces;
  };
} // namespace fve
