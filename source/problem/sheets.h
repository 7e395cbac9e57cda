#pragma once

#include "problem/domain.h"

namespace fve
{
  /// The faces between regions of the exact solution's flux, beside a source that is derived from
  /// it.
  template <int dim>
  std::vector<Sheet<dim>>
  find_sheets(const Domain<dim> &domain);

  /// The inflow for each unit of area, at points of a sheet with these outward unit normals.
  template <int dim>
  std::vector<double>
  sheet_densities(const Domain<dim>           &domain,
                  const Sheet<dim>            &sheet,
                  const std::vector<Vec<dim>> &points,
                  const std::vector<Vec<dim>> &normals,
                  double                       time);
} // namespace fve
