#pragma once

#include "study/data_check.h"
#include "study/stage.h"

namespace fve
{
  /// Refines the mesh after a cycle and returns the next grid; or says in the summary why the run
  /// stops there. Collective.
  template <int dim>
  std::optional<Grid<dim>>
  refine_or_stop(const Settings         &settings,
                 const Domain<dim>      &domain,
                 const CellResults<dim> &results,
                 Mesh<dim>              &mesh,
                 Summary                &summary,
                 const Resolution       &resolution);
} // namespace fve
