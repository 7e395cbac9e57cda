#pragma once

#include "formats/mesh_file.h"
#include "mesh/cell_mark.h"
#include "mesh/cells.h"
#include "mesh/placement.h"

namespace fve
{
  /// Finds the cells of a file's marks, but for the faces on the boundary. Sorted by cell.
  template <int dim>
  std::vector<CellMark>
  attach_marks(const std::vector<Mark> &marks, const Cells<dim> &cells);


  /// The mark of a cell with the corners `from`, once that cell is turned to have the corners `to`.
  template <int dim>
  CellMark
  turn_mark(CellMark mark, const PerVertex<dim, Index> &from, const PerVertex<dim, Index> &to);


  /// Passes a coarse cell's mark on to the cells of a patch that takes up this portion of it.
  template <int dim>
  void
  hand_down(const CellMark        &mark,
            const Portion<dim>    &portion,
            const Lattice<dim>    &lattice,
            Index                  patch,
            std::vector<CellMark> &marks);
} // namespace fve
