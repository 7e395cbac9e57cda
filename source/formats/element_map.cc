#include "formats/element_map.h"

#include <cmath>

namespace fve
{
  ElementMap::ElementMap(const ElementList &list, const Element &element)
    : type(*element.type)
  {
    for (; n_nodes < type.nodes.size(); ++n_nodes)
      {
        coefficients[n_nodes] = list.nodes[list.node(element, n_nodes)];
        scales[n_nodes]       = 1;
        if (n_nodes < type.shape->vertices.size())
          continue;

        const Barycentric lambda = type.shape->centre(type.nodes[n_nodes]);
        const Position    before = (*this)(lambda);
        for (unsigned int d = 0; d < 3; ++d)
          coefficients[n_nodes][d] -= before[d];
        scales[n_nodes] = 1 / product_on(type.nodes[n_nodes], lambda);
      }
  }


  Position
  ElementMap::operator()(const Barycentric &lambda) const
  {
    // Measuring from a vertex of the point's own edge or face keeps a plane x = c exactly plane.
    unsigned int first = 0;
    while (product_on(type.nodes[first], lambda) == 0)
      ++first;
    const Position &origin = coefficients[first];

    Position offset = {};
    for (unsigned int k = first + 1; k < n_nodes; ++k)
      {
        const double weight    = scales[k] * product_on(type.nodes[k], lambda);
        const bool   is_vertex = k < type.shape->vertices.size();
        for (unsigned int d = 0; d < 3; ++d)
          offset[d] += weight * (coefficients[k][d] - (is_vertex ? origin[d] : 0));
      }
    return {origin[0] + offset[0], origin[1] + offset[1], origin[2] + offset[2]};
  }


  double
  ElementMap::deviation() const
  {
    double largest = 0;
    for (std::size_t k = type.shape->vertices.size(); k < n_nodes; ++k)
      for (const double x : coefficients[k])
        largest = std::max(largest, std::abs(x));
    return largest;
  }


  bool
  ElementMap::is_curved() const
  {
    double tolerance = 0;
    for (unsigned int k = 0; k < type.shape->vertices.size(); ++k)
      for (unsigned int d = 0; d < 3; ++d)
        {
          const double x = coefficients[k][d];
          tolerance =
            std::max({tolerance, 1e-7 * std::abs(x - coefficients[0][d]), 1e-14 * std::abs(x)});
        }
    return deviation() > tolerance;
  }
} // namespace fve
