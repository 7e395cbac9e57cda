#pragma once

#include "discretization/cell_batch.h"

namespace fve
{
  /// The Drive g of a batch of cells, as the scheme takes it, after Frolkovič and Knabner. Its
  /// component along ξ_d is the derivative of the finite element function that interpolates g's
  /// integral along that direction. So where g is a gradient it is the gradient of a u_h, which is
  /// then at rest on cells of any shape.
  template <int dim>
  class Drive
  {
  public:
    /// It is zero if the problem has none.
    explicit Drive(CellBatch<dim> &cells)
    {
      if (cells.domain.problem->has_drive)
        integrate(cells);
    }

    explicit operator bool() const
    {
      return integrals != nullptr;
    }

    /// In the reference cell, as a gradient with respect to ξ.
    Vec<dim, Batch>
    operator()(const Vec<dim> &xi) const
    {
      Vec<dim, Batch> g{};
      for (int d = 0; d < dim && integrals; ++d)
        g[d] = (*integrals)[d].gradient(xi)[d];
      return g;
    }

  private:
    void
    integrate(CellBatch<dim> &cells);

    std::shared_ptr<const std::array<CellFunction<dim, Batch>, dim>> integrals;
  };
} // namespace fve
