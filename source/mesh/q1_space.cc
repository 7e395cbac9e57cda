#include "mesh/q1_space.h"

#include <deal.II/grid/tria_description.h>

namespace fve
{
  using namespace dealii;

  template <int dim>
  Q1Space<dim>::Q1Space(const Grid<dim> &grid)
  {
    if (grid.n_owned_cells() == 0)
      return;

    // A hanging node's parent may lie in a ghost cell alone.
    std::vector<CellData<dim>> data(grid.hanging_cells.empty() ? grid.n_owned_cells() :
                                                                 grid.n_local_cells());
    std::vector<Point<dim>>    vertices;
    std::vector<Index>         indices(grid.n_local_nodes(), invalid_index);
    for (Index cell = 0; cell < data.size(); ++cell)
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        {
          const Index node = grid.nodes_of(cell)[v];
          if (indices[node] == invalid_index)
            {
              indices[node]      = vertices.size();
              Point<dim> &vertex = vertices.emplace_back();
              for (int d = 0; d < dim; ++d)
                vertex[d] = grid.positions[node][d];
            }
          data[cell].vertices[v] = indices[node];
        }
    triangulation.create_triangulation(vertices, data, {});
    own_dof_handler.reinit(triangulation);
    own_dof_handler.distribute_dofs(fe);

    nodes.resize(own_dof_handler.n_dofs());
    for (const auto &cell : own_dof_handler.active_cell_iterators())
      {
        for (const unsigned int v : cell->vertex_indices())
          {
            const Index node     = grid.nodes_of(cell->index())[v];
            indices[node]        = cell->vertex_dof_index(v, 0);
            nodes[indices[node]] = node;
          }
        if (cells.size() < grid.n_owned_cells())
          cells.push_back(cell);
      }

    for (const HangingCell<dim> &cell : grid.owned(grid.hanging_cells))
      for (unsigned int h = 0; h < n_vertices<dim>; ++h)
        if (const Index dof = indices[grid.nodes_of(cell.cell)[h]];
            cell.hangs(h) && !constraints.is_constrained(dof))
          {
            constraints.add_line(dof);
            for (unsigned int v = 0; v < n_vertices<dim>; ++v)
              if (cell.weight(h, v) > 0)
                constraints.add_entry(dof, indices[cell.regular_nodes[v]], cell.weight(h, v));
          }
    constraints.close();
  }


  template <int dim>
  Q1Space<dim>::Q1Space(const DoFHandler<dim> &dof_handler, const Grid<dim> &grid)
  {
    std::vector<typename DoFHandler<dim>::active_cell_iterator> all;
    for (const auto &cell : dof_handler.active_cell_iterators())
      all.push_back(cell);
    for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
      cells.push_back(all[grid.patches[cell].active_cell_index]);
  }


  template class Q1Space<2>;
  template class Q1Space<3>;
} // namespace fve
