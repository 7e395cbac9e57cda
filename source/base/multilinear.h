#pragma once

#include "base/vec.h"

#include <type_traits>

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


  template <typename T>
  struct NumberOf
  {
    using type = T;
  };

  template <int dim, typename Number>
  struct NumberOf<Vec<dim, Number>>
  {
    using type = Number;
  };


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

    [[gnu::always_inline]] T
    value(const Vec<dim> &xi) const
    {
      if constexpr (std::is_same_v<T, Vec<dim, Number>>)
        {
          T result;
          for (int i = 0; i < dim; ++i)
            result[i] = value_of(
              [&](const int m) -> auto & { return coefficients[m][i]; }, xi);
          return result;
        }
      else
        return value_of(
          [&](const int m) -> auto & { return coefficients[m]; }, xi);
    }

    /// With respect to ξ.
    [[gnu::always_inline]] Vec<dim, T>
    gradient(const Vec<dim> &xi) const
    {
      Vec<dim, T> result;
      for (int d = 0; d < dim; ++d)
        if constexpr (std::is_same_v<T, Vec<dim, Number>>)
          for (int i = 0; i < dim; ++i)
            result[d][i] = slope_of(
              [&](const int m) -> auto & { return coefficients[m][i]; }, xi, d);
        else
          result[d] = slope_of(
            [&](const int m) -> auto & { return coefficients[m]; }, xi, d);
      return result;
    }

  private:
    // A vector is taken component by component, or the compiler keeps its temporaries in memory.
    using Number = typename NumberOf<T>::type;

    template <typename Coefficient>
    static Number
    value_of(const Coefficient &c, const Vec<dim> &xi)
    {
      const Number bottom = c(0) + c(1) * xi[0] + (c(2) + c(3) * xi[0]) * xi[1];
      if constexpr (dim == 2)
        return bottom;
      else
        return bottom + (c(4) + c(5) * xi[0] + (c(6) + c(7) * xi[0]) * xi[1]) * xi[2];
    }

    template <typename Coefficient>
    static Number
    slope_of(const Coefficient &c, const Vec<dim> &xi, const int d)
    {
      const int    e = (d + 1) % dim, f = (d + 2) % dim;
      const Number bottom = c(1 << d) + c(1 << d | 1 << e) * xi[e];
      if constexpr (dim == 2)
        return bottom;
      else
        return bottom + (c(1 << d | 1 << f) + c(7) * xi[e]) * xi[f];
    }
  };
} // namespace fve
