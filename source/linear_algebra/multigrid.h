#pragma once

#include "linear_algebra/algebraic_multigrid.h"
#include "linear_algebra/joint_seams.h"
#include "linear_algebra/transfer.h"

#include <deque>

namespace fve
{
  /// Geometric multigrid on the lattices k, k/2, ..., 1 of a matrix's patches, with an algebraic
  /// solver below them.
  ///
  /// Vectors have an entry for each slot. In a solution, a node's slots all hold its value; in a
  /// right-hand side they add up to it. Products and transfers then stay within their patches.
  template <int dim>
  class Multigrid
  {
  public:
    /// Keeps a reference to the matrix.
    Multigrid(const PatchMatrix<dim> &matrix, const Array<NodeKind> &kinds);

    /// Replaces a nodal right-hand side, which is zero where a node is not free, by the solution
    /// for a matrix that is like the one given first.
    Outcome
    solve(const PatchMatrix<dim> &matrix, const Target &target, Array<double> &vector);

  private:
    struct Level
    {
      const Stencils<dim> &matrix;
      JointSystems<dim>    joints;
      Seams<dim>           seams;
      FreeSlots            is_free;
      Transfer<dim>        transfer;
      JointSeams<dim>      joint_seams{seams, joints};
      /// `unit × damping` is one over a local bound on the matrix's eigenvalues, or zero where a
      /// slot is not free.
      double        unit = 0;
      Array<float>  damping{};
      Array<double> rhs{}, solution{};
    };

    static void
    find_damping(Level &level);

    void
    make_coarsest_solver(const Array<NodeKind> &kinds);

    void
    smooth(const Level &level, Array<double> &x, const Array<double> &rhs) const;

    /// Adds V-cycles to the solution for as long as each gains much, and brings the residual up to
    /// date. Counts two as an iteration, like BiCGStab. Leaves in `target` what remains to do.
    Outcome
    repeat_cycles(const PatchMatrix<dim> &matrix,
                  Target                 &target,
                  Array<double>          &residual,
                  Array<double>          &solution);

    void
    v_cycle(unsigned int level, Array<double> &x, const Array<double> &rhs);

    const PatchLayout<dim>   &layout;
    const Processes          &processes;
    std::deque<Stencils<dim>> coarse_matrices;
    /// The finest comes first.
    std::deque<Level> levels;

    /// Set once the light smoother has shown itself too weak.
    bool smooths_hard = false;

    Array<Index> coarsest_nodes;
    /// From a nodal right-hand side, which is zero at ghosts and where a node is not free.
    Operator solve_coarsest;
  };
} // namespace fve
