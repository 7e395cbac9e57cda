#include "formats/shape.h"

#include <numeric>

namespace fve
{
  namespace shapes
  {
    const Shape point = {0, {0b1}, {{}}};

    const Shape line = {1, {0b01, 0b10}, {{1}, {0}}};

    const Shape triangle = {2,
                            {0b001, 0b010, 0b100},
                            {{1, 2}, {2, 0}, {0, 1}},
                            {{0, 1}, {1, 2}, {2, 0}}};

    const Shape quadrilateral = {2,
                                 {0b01'01, 0b01'10, 0b10'10, 0b10'01},
                                 {{1, 3}, {2, 0}, {3, 1}, {0, 2}},
                                 {{0, 1}, {1, 2}, {2, 3}, {3, 0}}};

    const Shape tetrahedron = {3,
                               {0b0001, 0b0010, 0b0100, 0b1000},
                               {{1, 2, 3}, {2, 0, 3}, {0, 1, 3}, {0, 2, 1}},
                               {{0, 2, 1}, {0, 1, 3}, {1, 2, 3}, {2, 0, 3}}};

    const Shape prism = {3,
                         {0b01'001, 0b01'010, 0b01'100, 0b10'001, 0b10'010, 0b10'100},
                         {{1, 2, 3}, {2, 0, 4}, {0, 1, 5}, {5, 4, 0}, {3, 5, 1}, {4, 3, 2}},
                         {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {1, 2, 5, 4}, {2, 0, 3, 5}}};

    const Shape hexahedron = {
      3,
      {0b010101, 0b010110, 0b011010, 0b011001, 0b100101, 0b100110, 0b101010, 0b101001},
      {{1, 3, 4}, {2, 0, 5}, {3, 1, 6}, {0, 2, 7}, {7, 5, 0}, {4, 6, 1}, {5, 7, 2}, {6, 4, 3}},
      {{0, 3, 2, 1}, {4, 5, 6, 7}, {0, 1, 5, 4}, {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}}};
  } // namespace shapes


  Barycentric
  Shape::centre(const Part part) const
  {
    Barycentric  lambda     = {};
    unsigned int n_vertices = 0;
    for (unsigned int v = 0; v < vertices.size(); ++v)
      if (has_vertex(part, v))
        {
          ++n_vertices;
          for (unsigned int i = 0; i < lambda.size(); ++i)
            lambda[i] += (vertices[v] >> i) & 1;
        }
    for (double &coordinate : lambda)
      coordinate /= n_vertices;
    return lambda;
  }


  std::vector<unsigned int>
  Shape::all_vertices() const
  {
    std::vector<unsigned int> result(vertices.size());
    std::iota(result.begin(), result.end(), 0);
    return result;
  }


  std::vector<std::vector<unsigned int>>
  Shape::edges() const
  {
    std::vector<std::vector<unsigned int>> result;
    for (unsigned int v = 0; v < vertices.size(); ++v)
      for (unsigned int d = 0; d < dim; ++d)
        if (v < neighbours[v][d])
          result.push_back({v, neighbours[v][d]});
    return result;
  }


  ElementType::ElementType(const Shape &shape, const std::string_view midpoints)
    : shape(&shape)
    , nodes(shape.vertices)
  {
    for (std::size_t i = 0; i < midpoints.size(); ++i)
      if (midpoints[i] != ' ')
        {
          if (i == 0 || midpoints[i - 1] == ' ')
            nodes.push_back(0);
          nodes.back() |= shape.vertices[midpoints[i] - '0'];
        }
  }
} // namespace fve
