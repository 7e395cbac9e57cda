#pragma once

#include <fve/analysis/results.h>
#include <fve/discretization/constraints.h>
#include <fve/estimate/equilibration.h>

namespace fve
{
  /// Sums over cells; doc/method.md derives them.
  struct BoundSums
  {
    /// Squares: the flux's misfit with the data's oscillation, the lifting of the error in the
    /// Dirichlet values, and ‖A^½∇u_h‖.
    double misfit = 0, lifting = 0, energy = 0;
    /// What the solver and the quadrature leave unbalanced, as an energy norm.
    double defect = 0;
    /// The square of the energy norm of noise with the size 1 at each node, roughly.
    double conductance       = 0;
    bool   lifts_unsymmetric = false;
    /// Whether the Gauss points cannot follow the Dirichlet values, as at a jump.
    bool lifts_unresolved = false;

    bool has_negative_reaction = false;

    BoundSums &
    operator+=(const BoundSums &other);
  };


  /// The bound on ‖A^½∇(u − u_h)‖ that follows from the equilibrated flux.
  template <int dim>
  class Bound
  {
  public:
    /// Collective.
    Bound(const Domain<dim> &domain, const Constraints &constraints, const Solution &solution);

    /// For `equilibrate`. Small meshes get more points, since they may not resolve the data.
    const Rule<dim> &
    on_sub_cells() const
    {
      return rules.on_sub_cells;
    }

    /// `residuals` are those of the block's stars. Writes the square of each own cell's part to
    /// `indicators`, which is indexed by cell.
    BoundSums
    measure(const Block<dim>                     &block,
            const std::vector<SubCellFlows<dim>> &flows,
            const std::vector<CellFits<dim>>     &fits,
            const std::vector<double>            &residuals,
            Array<double>                        &indicators) const;

    /// Takes this process's sums, and scales the indicators to add up to the estimate's square.
    /// Collective.
    ErrorBound
    finish(const BoundSums &sums, Array<double> &indicators) const;

  private:
    /// For each sub-cell: data that vary within it, and data that quadrature has missed.
    struct Unresolved
    {
      PerVertex<dim, double> oscillation{};
      PerVertex<dim, double> defect{};
    };

    void
    add_natural_face(CellBatch<dim>                 &cell,
                     const Face                     &face,
                     const PerVertex<dim, Vec<dim>> &outer,
                     Unresolved                     &unresolved) const;

    double
    lift(CellBatch<dim> &cell, const Face &face, BoundSums &sums) const;

    double
    weight_near_wells(Index cell) const;

    const Domain<dim> &domain;
    const Constraints &constraints;
    const Solution    &solution;
    const unsigned int n_points;
    const Rules<dim>  &rules;
    const double       diameter;

    /// For each face: the points of `rules.on_faces`, then those a step to either side along each
    /// tangent; and the points in the cell that project onto them.
    std::array<Rule<dim>, 2 * dim> on_face_and_beside, behind_face;
  };
} // namespace fve
