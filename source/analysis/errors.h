#pragma once

#include "analysis/recovery.h"
#include "analysis/results.h"
#include "discretization/cell_batch.h"
#include "discretization/solution.h"

namespace fve
{
  /// The squares of the errors.
  struct ErrorSums
  {
    double l2 = 0, h1 = 0, energy = 0, superclose = 0, recovered_l2 = 0;
    /// Largest errors; negative until there is one.
    double superclose_max = -1, recovered = -1, gauss_points = -1;
    /// At the centres of vertices, edges, faces and cells, by their dimension.
    std::array<double, 4> stress_points{-1, -1, -1, -1};

    ErrorSums &
    operator+=(const ErrorSums &other);
  };


  /// At a point of a cell. Where there are joints, it is that of the cell's side.
  template <int dim>
  double
  exact_value(const Domain<dim> &domain, Index cell, const Vec<dim> &point, double time);


  /// The exact solution at each local node, less its mean if `remove_mean`. Collective.
  template <int dim>
  struct ExactValues
  {
    ExactValues(const Domain<dim> &domain, double time, bool remove_mean);

    double        mean = 0;
    Array<double> at_nodes;
  };


  /// The distance of a solution from the exact one, in the paper's measures.
  template <int dim>
  class Errors
  {
  public:
    Errors(const Domain<dim> &domain, const ExactValues<dim> &exact, const Solution &solution);

    /// At degree 1.
    ErrorSums
    measure(const Block<dim> &block, const std::vector<CornerGradients<dim>> &recovered) const;

    /// Above degree 1, on these cells. It leaves out what the paper defines for Q1 alone.
    ErrorSums
    measure(Index first, Index last) const;

    /// Takes this process's sums. Collective.
    std::vector<Figure>
    finish(const ErrorSums &sums) const;

  private:
    /// At the 3^dim stress points of a batch of cells.
    using StressPointValues = std::array<Vec<dim, Batch>, power(3, dim)>;

    StressPointValues
    exact_gradients(CellBatch<dim> &cells) const;

    /// These less those of u_h.
    StressPointValues
    errors_of(CellBatch<dim> &cells, StressPointValues gradients) const;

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
    add_integrals(CellBatch<dim>             &cells,
                  const CornerGradients<dim> *corners,
                  const StressPointValues    &errors,
                  ErrorSums                  &sums) const;

    const Domain<dim> &domain;
    const Solution    &solution;
    const double       exact_mean;
    const Rule<dim>   &gauss;

    /// With the weights of Simpson's rule.
    Rule<dim> stress_points;

    /// Π_h u − u_h
    Array<double> nodal_errors;
    double        nodal_max = -1;
  };
} // namespace fve
