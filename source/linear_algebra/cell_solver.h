#pragma once

#include "linear_algebra/cell_kernel.h"

namespace fve
{
  /// Solves on a batch of cells roughly, by fast diagonalisation. It takes each cell for a box with
  /// constant coefficients, among neighbours like it whose other nodes are zero.
  template <int dim>
  class CellSolver
  {
  public:
    /// What it needs of one batch.
    struct Cells
    {
      /// Those of the boxes' matrices, inverted.
      std::vector<Batch> inverse_eigenvalues;

      /// For each node. They weight the right-hand side and the solution alike.
      std::vector<Batch> scales;
    };

    explicit CellSolver(const CellKernel<dim> &kernel);

    /// The scales turn the boxes' diagonal into the one whose inverse is given.
    Cells
    prepare(const typename CellKernel<dim>::Coefficients &coefficients,
            const Batch                                  *inverse_diagonal) const;

    void
    solve(const Cells &cells, const Batch *rhs, Batch *x) const;

  private:
    /// Along one direction: the diagonals of the stiffness and of the mass matrix, and the
    /// generalised eigenvalues and eigenvectors of the two.
    std::vector<double> stiffnesses, masses, eigenvalues;
    Dense               to_modes, from_modes;
  };
} // namespace fve
