#pragma once

#include "mesh/make_grid.h"

namespace fve
{


  /// Those of the cells, a process's own and then its ghosts, that have a hanging vertex. `dofs`
  /// holds the Q1 indices at the cells' vertices. Collective.
  template <int dim>
  std::vector<HangingVertices<dim>>
  find_hanging_vertices(const std::vector<TriaCell<dim>> &cells,
                        const Array<GlobalIndex>         &dofs,
                        const Exchange                   &cell_exchange);


} // namespace fve
