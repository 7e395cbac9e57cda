#pragma once

#include "discretization/cell_batch.h"
#include "discretization/discretization.h"

// The terms of a control volume's balance as functions of its own node's value. A node and its
// periodic copies have one sum. All of this is collective.

namespace fve
{
  /// What each control volume holds. Not finite where the data make no sense.
  template <int dim>
  Array<double>
  nodal_contents(const Domain<dim> &domain, const Solution &solution);


  /// What each control volume loses to reactions, sources and natural conditions, and `storage`
  /// times its content.
  template <int dim>
  NodalTerms
  nodal_losses(const Domain<dim> &domain, const Solution &solution, double storage);


  /// At each node, a number that changes where u passes a pole of the data. Empty without poles.
  template <int dim>
  Array<double>
  sides_of_poles(const Domain<dim> &domain, const Solution &solution);


  /// About the flow that the velocity takes through each control volume. Zero without one.
  template <int dim>
  Array<double>
  throughflows(const Domain<dim> &domain, const Solution &solution);


  /// |v| h / A in the middle of each cell, with both h and A taken along v, and h over the degree.
  template <int dim>
  Batch
  peclet_numbers(CellBatch<dim> &cells);


  /// Their harmonic mean round each node, weighted by the cells' flows.
  template <int dim>
  Array<double>
  peclet_numbers(const Domain<dim> &domain, const Solution &solution);


  /// By how much a condition at each node falls short of saying what the velocity brings in.
  template <int dim>
  Array<double>
  open_inflows(const Domain<dim> &domain, const Solution &solution);


  template <int dim>
  Array<double>
  control_volumes(const Domain<dim> &domain);
} // namespace fve
