#pragma once

#include "base/multilinear.h"

#include <memory>
#include <vector>

namespace fve
{
  constexpr unsigned int highest_degree = 4;

  /// A Q_p function on the reference cell. T is a number, a Batch, or a Vec of either.
  template <int dim, typename T>
  struct Polynomial
  {
    /// Like `interpolate`, it is exact on faces and for equal values.
    T
    value(const Vec<dim> &xi) const;

    /// With respect to ξ, and from differences.
    Vec<dim, T>
    gradient(const Vec<dim> &xi) const;

    unsigned int degree = 1;

    /// At the nodes of Basis, with the first direction fastest.
    std::vector<T> values;
  };

  /// A finite element function, or the map of a cell, at any degree.
  template <int dim, typename T>
  struct CellFunction
  {
    [[gnu::always_inline]] T
    value(const Vec<dim> &xi) const
    {
      return __builtin_expect(higher != nullptr, false) ? higher->value(xi) : linear.value(xi);
    }

    /// With respect to ξ.
    [[gnu::always_inline]] Vec<dim, T>
    gradient(const Vec<dim> &xi) const
    {
      return __builtin_expect(higher != nullptr, false) ? higher->gradient(xi) :
                                                          linear.gradient(xi);
    }

    /// Through the values at the vertices. It is the whole function unless there is a higher one.
    Multilinear<dim, T> linear;

    std::shared_ptr<const Polynomial<dim, T>> higher{};
  };

  /// With respect to x, on a cell with this map.
  template <int dim>
  Vec<dim>
  gradient_of(const CellFunction<dim, double>   &function,
              const CellFunction<dim, Vec<dim>> &map,
              const Vec<dim>                    &xi)
  {
    const Matrix<dim> tangents = map.gradient(xi);
    return dot(cofactor(tangents), function.gradient(xi)) * (1 / determinant(tangents));
  }
} // namespace fve
