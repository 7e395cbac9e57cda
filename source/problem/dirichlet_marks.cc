#include "problem/dirichlet_marks.h"

#include <set>

namespace fve
{
  namespace
  {
    template <int dim>
    void
    hold_faces(const std::vector<CellMark> &marks,
               const std::vector<Index>    &parts,
               Domain<dim>                 &domain)
    {
      std::vector<Face> &held    = domain.dirichlet_faces;
      const std::size_t  n_outer = held.size();
      for (const CellMark &mark : marks)
        for (unsigned int f = 0; f < 2 * dim; ++f)
          if (parts[mark.label] != invalid_index && mark.vertices == vertices_of_face(dim, f))
            held.push_back({{mark.cell, f, mark.label}, parts[mark.label]});

      std::vector<double> n_sides(domain.boundary_parts.size());
      for (std::size_t f = n_outer; f < held.size(); ++f)
        n_sides[held[f].part] += held[f].cell < domain.grid.n_owned_cells() ? 1 : 0;
      n_sides = domain.grid.processes().sum(n_sides);
      for (std::size_t part = 0; part < n_sides.size(); ++part)
        domain.boundary_parts[part].n_faces += std::ceil(n_sides[part] / 2);

      std::inplace_merge(held.begin(),
                         held.begin() + n_outer,
                         held.end(),
                         [](const Face &a, const Face &b) { return a.cell < b.cell; });
    }


    template <int dim>
    void
    hold_points(const std::vector<CellMark> &marks,
                const std::vector<Index>    &parts,
                Domain<dim>                 &domain)
    {
      const Grid<dim> &grid = domain.grid;

      std::set<std::pair<Index, Index>> taken; // nodes and their parts
      for (const Face &face : domain.dirichlet_faces)
        for (unsigned int v = 0; v < n_vertices<dim> && !marks.empty(); ++v)
          if (face.has_vertex(v))
            taken.emplace(grid.nodes_of(face.cell)[v], face.part);

      // Only a node's owner is sure to see all its faces.
      std::vector<double> n_points(domain.boundary_parts.size());
      for (const CellMark &mark : marks)
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          if (const Index node = grid.nodes_of(mark.cell)[v], part = parts[mark.label];
              bit(mark.vertices, v) && part != invalid_index &&
              node < grid.point_exchange.n_owned && grid.hanging_node(node) == nullptr &&
              taken.emplace(node, part).second)
            {
              domain.dirichlet_points.push_back({mark.cell, v, part});
              ++n_points[part];
            }

      n_points = grid.processes().sum(n_points);
      for (std::size_t part = 0; part < n_points.size(); ++part)
        domain.boundary_parts[part].n_points = n_points[part];
    }
  } // namespace


  template <int dim>
  void
  constrain_marks(const std::vector<CellMark> &marks,
                  const std::vector<Index>    &parts,
                  Domain<dim>                 &domain)
  {
    hold_faces(marks, parts, domain);
    hold_points(marks, parts, domain);
  }


  template void
  constrain_marks(const std::vector<CellMark> &, const std::vector<Index> &, Domain<2> &);
  template void
  constrain_marks(const std::vector<CellMark> &, const std::vector<Index> &, Domain<3> &);
} // namespace fve
