#pragma once

#include "base/vec.h"
#include "mesh/locate.h"

#include <map>

namespace fve
{
  /// What one of a problem's Wells or Sources brings to the sub-cells of a cell.
  template <int dim>
  struct CellInflow
  {
    Index cell = 0;

    /// An index into Problem::source_names.
    unsigned int           line = 0;
    PerVertex<dim, double> rates{};
  };


  /// Another problem's flows on the same cells, which serve as a velocity. They balance on every
  /// control volume.
  template <int dim>
  struct FluxField
  {
    struct SubCell
    {
      /// In each direction, the outflows through its sub-face and through its part of the cell's
      /// face.
      Vec<dim> inner, outer;

      /// What sources and wells add, and what sinks and wells remove. Neither offsets the other.
      double added, removed;

      /// What goes into storage, or with a negative sign comes out of it.
      double stored;

      /// The water that brings no u of itself, and that which has the local value. A negative
      /// factor turns the flow round.
      double
      dilution(const double factor) const
      {
        return std::abs(factor) * (factor > 0 ? added : removed);
      }

      double
      withdrawal(const double factor) const
      {
        return dilution(-factor) + factor * stored;
      }
    };

    /// For each local cell.
    Array<PerVertex<dim, SubCell>> cells;

    /// For each hanging cell, what flows from its hanging vertices' sub-cells into the anchor's.
    std::map<Index, PerVertex<dim, double>> into_anchors;

    /// Sorted by cell.
    std::vector<CellInflow<dim>> inflows;

    /// For each of its domain's well sites, the share that it has of its well's rate.
    std::vector<double> shares;
  };
} // namespace fve
