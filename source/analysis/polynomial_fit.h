#pragma once

#include "base/array.h"
#include "base/batch.h"

namespace fve
{
  /// The gradient of a polynomial of degree 2 at most.
  template <int dim>
  struct FittedGradient
  {
    Vec<dim>    centre{};
    Vec<dim>    at_centre{};
    Matrix<dim> hessian{};

    Vec<dim>
    operator()(const Vec<dim> &point) const
    {
      return at_centre + multiply(hessian, point - centre);
    }
  };


  /// Nodes to which a polynomial is fitted, and what comes of it.
  template <int dim>
  struct FitTask
  {
    std::vector<Index> nodes;
    /// A quadratic is fitted only if every monomial has at least this share of its square norm
    /// that the others cannot account for. Otherwise the fit is linear.
    double least_independence = 0;

    bool                is_quadratic = false;
    FittedGradient<dim> gradient;
  };


  /// Least squares for up to `n_lanes` tasks at once. The caller sets each `gradient.centre`. The
  /// result does not change if the mesh is stretched or turned, so long, thin cells do no harm.
  template <int dim>
  void
  fit_polynomials(const Array<Vec<dim>> &positions,
                  const Array<double>   &values,
                  FitTask<dim>          *tasks,
                  unsigned int           n_tasks);
} // namespace fve
