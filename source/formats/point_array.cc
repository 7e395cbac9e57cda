#include "base/multilinear.h"
#include "formats/point_array.h"

namespace fve
{
  namespace
  {
    /// The shape functions of the vertices. ξ runs along the edges that leave the first one.
    std::array<double, 8>
    weights_at(const Shape &shape, const Vec<3> &xi)
    {
      Barycentric lambda{};
      for (unsigned int i = 0; i < lambda.size(); ++i)
        {
          const double at_first = bit(shape.vertices[0], i);
          lambda[i]             = at_first;
          for (unsigned int d = 0; d < shape.dim; ++d)
            lambda[i] += xi[d] * (bit(shape.vertices[shape.neighbours[0][d]], i) - at_first);
        }

      std::array<double, 8> weights{};
      for (unsigned int v = 0; v < shape.vertices.size(); ++v)
        weights[v] = product_on(shape.vertices[v], lambda);
      return weights;
    }
  } // namespace


  PointArray::PointArray(const ElementList &list, const std::vector<unsigned int> &cells)
    : dim(list.dim)
  {
    for (const unsigned int cell : cells)
      {
        const Element    &element = list.elements[cell];
        const Shape      &shape   = *shapes.emplace_back(element.type->shape);
        const std::size_t first   = starts.emplace_back(nodes.size());
        for (unsigned int v = 0; v < shape.vertices.size(); ++v)
          {
            const Position &position = list.nodes[nodes.emplace_back(list.node(element, v))];
            positions.push_back({{position[0], position[1], dim == 3 ? position[2] : 0}});
          }

        double size = 0;
        for (unsigned int d = 0; d < dim; ++d)
          size = std::max(size, norm(positions[first + shape.neighbours[0][d]] - positions[first]));
        least_size = std::min(least_size, size);
      }
  }


  double
  PointArray::interpolate(const std::vector<double> &values,
                          const std::size_t          cell,
                          const Position            &point) const
  {
    const Shape      &shape = *shapes.at(cell);
    const std::size_t first = starts[cell];

    // From the first vertex, so that a constant and a far origin cost no digits.
    const auto rise_at = [&](const auto &nodal, const Vec<3> &xi) {
      const std::array<double, 8> weights = weights_at(shape, xi);
      auto                        rise    = nodal[first] * 0.;
      for (unsigned int v = 1; v < shape.vertices.size(); ++v)
        rise += (nodal[first + v] - nodal[first]) * weights[v];
      return rise;
    };
    const Vec<3> target = Vec<3>{{point[0], point[1], dim == 3 ? point[2] : 0}} - positions[first];

    // Newton's method. The map is linear in each ξ_d, so a difference is its derivative.
    Vec<3> xi{{0.25, 0.25, 0.25}};
    for (unsigned int iteration = 0; iteration < 20; ++iteration)
      {
        const Vec<3> here = rise_at(positions, xi);
        Matrix<3>    tangents{};
        tangents[2][2] = 1;
        for (unsigned int d = 0; d < dim; ++d)
          {
            Vec<3> ahead = xi;
            ahead[d] += 1;
            tangents[d] = rise_at(positions, ahead) - here;
          }

        const Vec<3> step =
          multiply(cofactor(tangents), target - here) * (1 / determinant(tangents));
        if (!(norm(step) > 1e-13 && std::isfinite(norm(step))))
          break;
        xi += step;
      }
    return values[first] + rise_at(values, xi);
  }
} // namespace fve
