#pragma once

#include "discretization/rule.h"
#include "problem/domain.h"

namespace fve
{
  /// Those of the domain's degree and number of points.
  template <int dim>
  const Rules<dim> &
  rules_of(const Domain<dim> &domain)
  {
    return Rules<dim>::get(domain.quadrature_points(), domain.grid.degree());
  }


  /// By default only FVE does: at degree 1 to keep its bounds, and above it only for a content that
  /// is not linear, for the iteration's sake.
  inline bool
  lumps_content(const Problem &problem, const Method method, const unsigned int degree)
  {
    return problem.lumps_content.value_or(method == Method::fve &&
                                          (degree == 1 || problem.on_solution.content));
  }


  /// The rules, and with them the test functions, by which a method integrates a problem's terms.
  template <int dim>
  struct MethodRules
  {
    /// FVE lumps steep supplies, so that each node's equation has only its own value in them. In
    /// time it lumps the reaction with the content, or a peak would decay more slowly than its
    /// flanks.
    MethodRules(const Domain<dim> &domain, const Method method)
      : MethodRules(rules_of(domain),
                    method,
                    (domain.problem->is_transient &&
                     lumps_content(*domain.problem, method, domain.grid.degree())) ||
                      ((domain.problem->is_monotone || domain.problem->lumps_supplies) &&
                       domain.problem->lumps_content != false),
                    domain.problem->lumps_supplies)
    {
    }

    MethodRules(const Rules<dim> &rules,
                const Method      method,
                const bool        lumps_cells = false,
                const bool        lumps_faces = false)
      : in_cells(method == Method::galerkin ? rules.on_cell :
                 lumps_cells                ? rules.lumped_on_sub_cells :
                                              rules.on_sub_cells)
      , on_faces(method == Method::galerkin ? rules.on_faces :
                 lumps_faces                ? rules.lumped_on_face_shares :
                                              rules.on_face_shares)
      , on_sub_faces(rules.on_sub_faces)
    {
    }

    const Rule<dim>      &in_cells;
    const FaceRules<dim> &on_faces;
    const Rule<dim>      &on_sub_faces;
  };
} // namespace fve
