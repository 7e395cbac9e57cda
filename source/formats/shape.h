#pragma once

#include <array>
#include <string_view>
#include <vector>

namespace fve
{
  /// Every shape is a product of simplices: a prism is a triangle times a line, a hexahedron three
  /// lines. A point in it is given by the barycentric coordinates λ of all its factors.
  using Barycentric = std::array<double, 6>;

  /// A vertex, edge, face or the interior of a shape: bit i is set if λ_i is not zero on it.
  using Part = unsigned int;

  /// Of the λ_i that live on the part. For a vertex it is the shape function.
  inline double
  product_on(const Part part, const Barycentric &lambda)
  {
    double result = 1;
    for (unsigned int i = 0; i < lambda.size(); ++i)
      result *= ((part >> i) & 1) == 1 ? lambda[i] : 1.;
    return result;
  }


  /// A reference element. Its vertices go round one face, and then round the opposite one.
  struct Shape
  {
    unsigned int      dim = 0;
    std::vector<Part> vertices;
    /// The `dim` vertices that share an edge with each vertex, in right-handed order.
    std::vector<std::array<unsigned int, 3>> neighbours;
    /// The vertices of each face of a cell: anticlockwise, and in 3D seen from outside.
    std::vector<std::vector<unsigned int>> faces = {};

    bool
    is_hypercube() const
    {
      return vertices.size() == 1U << dim;
    }

    bool
    has_vertex(const Part part, const unsigned int v) const
    {
      return (vertices[v] & ~part) == 0;
    }

    Barycentric
    centre(Part part) const;

    /// 0, 1, 2, ...
    std::vector<unsigned int>
    all_vertices() const;

    /// The two vertices of each edge.
    std::vector<std::vector<unsigned int>>
    edges() const;
  };


  namespace shapes
  {
    extern const Shape point, line, triangle, quadrilateral, tetrahedron, prism, hexahedron;
  }


  /// A shape with a file format's order of nodes.
  struct ElementType
  {
    /// The vertices come first. `midpoints` names the other nodes by the vertices around each,
    /// edges before faces: "01 12 23 30 0123" is a quadrilateral with nine nodes.
    explicit ElementType(const Shape &shape, std::string_view midpoints = "");

    const Shape *shape;
    /// Each node sits at the centre of a part.
    std::vector<Part> nodes;
  };
} // namespace fve
