#include "base/threads.h"
#include "mesh/locate.h"
#include "mesh/placement.h"
#include "mesh/support_points.h"

#include <deal.II/grid/manifold.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace fve
{
  namespace
  {
    template <int dim>
    using Place = std::array<unsigned int, dim>;

    /// Calls `visit(slot, place)` for every `step`-th slot in each direction.
    template <int dim, typename Visit>
    void
    for_each_place(const Lattice<dim> &lattice, const unsigned int step, const Visit &visit)
    {
      for (unsigned int l = 0; l <= (dim == 3 ? lattice.k() : 0); l += step)
        for (unsigned int j = 0; j <= lattice.k(); j += step)
          for (unsigned int i = 0; i <= lattice.k(); i += step)
            {
              Place<dim> place{i, j};
              if constexpr (dim == 3)
                place[2] = l;
              visit(i + j * lattice.stride(1) + l * lattice.stride(2), place);
            }
    }


    template <int dim>
    bool
    is_flat(const TriaCell<dim> &cell)
    {
      bool flat = cell->manifold_id() == dealii::numbers::flat_manifold_id;
      for (const auto &face : cell->face_iterators())
        flat &= face->manifold_id() == dealii::numbers::flat_manifold_id;
      for (const unsigned int l : cell->line_indices())
        flat &= cell->line(l)->manifold_id() == dealii::numbers::flat_manifold_id;
      return flat;
    }


    /// That of the edge, face or cell in whose interior the place lies.
    template <int dim>
    const dealii::Manifold<dim> &
    manifold_at(const TriaCell<dim> &cell, const Place<dim> &place, const unsigned int k)
    {
      unsigned int face = 0, n_sides = 0, first_vertex = 0, last_vertex = 0;
      for (int d = 0; d < dim; ++d)
        {
          first_vertex |= unsigned(place[d] == k) << d;
          last_vertex |= unsigned(place[d] != 0) << d;
          if (place[d] % k == 0)
            {
              face = 2 * d + place[d] / k;
              ++n_sides;
            }
        }

      if (n_sides == 1)
        return cell->face(face)->get_manifold();
      for (const unsigned int l : cell->line_indices())
        if (dealii::GeometryInfo<dim>::line_to_cell_vertices(l, 0) == first_vertex &&
            dealii::GeometryInfo<dim>::line_to_cell_vertices(l, 1) == last_vertex)
          return cell->line(l)->get_manifold();
      return cell->get_manifold();
    }


    /// The midpoint of the edge, face or cell that reaches `step` slots in each of the directions
    /// `across`. It has the weights of transfinite interpolation, as in deal.II's refinement.
    template <int dim>
    dealii::Point<dim>
    midpoint(const dealii::Manifold<dim>           &manifold,
             const std::vector<dealii::Point<dim>> &points,
             const unsigned int                     slot,
             const std::vector<int>                &across)
    {
      std::vector<dealii::Point<dim>> surrounding;
      std::vector<double>             weights;
      for (unsigned int n = 0; n < power(3, across.size()); ++n)
        {
          int    offset = 0;
          double weight = -1;
          for (unsigned int a = 0; a < across.size(); ++a)
            if (const int sign = int(digit(n, 3, a)) - 1; sign != 0)
              {
                offset += sign * across[a];
                weight *= -0.5;
              }
          if (offset != 0)
            {
              surrounding.push_back(points[slot + offset]);
              weights.push_back(weight);
            }
        }
      return manifold.get_new_point(dealii::make_array_view(surrounding),
                                    dealii::make_array_view(weights));
    }


    template <int dim>
    void
    place_on_manifolds(const TriaCell<dim>   &cell,
                       const Lattice<dim>    &lattice,
                       std::vector<Vec<dim>> &result)
    {
      std::vector<dealii::Point<dim>> points(result.size());
      unsigned int                    vertex = 0;
      for_each_place(lattice, lattice.k(), [&](const unsigned int slot, const Place<dim> &) {
        points[slot] = cell->vertex(vertex++);
      });

      // Each halving fills the edges, then the faces, then the cells.
      for (unsigned int step = lattice.k() / 2; step > 0; step /= 2)
        for (unsigned int n_across = 1; n_across <= dim; ++n_across)
          for_each_place(lattice, step, [&](const unsigned int slot, const Place<dim> &place) {
            std::vector<int> across;
            for (int d = 0; d < dim; ++d)
              if (place[d] / step % 2 == 1)
                across.push_back(step * lattice.stride(d));
            if (across.size() == n_across)
              points[slot] =
                midpoint(manifold_at<dim>(cell, place, lattice.k()), points, slot, across);
          });

      std::transform(
        points.begin(), points.end(), result.begin(), to_point<dim, dealii::Point<dim>>);
    }

    /// Where MappingQ puts the nodes of a cell: on its manifolds.
    template <int dim>
    struct NodePlacer : OpenMappingQ<dim>
    {
      using OpenMappingQ<dim>::OpenMappingQ;

      void
      place(const TriaCell<dim> &cell, std::vector<Vec<dim>> &points) const
      {
        const auto nodes = this->support_points(cell);
        for (std::size_t i = 0; i < nodes.size(); ++i)
          points[i] = to_point<dim>(nodes[this->renumber_lexicographic_to_hierarchic[i]]);
      }
    };
  } // namespace


  template <int dim>
  void
  place_between(const PerVertex<dim, Vec<dim>> &corners,
                const Lattice<dim>             &lattice,
                std::vector<Vec<dim>>          &points)
  {
    if (lattice.k() == 1)
      return points.assign(corners.begin(), corners.end());


    for (unsigned int start = 0; start < lattice.slots_per_patch(); start += lattice.stride(1))
      {
        // As `interpolate` would, but with a row's ends found once.
        Vec<dim> xi;
        for (int d = 0; d < dim; ++d)
          xi[d] = lattice.abscissa(digit(start, lattice.k() + 1, d));
        const Vec<dim> first = interpolate<dim>(corners, xi);
        xi[0]                = 1;
        const Vec<dim> last  = interpolate<dim>(corners, xi);

        for (unsigned int i = 0; i < lattice.k(); ++i)
          points[start + i] = first + (last - first) * lattice.abscissa(i);
        points[start + lattice.k()] = last;
      }
  }


  template <int dim>
  void
  place_by_refinement(const TriaCell<dim>   &cell,
                      const Lattice<dim>    &lattice,
                      std::vector<Vec<dim>> &points)
  {
    if (lattice.depth > 0 && !is_flat<dim>(cell))
      return place_on_manifolds(cell, lattice, points);
    if (lattice.degree > 1 && !is_flat<dim>(cell))
      {
        static const std::array<NodePlacer<dim>, highest_degree - 1> placers{
          NodePlacer<dim>(2), NodePlacer<dim>(3), NodePlacer<dim>(4)};
        return placers[lattice.degree - 2].place(cell, points);
      }

    PerVertex<dim, Vec<dim>> corners;
    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      corners[v] = to_point<dim>(cell->vertex(v));
    place_between<dim>(corners, lattice, points);
  }


  template <int dim>
  void
  place_on_curved_cell(const Vec<dim>        *support,
                       const Portion<dim>    &portion,
                       const Lattice<dim>    &lattice,
                       std::vector<Vec<dim>> &points)
  {
    constexpr unsigned int n_points = power(3, dim);
    for_each_place(lattice, 1, [&](const unsigned int slot, const Place<dim> &place) {
      std::array<std::array<double, 3>, dim> lagrange;
      for (int d = 0; d < dim; ++d)
        {
          const double t = portion.lower[d] + portion.size * lattice.abscissa(place[d]);
          lagrange[d]    = {(1 - t) * (1 - 2 * t), 4 * t * (1 - t), t * (2 * t - 1)};
        }

      Vec<dim> shift{};
      for (unsigned int p = 0; p < n_points; ++p)
        {
          double weight = 1;
          for (int d = 0; d < dim; ++d)
            weight *= lagrange[d][digit(p, 3, d)];
          shift += (support[p] - support[0]) * weight;
        }
      points[slot] = support[0] + shift;
    });
  }


  template <int dim>
  void
  straighten(Grid<dim> &grid)
  {
    grid.is_curved = false;

    std::vector<Vec<dim>> points(grid.lattice.slots_per_patch());
    for (Index cell = 0; cell < grid.n_local_cells(); ++cell)
      {
        PerVertex<dim, Vec<dim>> corners = grid.at_vertices(grid.positions, cell);
        if (const HangingCell<dim> *hanging = grid.hanging_cell(cell))
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            {
              corners[v] = {};
              for (unsigned int parent = 0; parent < n_vertices<dim>; ++parent)
                corners[v] +=
                  grid.positions[hanging->regular_nodes[parent]] * hanging->weight(v, parent);
            }

        place_between<dim>(corners, grid.lattice, points);
        for (unsigned int i = 0; i < points.size(); ++i)
          grid.positions[grid.node(cell, i)] = points[i];
      }
  }


  template <int dim>
  std::optional<Vec<dim>>
  find_fold(const Grid<dim> &grid)
  {
    const Lattice<dim>    of_map{0, grid.is_curved ? grid.degree() : 1};
    std::vector<Vec<dim>> places(of_map.nodes_per_cell());
    for (unsigned int i = 0; i < places.size(); ++i)
      places[i] = of_map.reference_node(i);

    const auto search = [&](const Index first, const Index last) -> std::optional<Vec<dim>> {
      for (Index cell = first; cell < last; ++cell)
        {
          const CellFunction<dim, Vec<dim>> map = grid.map(cell);
          for (const Vec<dim> &xi : places)
            if (!(determinant(map.gradient(xi)) > 0))
              return map.value(xi);
        }
      return std::nullopt;
    };
    for (const std::optional<Vec<dim>> &place :
         map_chunks(grid.n_owned_cells(), 4 * of_map.patches_per_chunk(), search))
      if (place)
        return place;
    return std::nullopt;
  }


  template <int dim>
  void
  refuse_folded_cells(const Grid<dim> &grid, const Origin &origin, const std::string &advice)
  {
    if (const std::optional<Vec<dim>> place = find_fold(grid))
      origin.refuse("a cell folds over or has no volume at " + to_string(*place) + ".\n  " +
                    advice);
  }


  template void
  straighten(Grid<2> &);
  template void
  straighten(Grid<3> &);
  template std::optional<Vec<2>>
  find_fold(const Grid<2> &);
  template std::optional<Vec<3>>
  find_fold(const Grid<3> &);


  template void
  refuse_folded_cells(const Grid<2> &, const Origin &, const std::string &);
  template void
  refuse_folded_cells(const Grid<3> &, const Origin &, const std::string &);
  template void
  place_by_refinement<2>(const TriaCell<2> &, const Lattice<2> &, std::vector<Vec<2>> &);
  template void
  place_by_refinement<3>(const TriaCell<3> &, const Lattice<3> &, std::vector<Vec<3>> &);
  template void
  place_between<2>(const PerVertex<2, Vec<2>> &, const Lattice<2> &, std::vector<Vec<2>> &);
  template void
  place_between<3>(const PerVertex<3, Vec<3>> &, const Lattice<3> &, std::vector<Vec<3>> &);
  template void
  place_on_curved_cell(const Vec<2> *,
                       const Portion<2> &,
                       const Lattice<2> &,
                       std::vector<Vec<2>> &);
  template void
  place_on_curved_cell(const Vec<3> *,
                       const Portion<3> &,
                       const Lattice<3> &,
                       std::vector<Vec<3>> &);
} // namespace fve
