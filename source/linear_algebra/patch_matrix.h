#pragma once

#include "base/rounds.h"
#include "linear_algebra/cell_system.h"
#include "linear_algebra/patch_layout.h"
#include "linear_algebra/stencils.h"
#include "linear_algebra/system_matrix.h"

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


  /// A stencil for each slot, where the patches have several cells; and the joints between patches.
  template <int dim>
  class PatchMatrix : public SystemMatrix
  {
  public:
    /// Adds up the cells' systems, and this process's part of their right-hand sides. Keeps a
    /// reference to the grid.
    PatchMatrix(const Grid<dim> &grid, const Assembler<dim> &assembler, Array<double> &rhs);

    void
    add_joint(const Joint<dim> &joint, const CellSystem<dim> &system)
    {
      joints.push_back({joint, system});
    }

    std::shared_ptr<SystemMatrix>
    clone() const override
    {
      return std::make_shared<PatchMatrix>(*this);
    }

    void
    add(double factor, const SystemMatrix &other) override;

    SparseRows
    rows() const override;

    void
    add_diffusion(SparseRows couplings) override;

    /// Writes to each node of the owned patches the value of one of its slots.
    void
    copy_to_nodes(const Array<double> &at_slots, Array<double> &nodal) const;

    std::shared_ptr<const PatchLayout<dim>> layout;
    Stencils<dim>                           stencils;
    JointSystems<dim>                       joints;

  private:
    void
    multiply_part(Array<double> &y, const Array<double> &x) const override;

    Array<double>
    part_of_row_sums() const override;

    Array<double>
    part_of_row_sizes() const override;

    Array<double>
    count_pieces() const override;

    void
    add_to_each_piece(const Array<double> &diagonal) override;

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
