#pragma once

#include "estimate/lifting.h"

namespace fve
{
  /// The terms of the bound, for each cell or summed; doc/method.md derives them.
  template <typename Number>
  struct Terms
  {
    /// Squares: of the oscillation, and of its sum with the misfit on each sub-cell.
    Number oscillation = 0., both = 0.;

    /// The part of `both` in cells where it is far beyond u_h's own energy. There σ takes a poor
    /// way, as through the bad conductors where good ones meet at a vertex.
    Number detours = 0.;

    /// Squares: of what reaction and transfer take up, of the lifting, and of ‖A^½∇u_h‖.
    Number absorbed = 0., lifting = 0., energy = 0.;
    /// What the solver and the quadrature leave unbalanced: as a flow, and as an energy norm.
    Number imbalance = 0., defect = 0.;

    /// The energy norm that relative errors of 1 in the data would cause: that of the sources, and
    /// the square of that of the Dirichlet values.
    Number source_noise = 0., value_noise = 0.;

    /// The parts of `lifting` where the points cannot follow the Dirichlet values, and where A is
    /// not symmetric.
    Number unresolved_lifting = 0., unsymmetric_lifting = 0.;
    /// The part of `lifting` on joints, which takes no account of the other side's.
    Number joint_lifting = 0.;

    /// Counts of cells. A is examined only where it lifts, or where the points are kept.
    Number unsymmetric = 0., negative_reaction = 0.;

    /// Calls `visit(mine, other's)` for each term.
    template <typename Other, typename Visit>
    void
    zip(const Terms<Other> &other, const Visit &visit)
    {
      visit(oscillation, other.oscillation);
      visit(both, other.both);
      visit(detours, other.detours);
      visit(absorbed, other.absorbed);
      visit(lifting, other.lifting);
      visit(energy, other.energy);
      visit(imbalance, other.imbalance);
      visit(defect, other.defect);
      visit(source_noise, other.source_noise);
      visit(value_noise, other.value_noise);
      visit(unresolved_lifting, other.unresolved_lifting);
      visit(unsymmetric_lifting, other.unsymmetric_lifting);
      visit(joint_lifting, other.joint_lifting);
      visit(unsymmetric, other.unsymmetric);
      visit(negative_reaction, other.negative_reaction);
    }
  };


  /// ũ = u_h + L at a point within a cell. All but the gap and the gradient have its weight.
  template <int dim>
  struct FluxPoint
  {
    /// q̃ − σ, and K⁻¹ times that.
    Vec<dim, Batch> gap, weighted_gap;
    Vec<dim, Batch> flux, gradient;
  };


  /// ũ at a point where reaction, a source or a natural condition takes something out.
  struct SinkPoint
  {
    /// The outflow, and its derivative by u.
    Batch outflow, rate;
    /// The change of ũ that would take up what the bound leaves to this sink.
    Batch gap;
    Batch value;
    /// The boundary's, if it lies on one.
    Index part = invalid_index;
  };


  /// Measures what σ leaves unexplained, a batch of cells at a time.
  template <int dim>
  class Mismatch
  {
  public:
    /// With this many Gauss points in each direction of each half of a cell.
    Mismatch(const Domain<dim>               &domain,
             const Solution                  &solution,
             const std::vector<LiftingLayer> &layers,
             unsigned int                     n_points,
             bool                             keeps_points);

    /// Lanes without a cell get zeros.
    void
    reinit(const BlockFlux<dim> &block, Index batch);

    Terms<Batch> terms;

    /// Empty unless they are kept. They are the same points for any data on one mesh.
    std::vector<FluxPoint<dim>> flux_points;
    std::vector<SinkPoint>      sink_points;

  private:
    /// σ balances each of these: a sub-cell at degree 1, and above it the whole cell.
    struct SubCell
    {
      Batch misfit;
      /// The root of the most that turn × |∇_ξ v|² dξ can exceed |A^½∇v|² dx.
      Batch root_resistance;
      /// Over `root_resistance`.
      Batch oscillation;
      Batch imbalance;
      /// About the energy norm that a unit source here causes.
      Batch response;
    };

    /// The sums from which a residual's mean, and its norm about that mean, follow.
    struct Moments;

    /// Those in one of `sub_cells`, or on one share of a face.
    View<RulePoint<dim>>
    points_of(const Rule<dim> &rule, const unsigned int part) const
    {
      return sub_cells.size() > 1 ? rule.part(part) : dealii::make_array_view(rule.points);
    }

    void
    lift(const View<DirichletPlace> &places, unsigned int lane);

    template <bool is_plain>
    void
    add_misfit(const RaviartThomas<dim> &sigma);

    void
    add_supply(const RaviartThomas<dim> &sigma, Mask absorbs);

    void
    add_natural_face(const RaviartThomas<dim> &sigma,
                     const Face               &face,
                     unsigned int              lane,
                     bool                      is_stiff);

    void
    add_joint(const RaviartThomas<dim> &sigma, const JointFace<dim> &face, unsigned int lane);

    /// What σ jumps by at each point of a sheet, with the point's weight.
    std::vector<double>
    jumps_on(const Sheet<dim> &sheet);

    /// The sum over the sheets on a face.
    std::vector<double>
    all_jumps_on(const BoundaryFace &face);

    void
    add_sheet(const Sheet<dim> &sheet, unsigned int lane);

    void
    add_step(const RaviartThomas<dim> &sigma, const Step<dim> &step);

    /// A residual on a vertex's share of a face.
    void
    add_on_share(const Moments &residual, unsigned int vertex, const Mask &lanes);

    const std::vector<LiftingLayer> &layers;
    const Rules<dim>                &rules;
    const bool                       keeps_points;

    /// The constants of Poincaré's and of the trace inequality on a sub-cell.
    const double poincare, trace;
    /// The response to a unit source in a sub-cell for K = 1: from the potential of a uniform cube,
    /// and in 2D from the logarithm.
    const double reach;

    CellBatch<dim> cells, one_cell;
    /// 1 in the lanes that hold a cell, and 0 in the others.
    Batch is_cell;

    std::vector<SubCell> sub_cells;

    /// By lane.
    std::vector<Lifting<dim>> liftings;
    unsigned int              lifting_lanes = 0;
    /// L and ∇_ξ L at the points, if any lane lifts.
    std::vector<Batch>           lifts;
    std::vector<Vec<dim, Batch>> lift_gradients;
  };
} // namespace fve
