#pragma once

#include "analysis/analyse.h"
#include "output/drawings.h"
#include "output/summary.h"
#include "study/data_check.h"
#include "study/setup.h"

namespace fve
{
  /// Refines the mesh after a cycle and returns the next domains; or says in the summary why the
  /// run stops there. Collective.
  template <int dim>
  std::optional<Domains<dim>>
  refine_or_stop(const Settings         &settings,
                 const Problems         &problems,
                 const Domain<dim>      &domain,
                 const CycleFields<dim> &fields,
                 Mesh<dim>              &mesh,
                 Summary                &summary,
                 const Resolution       &resolution);
} // namespace fve
