#pragma once

#include "analysis/exact_values.h"
#include "analysis/recovery.h"
#include "analysis/results.h"
#include "analysis/stress_points.h"
#include "discretization/cell_batch.h"
#include "discretization/solution.h"

namespace fve
{
  /// The square of the largest error, and its place. It is negative until there is one.
  template <int dim>
  struct Largest
  {
    /// `place_of()` is only called for a new largest. A point where the error is not finite is left
    /// out.
    template <typename PlaceOf>
    void
    raise(const double value, const PlaceOf &place_of)
    {
      if (value > square && std::isfinite(value))
        *this = {value, place_of()};
    }

    void
    raise(const Largest &other)
    {
      raise(other.square, [&] { return other.place; });
    }

    double   square = -1;
    Vec<dim> place{};
  };


  /// The size of the gradient's error at a stress point; above degree 1, at a Gauss point.
  template <int dim>
  struct PointError
  {
    /// The same from all cells that have the point.
    std::array<GlobalIndex, 2> key;
    Vec<dim>                   place;
    double                     error;
  };


  /// The squares of the errors.
  template <int dim>
  struct ErrorSums
  {
    double l2 = 0, h1 = 0, energy = 0, superclose = 0, recovered_l2 = 0;

    /// Of the cells that count.
    double n_cells = 0;

    Largest<dim> superclose_max, recovered, gauss_points;

    /// At the centres of vertices, edges, faces and cells, by their dimension.
    std::array<Largest<dim>, dim + 1> stress_points;

    /// Empty unless they are kept. Some are there more than once.
    std::vector<PointError<dim>> points;

    ErrorSums &
    operator+=(const ErrorSums &other);
  };


  /// The distance of a solution from the exact one, in the paper's measures.
  template <int dim>
  class Errors
  {
  public:
    Errors(const Domain<dim>      &domain,
           const ExactValues<dim> &exact,
           const Solution         &solution,
           bool                    keeps_points);

    /// At degree 1.
    ErrorSums<dim>
    measure(const Block<dim> &block, const std::vector<CornerGradients<dim>> &recovered) const;

    /// Above degree 1, on these cells. It leaves out what the paper defines for Q1 alone.
    ErrorSums<dim>
    measure(Index first, Index last) const;

    /// Takes this process's sums. Collective.
    void
    finish(const ErrorSums<dim> &sums, MethodResult &result) const;

  private:
    StressPointValues<dim>
    exact_gradients(CellBatch<dim> &cells) const;

    /// These less those of u_h.
    StressPointValues<dim>
    errors_of(CellBatch<dim> &cells, StressPointValues<dim> gradients) const;

    /// At each point of a rule: 1 where it counts, and not a number where `Errors where` leaves it
    /// out. Empty if all count.
    std::vector<Batch>
    mask(CellBatch<dim> &cells, const Rule<dim> &rule) const;

    /// The squares of the errors in each lane; and that of the exact gradient.
    struct Integrals
    {
      void
      add(const Integrals &other, double sign);

      Batch l2 = 0., h1 = 0., energy = 0., superclose = 0., recovered_l2 = 0., size = 0.;
    };

    /// Null above degree 1.
    using Recovered = const Multilinear<dim, Vec<dim, Batch>> *;

    /// `exact` is as from `exact_and_gradient` on the rule.
    Integrals
    integrate(CellBatch<dim>  &cells,
              const Rule<dim> &rule,
              const Batch     *exact,
              Recovered        recovered) const;

    /// On the batch's one cell, by halving it where two rules disagree.
    Integrals
    subdivide(CellBatch<dim> &cell, Recovered recovered) const;

    /// `corners` has the recovered gradient of each cell. `errors` are those of u_h's own gradient.
    void
    add_integrals(CellBatch<dim>               &cells,
                  const CornerGradients<dim>   *corners,
                  const StressPointValues<dim> &errors,
                  ErrorSums<dim>               &sums) const;

    const Domain<dim> &domain;
    const Solution    &solution;
    const double       exact_mean;
    const bool         keeps_points;
    const Rule<dim>   &gauss;

    /// With the weights of Simpson's rule.
    Rule<dim> stress_points;

    /// Π_h u − u_h
    Array<double> nodal_errors;
    Largest<dim>  nodal_max;
  };
} // namespace fve
