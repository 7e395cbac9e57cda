#pragma once

#include <fve/base/vec.h>

namespace fve
{
  /// Vertex v of the reference cell [0,1]^dim has bit d of v as its coordinate d.
  template <int dim>
  constexpr unsigned int n_vertices = 1U << dim;

  /// One item for each vertex of a cell, or for its sub-cell.
  template <int dim, typename T>
  using PerVertex = std::array<T, n_vertices<dim>>;

  constexpr unsigned int
  bit(const unsigned int vertex, const unsigned int d)
  {
    return (vertex >> d) & 1U;
  }


  template <int dim>
  inline Vec<dim>
  reference_vertex(const unsigned int vertex)
  {
    Vec<dim> xi;
    for (int d = 0; d < dim; ++d)
      xi[d] = bit(vertex, d);
    return xi;
  }


  template <int dim>
  inline Vec<dim>
  reference_centre()
  {
    return reference_vertex<dim>(n_vertices<dim> - 1) * 0.5;
  }


  /// The Q1 function with these vertex values at the reference point ξ. On a vertex, edge or face
  /// it uses only the values there, and it returns equal values exactly.
  template <int dim, typename T>
  inline T
  interpolate(PerVertex<dim, T> values, const Vec<dim> &xi)
  {
    for (int d = dim - 1; d >= 0; --d)
      for (unsigned int v = 0; v < (1U << d); ++v)
        {
          const T &upper = values[v + (1U << d)];
          values[v]      = xi[d] == 1 ? upper : values[v] + (upper - values[v]) * xi[d];
        }
    return values[0];
  }


  /// A Q1 function on the reference cell, as Σ_m c_m Π_{d in m} ξ_d. Every coefficient but the
  /// first is a difference, so large offsets do not reach the gradient.
  template <int dim, typename T>
  struct Multilinear
  {
    PerVertex<dim, T> coefficients;

    Multilinear() = default;

    explicit Multilinear(const PerVertex<dim, T> &vertex_values)
      : coefficients(vertex_values)
    {
      for (int d = 0; d < dim; ++d)
        for (unsigned int m = 0; m < n_vertices<dim>; ++m)
          if (bit(m, d))
            coefficients[m] -= coefficients[m ^ (1U << d)];
    }

    T
    value(const Vec<dim> &xi) const
    {
      const auto &c     = coefficients;
      const auto  layer = [&](const unsigned int m) {
        return c[m] + c[m + 1] * xi[0] + (c[m + 2] + c[m + 3] * xi[0]) * xi[1];
      };
      if constexpr (dim == 2)
        return layer(0);
      else
        return layer(0) + layer(4) * xi[2];
    }

    /// With respect to ξ.
    Vec<dim, T>
    gradient(const Vec<dim> &xi) const
    {
      const auto &c = coefficients;
      if constexpr (dim == 2)
        return {{c[1] + c[3] * xi[1], c[2] + c[3] * xi[0]}};
      else
        {
          const T xy = c[3] + c[7] * xi[2];
          return {{c[1] + c[5] * xi[2] + xy * xi[1],
                   c[2] + c[6] * xi[2] + xy * xi[0],
                   c[4] + c[5] * xi[0] + (c[6] + c[7] * xi[0]) * xi[1]}};
        }
    }
  };
} // namespace fve
