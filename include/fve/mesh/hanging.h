#pragma once

#include <fve/mesh/make_grid.h>

namespace fve
{
  /// A HangingCell before the nodes have their local numbers.
  template <int dim>
  struct HangingVertices
  {
    unsigned int                anchor  = 0;
    unsigned int                hanging = 0;
    PerVertex<dim, GlobalIndex> regular_dofs{};
  };


  /// One entry for each of the cells, which are a process's own and then its ghosts; or none if
  /// nothing hangs on any process. `dofs` holds the Q1 indices at the cells' vertices.
  template <int dim>
  std::vector<HangingVertices<dim>>
  find_hanging_vertices(const std::vector<TriaCell<dim>> &cells,
                        const std::vector<GlobalIndex>   &dofs,
                        const Exchange                   &cell_exchange);


  /// Lists each hanging node of the grid's hanging cells once.
  template <int dim>
  std::vector<HangingNode>
  list_hanging_nodes(const Grid<dim> &grid);
} // namespace fve
