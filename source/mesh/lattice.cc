#include "base/basis.h"
#include "base/cell_function.h"
#include "mesh/lattice.h"

namespace fve
{
  template <int dim>
  const std::vector<unsigned int> &
  Lattice<dim>::nodes_on_face(const unsigned int face) const
  {
    static const auto lists = [] {
      std::array<std::array<std::vector<unsigned int>, 2 * dim>, highest_degree> all;
      for (unsigned int p = 1; p <= highest_degree; ++p)
        for (unsigned int node = 0; node < power(p + 1, dim); ++node)
          for (unsigned int f = 0; f < 2 * dim; ++f)
            if (digit(node, p + 1, f / 2) == f % 2 * p)
              all[p - 1][f].push_back(node);
      return all;
    }();
    return lists[degree - 1][face];
  }


  template <int dim>
  unsigned int
  Lattice<dim>::corresponding_node(const PerVertex<dim, unsigned int> &vertices,
                                   const unsigned int                  node) const
  {
    const int origin = node_at_vertex(vertices[0]);

    int result = origin;
    for (int d = 0; d < dim; ++d)
      result +=
        (int(node_at_vertex(vertices[1U << d])) - origin) / int(degree) * int(place_of(node, d));
    return result;
  }


  template <int dim>
  Vec<dim>
  Lattice<dim>::reference_node(const unsigned int node) const
  {
    Vec<dim> xi;
    for (int d = 0; d < dim; ++d)
      xi[d] = Basis::get(degree).nodes[place_of(node, d)];
    return xi;
  }


  template <int dim>
  double
  Lattice<dim>::shape_value(const unsigned int node, const Vec<dim> &xi) const
  {
    double value = 1;
    for (int d = 0; d < dim; ++d)
      value *= Basis::get(degree).at(xi[d])[0][place_of(node, d)];
    return value;
  }


  template struct Lattice<2>;
  template struct Lattice<3>;
} // namespace fve
