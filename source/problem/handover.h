#pragma once

#include "problem/flux_field.h"
#include "problem/problem.h"
#include "problem/surroundings.h"

namespace fve
{
  template <int dim>
  struct Grid;


  /// What one case lends the others at one moment. All cases have the same cells, but joints and
  /// periodic sides give each its own nodes.
  ///
  /// Content, dissipation and flux are frozen: they do not follow the borrower's u. If they did,
  /// Newton's method could lead Joule heating to its unstable branch.
  template <int dim>
  struct Handover : AnyHandover
  {
    /// Values at the nodes of each local cell in turn.
    using InCells = std::shared_ptr<const Array<double>>;

    double
    at(Aspect aspect, Index cell, const Vec<dim> &xi) const;

    const Grid<dim> *grid     = nullptr;
    double           baseline = 0;
    Array<double>    values;

    /// Each is null unless it is borrowed, and for a first guess, whose are zero.
    InCells                               contents, dissipations;
    std::shared_ptr<const FluxField<dim>> flux;
  };


  template <int dim>
  const Handover<dim> &
  handover_of(const Surroundings &surroundings, const unsigned int number)
  {
    if (number >= surroundings.others.size() || !surroundings.others[number])
      throw std::logic_error("Data that use a coupled case are evaluated without it.");
    return static_cast<const Handover<dim> &>(*surroundings.others[number]);
  }


  /// Those that the datum uses, at one point and by their indices. They are NaN until the other
  /// cases are known.
  template <int dim>
  std::vector<double>
  coupled_values(const Datum        &datum,
                 const Surroundings &surroundings,
                 Index               cell,
                 const Vec<dim>     &xi);
} // namespace fve
