#pragma once

#include <deal.II/base/function.h>

#include <cmath>

/// sin 3x cos 2y, times exp z in 3D.
template <int dim>
struct Exact : dealii::Function<dim>
{
  static double
  growth(const dealii::Point<dim> &p)
  {
    return dim == 3 ? std::exp(p[dim - 1]) : 1;
  }

  double
  value(const dealii::Point<dim> &p, unsigned int = 0) const override
  {
    return std::sin(3 * p[0]) * std::cos(2 * p[1]) * growth(p);
  }

  dealii::Tensor<1, dim>
  gradient(const dealii::Point<dim> &p, unsigned int = 0) const override
  {
    dealii::Tensor<1, dim> result;
    result[dim - 1] = value(p);
    result[0]       = 3 * std::cos(3 * p[0]) * std::cos(2 * p[1]) * growth(p);
    result[1]       = -2 * std::sin(3 * p[0]) * std::sin(2 * p[1]) * growth(p);
    return result;
  }

  double
  source(const dealii::Point<dim> &p) const
  {
    return (dim == 3 ? 12 : 13) * value(p);
  }
};
