#include "mesh/hanging.h"

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace fve
{
  namespace
  {
    /// Marks the midpoints of the refined edges and faces of active cells.
    template <int dim>
    std::vector<bool>
    mark_hanging(const std::vector<TriaCell<dim>> &cells)
    {
      std::vector<bool> hangs(cells.empty() ? 0 : cells[0]->get_triangulation().n_vertices());
      for (const auto &cell : cells)
        {
          for (const unsigned int l : cell->line_indices())
            if (cell->line(l)->has_children())
              hangs[cell->line(l)->child(0)->vertex_index(1)] = true;
          if constexpr (dim == 3)
            for (const auto &face : cell->face_iterators())
              if (face->has_children())
                hangs[face->child(0)->vertex_index(3)] = true;
        }
      return hangs;
    }
  } // namespace


  template <int dim>
  std::vector<HangingVertices<dim>>
  find_hanging_vertices(const std::vector<TriaCell<dim>> &cells,
                        const Array<GlobalIndex>         &dofs,
                        const Exchange                   &cell_exchange)
  {
    const std::vector<bool> hangs = mark_hanging<dim>(cells);
    if (!cell_exchange.processes.any(std::find(hangs.begin(), hangs.end(), true) != hangs.end()))
      return {};

    std::vector<GlobalIndex> dof_of_vertex(hangs.size());
    for (Index c = 0; c < cells.size(); ++c)
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        dof_of_vertex[cells[c]->vertex_index(v)] = dofs[c * n_vertices<dim> + v];

    std::vector<HangingVertices<dim>> result(cells.size());
    for (Index c = 0; c < cell_exchange.n_owned; ++c)
      if (cells[c]->level() > 0)
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          {
            const unsigned int own     = cells[c]->vertex_index(v);
            const unsigned int parents = cells[c]->parent()->vertex_index(v);
            if (own == parents)
              result[c].anchor = v;
            result[c].hanging |= unsigned(hangs[own]) << v;
            result[c].regular_dofs[v] = dof_of_vertex[hangs[own] ? parents : own];
          }

    // A ghost's coarser neighbour may be unknown here, so its owner has to tell.
    cell_exchange.update_ghosts_of([&](const Index c) -> auto & { return result[c].anchor; });
    cell_exchange.update_ghosts_of([&](const Index c) -> auto & { return result[c].hanging; });
    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      cell_exchange.update_ghosts_of([&](const Index c) -> auto & {
        return result[c].regular_dofs[v];
      });

    for (Index c = 0; c < result.size(); ++c)
      result[c].cell = c;
    const auto is_regular = [](const HangingVertices<dim> &cell) { return cell.hanging == 0; };
    result.erase(std::remove_if(result.begin(), result.end(), is_regular), result.end());
    return result;
  }


  template std::vector<HangingVertices<2>>
  find_hanging_vertices<2>(const std::vector<TriaCell<2>> &,
                           const Array<GlobalIndex> &,
                           const Exchange &);
  template std::vector<HangingVertices<3>>
  find_hanging_vertices<3>(const std::vector<TriaCell<3>> &,
                           const Array<GlobalIndex> &,
                           const Exchange &);
} // namespace fve
