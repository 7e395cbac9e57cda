#pragma once

#include "analysis/analyse.h"

namespace fve
{
  /// Analyses a solution for a method's figures. A steady one of FVE also gets its error bound, the
  /// Goal's bounds, and the warnings that follow from them. Collective.
  template <int dim>
  CellResults<dim>
  assess(const Settings             &settings,
         const Domain<dim>          &domain,
         const Constraints          &constraints,
         const Solution             &solution,
         const AnalysisRequest<dim> &request,
         Method                      method,
         CycleResult                &cycle);
} // namespace fve
