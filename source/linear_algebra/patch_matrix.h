#pragma once

#include "base/rounds.h"
#include "linear_algebra/cell_system.h"
#include "linear_algebra/patch_layout.h"
#include "linear_algebra/sparse_rows.h"
#include "linear_algebra/stencils.h"

namespace fve
{
  /// It has no right-hand side.
  template <int dim>
  struct JointSystem : Joint<dim>
  {
    CellSystem<dim> system;
  };

  template <int dim>
  using JointSystems = std::vector<JointSystem<dim>>;


  /// A SystemMatrix's storage where its patches have several cells: a stencil for each slot, and
  /// the joints between patches. Nothing here communicates, so results are this process's part.
  template <int dim>
  class PatchMatrix
  {
  public:
    /// Keeps a reference to the grid.
    PatchMatrix(const Grid<dim> &grid, const Assembler<dim> &assembler, Array<double> &rhs);

    void
    multiply(Array<double> &y, const Array<double> &x) const;

    Array<double>
    row_sums() const;

    Array<double>
    row_sizes() const;

    /// Adds a node's entry to each of its slots.
    void
    add_to_diagonal(const Array<double> &diagonal);

    void
    add(double factor, const PatchMatrix &other);

    SparseRows
    rows() const;

    void
    add_diffusion(SparseRows couplings);

    /// The number of each node's slots.
    Array<double>
    count_parts() const;

    /// Writes to each node of the owned patches the value of one of its slots.
    void
    copy_to_nodes(const Array<double> &at_slots, Array<double> &nodal) const;

    std::shared_ptr<const PatchLayout<dim>> layout;
    Stencils<dim>                           stencils;
    JointSystems<dim>                       joints;

  private:
    /// The sum of `term(slot)` over each node's slots.
    template <typename Term>
    Array<double>
    sum_at_nodes(const Term &term) const;

    /// Of patches, which may then add to their nodes.
    Rounds rounds;
  };


  /// `nodes` gives each slot's row and column, in the numbering that the joints have.
  template <int dim>
  SparseRows
  make_sparse_rows(const Stencils<dim>     &stencils,
                   const JointSystems<dim> &joints,
                   const Array<Index>      &nodes,
                   Index                    n_nodes);
} // namespace fve
