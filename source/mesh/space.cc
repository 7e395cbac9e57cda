#include "mesh/space.h"

#include <deal.II/grid/tria_description.h>

namespace fve
{
  using namespace dealii;

  namespace
  {
    template <int dim>
    Point<dim>
    to_deal_ii(const Vec<dim> &position)
    {
      Point<dim> point;
      for (int d = 0; d < dim; ++d)
        point[d] = position[d];
      return point;
    }
  } // namespace


  template <int dim>
  GridMapping<dim>::GridMapping(const Grid<dim> &grid)
    : OpenMappingQ<dim>(grid.is_curved ? grid.degree() : 1)
    , grid(grid)
  {
  }


  template <int dim>
  auto
  GridMapping<dim>::support_points(const Cell &cell) const -> SupportPoints
  {
    if (!grid.is_curved)
      return OpenMappingQ<dim>::support_points(cell);

    SupportPoints points(grid.lattice.nodes_per_cell());
    for (unsigned int i = 0; i < points.size(); ++i)
      points[this->renumber_lexicographic_to_hierarchic[i]] =
        to_deal_ii(grid.positions[grid.node(cell->index(), i)]);
    return points;
  }


  template <int dim>
  CellSimilarity::Similarity
  GridMapping<dim>::fill_fe_values(
    const Cell &cell,
    const CellSimilarity::Similarity /*similarity*/,
    const Quadrature<dim>                                          &quadrature,
    const typename Mapping<dim>::InternalDataBase                  &internal,
    internal::FEValuesImplementation::MappingRelatedData<dim, dim> &output) const
  {
    return MappingQ<dim>::fill_fe_values(cell, CellSimilarity::none, quadrature, internal, output);
  }


  template <int dim>
  Space<dim>::Space(const Grid<dim> &grid)
    : fe(grid.degree())
  {
    std::vector<CellData<dim>> cells(grid.n_owned_cells());
    std::vector<Point<dim>>    vertices;
    std::vector<Index>         indices(grid.n_local_nodes(), invalid_index);
    for (Index cell = 0; cell < cells.size(); ++cell)
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        {
          const Index node = grid.nodes_of(cell)[v];
          if (indices[node] == invalid_index)
            {
              indices[node] = vertices.size();
              vertices.push_back(to_deal_ii(grid.positions[node]));
            }
          cells[cell].vertices[v] = indices[node];
        }
    if (!cells.empty())
      triangulation.create_triangulation(vertices, cells, {});
  }


  template class GridMapping<2>;
  template class GridMapping<3>;
  template struct Space<2>;
  template struct Space<3>;
} // namespace fve
