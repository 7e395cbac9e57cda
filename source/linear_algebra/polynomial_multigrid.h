#pragma once

#include "linear_algebra/algebraic_multigrid.h"
#include "linear_algebra/matrix_free.h"

namespace fve
{
  /// Multigrid above degree 1: a correction by the Q1 functions on the same cells, and then
  /// Chebyshev's iteration with a solve on each cell. Everything is collective.
  class PolynomialMultigrid
  {
  public:
    /// Keeps a reference to the kinds.
    template <int dim>
    PolynomialMultigrid(const Grid<dim>               &grid,
                        const MatrixFreeOperator<dim> &matrix,
                        const Array<NodeKind>         &kinds);

    /// Replaces a right-hand side by the solution for a matrix that is like the one given first.
    Outcome
    solve(const SystemMatrix &matrix, const Target &target, Array<double> &vector);

  private:
    /// Of the smoother times the matrix, with a margin.
    double
    find_largest_eigenvalue(const SystemMatrix &matrix);

    /// Vectors are as for AlgebraicMultigrid.
    void
    cycle(const SystemMatrix &matrix, Array<double> &x, const Array<double> &rhs);

    const Array<NodeKind> &kinds;
    const Exchange        &nodes;
    const Operator         smoother;
    double                 largest_eigenvalue = 0;

    Prolongation                        vertices;
    Rows<float>                         restriction;
    std::shared_ptr<const SparseRows>   coarse_matrix;
    std::unique_ptr<AlgebraicMultigrid> coarse_solver;

    Array<double> residual, smoothed, change;
  };
} // namespace fve
