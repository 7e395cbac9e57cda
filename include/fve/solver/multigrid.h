#pragma once

#include <fve/solver/algebraic.h>
#include <fve/solver/seams.h>
#include <fve/solver/transfer.h>

#include <deque>

namespace fve
{
  /// Geometric multigrid on the lattices k, k/2, ..., 1, with Trilinos below them. It needs k > 1.
  ///
  /// Vectors have an entry for each slot. In a solution, a node's slots all hold its value; in a
  /// right-hand side they add up to it. Products and transfers then stay within their patches.
  template <int dim>
  class Multigrid
  {
  public:
    /// Keeps references to the grid and the matrix.
    Multigrid(const Grid<dim> &grid, const Stencils<dim> &matrix, const Array<NodeKind> &kinds);

    /// Replaces a nodal right-hand side, which is zero where a node is not free, by the solution
    /// for a matrix that is like the one given first.
    Outcome
    solve(const Stencils<dim> &matrix, const Target &target, Array<double> &vector);

  private:
    struct Level
    {
      const Stencils<dim> &matrix;
      Seams<dim>           seams;
      FreeSlots            is_free;
      /// One over a local bound on the matrix's eigenvalues; zero where a slot is not free.
      Array<double> damping;
      Array<double> rhs, solution, scratch;
    };

    void
    smooth(Level &level, Array<double> &x, const Array<double> &rhs, bool from_zero) const;

    void
    v_cycle(unsigned int level, Array<double> &x, const Array<double> &rhs);

    const Grid<dim>          &grid;
    std::deque<Stencils<dim>> coarse_matrices;
    /// The finest comes first.
    std::deque<Level> levels;

    Array<Index>                     coarsest_nodes;
    std::unique_ptr<AlgebraicSolver> coarsest_solver;
  };
} // namespace fve
