#pragma once

#include <fve/discretization/cell_batch.h>
#include <fve/discretization/cell_system.h>

namespace fve
{
  /// The finite volume element method on the cells [first, last). The rows of a hanging cell
  /// belong to its `regular_nodes`.
  template <int dim>
  void
  assemble_fve(const Domain<dim> &domain, Index first, Index last, const CellSink<dim> &sink);


  /// For each vertex j, the outflow −∫n·A∇φ_j through each vertex's share of a face of the
  /// batch's first cell: entry [share][j].
  template <int dim>
  PerVertex<dim, PerVertex<dim, double>>
  face_outflows(CellBatch<dim> &cell, unsigned int face);


  /// The part of a well's rate that goes to a vertex's sub-cell. Sub-cells share a well that
  /// lies between them.
  template <int dim>
  double
  well_rate(const Domain<dim> &domain, const Site<dim> &site, unsigned int vertex);
} // namespace fve
