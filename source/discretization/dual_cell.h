#pragma once

#include "discretization/rule.h"

#include <deal.II/base/quadrature.h>
#include <deal.II/fe/fe.h>

namespace fve
{
  /// How the control volumes divide the reference cell. One of the p Gauss points lies between any
  /// two of the p + 1 nodes of FE_Q(p) in each direction. The planes through them cut out a
  /// *sub-cell* round each node, and two sub-cells meet in a *sub-face*.
  ///
  /// Each Quadrature here consists of parts of equal size, whose weights add up to their measures.
  template <int dim>
  struct DualCell
  {
    /// `rule` is laid on each part, in each of its directions.
    DualCell(const dealii::FiniteElement<dim> &fe, const dealii::Quadrature<1> &rule);

    std::vector<SubFace> sub_faces;

    /// A part for each sub-face, and for each shape function's sub-cell.
    dealii::Quadrature<dim> on_sub_faces, on_sub_cells;

    /// For each face of the cell, a part for each sub-cell that touches it.
    std::array<dealii::Quadrature<dim>, 2 * dim> on_faces;
  };


  /// The rule on the box between two points, which may have no width in some directions.
  template <int dim>
  dealii::Quadrature<dim>
  on_box(const dealii::Quadrature<1> &rule,
         const dealii::Point<dim>    &lower,
         const dealii::Point<dim>    &upper);
} // namespace fve
