#include "discretization/face_terms.h"
#include "discretization/hanging_faces.h"
#include "discretization/terms.h"

namespace fve
{
  namespace
  {
    /// The most that one flow may be beside the cell's own energy, so that the form stays coercive.
    /// Split tetrahedra need 0.25.
    constexpr double greatest_share = 0.35;

    /// Lets what leaves the hanging vertices' rows enter the anchor's.
    template <int dim>
    CellSystem<dim>
    into_anchor(const HangingCell<dim> &hanging, const CellSystem<dim> &outflows)
    {
      CellSystem<dim> system;
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        if (hanging.hangs(v))
          {
            system.add_row(v, 1, outflows, v);
            system.add_row(hanging.anchor, -1, outflows, v);
          }
      return system;
    }
  } // namespace


  template <int dim>
  CellSystem<dim>
  carried_through_hanging_faces(CellBatch<dim> &cell, const HangingCell<dim> &hanging)
  {
    const Domain<dim> &domain = cell.domain;
    const Rules<dim>  &rules  = Rules<dim>::get(domain.problem->quadrature_points);
    CellSystem<dim>    outflows;
    if (const FluxField<dim> *flow = cell.flow())
      for (const RulePoint<dim> &q : rules.at_nodes.points)
        {
          const double rate =
            domain.problem->flow_factor * flow->into_anchors.at(hanging.cell)[q.sub_cell];
          add_tested(ValueFlow{rate, rate * cell.solution.baseline}, 1, q, outflows);
        }
    else if (domain.problem->has_velocity)
      for (unsigned int number = 0; number < 2 * dim; ++number)
        if (hanging.is_on_coarser_face({hanging.cell, number}))
          add_tested(carried_flows(cell, rules.on_face_shares[number]),
                     1,
                     rules.on_face_shares[number],
                     outflows);
    return into_anchor(hanging, outflows);
  }


  template <int dim>
  CellSystem<dim>
  diffused_through_hanging_faces(CellBatch<dim> &cell, const HangingCell<dim> &hanging)
  {
    CellSystem<dim> outflows;
    if (dim == 2 && !cell.domain.problem->is_axisymmetric)
      return outflows;

    const Rules<dim>        &rules  = Rules<dim>::get(1);
    const RulePoint<dim>    &centre = rules.on_cell.points[0];
    const Vec<dim, Batch>    drive  = Drive<dim>(cell)(centre.xi);
    const Matrix<dim, Batch> a      = cell.diffusion(rules.on_cell)[0];
    const Metric<dim>        metric = cell.metric(centre.xi);
    const Matrix<dim, Batch> resistances =
      inverse_of_symmetric(symmetric_part(conductance(metric, a)));

    for (unsigned int number = 0; number < 2 * dim; ++number)
      if (const BoundaryFace face{hanging.cell, number}; hanging.is_on_coarser_face(face))
        {
          // n dS is linear, so its mean is its value in the middle of the coarser face.
          const unsigned int d       = face.direction(),
                             middle  = hanging.anchor ^ (n_vertices<dim> - 1) ^ (1U << d);
          const Vec<dim, Batch> mean = cell.metric(reference_vertex<dim>(middle)).normal(d);
          for (const RulePoint<dim> &q : rules.on_face_shares[number].points)
            {
              const Vec<dim, Batch> excess =
                (cell.metric(q.xi).normal(d) - mean) * (face.sign() * q.weight);
              const Vec<dim, Batch> conormal = dot(a, excess);
              Batch                 square   = 0.;
              for (unsigned int e = 0; e < dim; ++e)
                square += double(bit(q.sub_cell ^ hanging.anchor, e)) * resistances[e][e] *
                          dot(conormal, excess) / metric.volume;
              const double share = std::sqrt(lane_of(square, 0));
              if (!(share > 0))
                continue;

              const GradientFlow<dim> flow{multiply(metric.cofactors, conormal) *
                                           -metric.inverse_determinant};
              const double            factor = std::min(1., greatest_share / share);
              for (unsigned int j = 0; j < n_vertices<dim>; ++j)
                outflows.matrix[q.sub_cell][j] += factor * lane_of(flow.derivative(centre, j), 0);
              outflows.rhs[q.sub_cell] += factor * lane_of(dot(flow.weights, drive), 0);
            }
        }
    return into_anchor(hanging, outflows);
  }


  template CellSystem<2>
  carried_through_hanging_faces(CellBatch<2> &, const HangingCell<2> &);
  template CellSystem<2>
  diffused_through_hanging_faces(CellBatch<2> &, const HangingCell<2> &);
  template CellSystem<3>
  carried_through_hanging_faces(CellBatch<3> &, const HangingCell<3> &);
  template CellSystem<3>
  diffused_through_hanging_faces(CellBatch<3> &, const HangingCell<3> &);
} // namespace fve
