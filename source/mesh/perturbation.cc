#include "mesh/perturbation.h"

#include <deal.II/grid/tria.h>

#include <unordered_map>
#include <unordered_set>

namespace fve
{
  namespace
  {
    using Key = std::uint64_t;

    /// SplitMix64's output for this state. Each vertex needs numbers of its own, in any order.
    Key
    scramble(Key x)
    {
      x += 0x9e3779b97f4a7c15;
      x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
      x = (x ^ x >> 27) * 0x94d049bb133111eb;
      return x ^ x >> 31;
    }


    /// Evenly from the unit ball.
    template <int dim>
    Vec<dim>
    random_vector(Key key)
    {
      for (Vec<dim> vector;;)
        {
          for (double &entry : vector.entries)
            entry = double((key = scramble(key)) >> 11) * 0x1p-52 - 1;
          if (dot(vector, vector) <= 1)
            return vector;
        }
    }


    /// Names a set of a cell's vertices, however the cell is turned.
    template <int dim>
    Key
    key_of(const PerVertex<dim, Index> &corners, const unsigned int vertices)
    {
      Key key = 0;
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        key += bit(vertices, v) ? scramble(corners[v]) : 0;
      return key;
    }


    /// The vertices, edges and faces on the boundary, between materials, or in a Dirichlet group.
    template <int dim>
    std::unordered_set<Key>
    find_fixed_places(const CoarseMesh<dim> &coarse)
    {
      const Cells<dim>       &cells = coarse.cells;
      std::unordered_set<Key> fixed;
      const auto              fix = [&](const Index cell, const unsigned int vertices) {
        for (unsigned int some = vertices; some != 0; some = (some - 1) & vertices)
          fixed.insert(key_of<dim>(cells.corners[cell], some));
      };
      for (Index cell = 0; cell < cells.size(); ++cell)
        for (unsigned int f = 0; f < 2 * dim; ++f)
          if (const Index beyond = cells.neighbours[cell][f];
              beyond == invalid_index || cells.labels[beyond] != cells.labels[cell])
            fix(cell, vertices_of_face(dim, f));
      for (const CellMark &mark : coarse.marks)
        fix(mark.cell, mark.vertices);
      return fixed;
    }


    /// In the order in which the cell is refined.
    template <int dim>
    PerVertex<dim, Index>
    corners_of(const CoarseMesh<dim> &coarse, const Index cell)
    {
      PerVertex<dim, Index> corners = coarse.cells.corners[cell];
      for (unsigned int v = 0; v < n_vertices<dim> && coarse.triangulation; ++v)
        corners[v] =
          typename dealii::Triangulation<dim>::cell_iterator(coarse.triangulation.get(), 0, cell)
            ->vertex_index(v);
      return corners;
    }
  } // namespace


  template <int dim>
  Perturbation<dim>::Perturbation(const MeshSettings    &settings,
                                  const CoarseMesh<dim> &coarse,
                                  const Place           &place)
    : first{settings.refinements.value}
    , moves(std::size_t(coarse.cells.size()) * first.slots_per_patch())
  {
    const std::unordered_set<Key> fixed = find_fixed_places(coarse);
    const unsigned int            k     = first.k();

    // A vertex is named by its weights on the corners of any cell that has it.
    std::vector<Key> keys;
    keys.reserve(moves.size());
    std::unordered_map<Key, double> shortest_edges(moves.size());
    std::vector<Vec<dim>>           points(first.slots_per_patch());
    for (Index cell = 0; cell < coarse.cells.size(); ++cell)
      {
        place(cell, first, points);
        const PerVertex<dim, Index> corners = corners_of(coarse, cell);
        for (unsigned int slot = 0; slot < points.size(); ++slot)
          {
            Key          key     = 0;
            unsigned int support = 0;
            for (unsigned int v = 0; v < n_vertices<dim>; ++v)
              {
                Key weight = 1;
                for (int d = 0; d < dim; ++d)
                  weight *= bit(v, d) ? digit(slot, k + 1, d) : k - digit(slot, k + 1, d);
                key += weight == 0 ? 0 : scramble(scramble(corners[v]) + weight);
                support |= unsigned(weight != 0) << v;
              }
            keys.push_back(key);

            const bool is_fixed = fixed.count(key_of<dim>(corners, support)) > 0;
            double    &shortest =
              shortest_edges.try_emplace(key, is_fixed ? 0 : HUGE_VAL).first->second;
            for (int d = 0; d < dim; ++d)
              for (const int step : {-1, 1})
                if (digit(slot, k + 1, d) + step <= k)
                  shortest =
                    std::min(shortest, norm(points[slot + step * first.stride(d)] - points[slot]));
          }
      }

    for (std::size_t slot = 0; slot < moves.size(); ++slot)
      moves[slot] = random_vector<dim>(keys[slot] + scramble(settings.seed)) *
                    (settings.perturb.value * shortest_edges[keys[slot]]);
  }


  template <int dim>
  void
  Perturbation<dim>::move(const Index            cell,
                          const Portion<dim>    &portion,
                          const Lattice<dim>    &slots,
                          std::vector<Vec<dim>> &points) const
  {
    for (unsigned int slot = 0; slot < slots.slots_per_patch(); ++slot)
      {
        Index    within = cell * first.cells_per_patch();
        Vec<dim> xi;
        for (int d = 0; d < dim; ++d)
          {
            const double place =
              (portion.lower[d] + portion.size * slots.abscissa(digit(slot, slots.k() + 1, d))) *
              first.k();
            const unsigned int i = std::min(unsigned(place), first.k() - 1);
            within += i << (d * first.depth);
            xi[d] = place - i;
          }

        PerVertex<dim, Vec<dim>> at_vertices;
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          at_vertices[v] = moves[first.slots_of(within)[v]];
        points[slot] += interpolate<dim>(at_vertices, xi);
      }
  }


  template class Perturbation<2>;
  template class Perturbation<3>;
} // namespace fve
