#include "discretization/carried_water.h"
#include "discretization/face_terms.h"
#include "discretization/hanging_faces.h"
#include "discretization/joint_flows.h"
#include "discretization/sub_cell_terms.h"

namespace fve
{
  namespace
  {
    /// What the velocity takes out of each vertex's control volume through these cells, for a unit
    /// u.
    template <int dim>
    PerVertex<dim, Batch>
    outflows_of_water(CellBatch<dim> &cells)
    {
      const Domain<dim>    &domain = cells.domain;
      const Rules<dim>     &rules  = Rules<dim>::get(domain.problem->quadrature_points);
      PerVertex<dim, Batch> outflows;
      outflows.fill(0.);

      const auto within = through_planes(cells, Transport<dim>(cells, rules.on_sub_faces));
      for (const SubFace &face : rules.on_sub_faces.sub_faces)
        for (const RulePoint<dim> &q : rules.on_sub_faces.part(face.index))
          {
            const Batch rate = within(q, face.direction).rate;
            outflows[face.from] += rate;
            outflows[face.to] -= rate;
          }

      CellBatch<dim> cell(domain, cells.solution);
      for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
        {
          const Index index = cells.cells[lane];
          const auto  add   = [&](const unsigned int vertex, const double rate) {
            set_lane(outflows[vertex], lane, lane_of(outflows[vertex], lane) + rate);
          };

          for (const BoundaryFace &face :
               items_of_cells(domain.grid.boundary_faces, index, index + 1))
            {
              cell.reinit(index);
              const Rule<dim>             &rule    = rules.on_face_shares[face.number];
              const std::vector<ValueFlow> carried = carried_flows(cell, rule);
              for (const RulePoint<dim> &q : rule.points)
                add(q.sub_cell, lane_of(carried[q.index].rate, 0));
            }
          if (const HangingCell<dim> *hanging = domain.grid.hanging_cell(index))
            {
              cell.reinit(index);
              const CellSystem<dim> flows = carried_through_hanging_faces(cell, *hanging);
              for (unsigned int v = 0; v < n_vertices<dim>; ++v)
                add(v, flows.row_sums[v]);
            }
          for (const JointFace<dim> &face : items_of_cells(domain.joint_faces, index, index + 1))
            {
              const Rule<dim>            &rule    = rules.on_face_shares[face.number];
              const std::vector<Crossing> carried = crossings(cell, face, rules.on_face_shares);
              for (const RulePoint<dim> &q : rule.points)
                add(q.sub_cell, carried[q.index].out - carried[q.index].in);
            }
        }
      return outflows;
    }
  } // namespace


  template <int dim>
  std::optional<PerVertex<dim, ValueFlow>>
  vertex_sinks(CellBatch<dim> &cells)
  {
    const Domain<dim> &domain = cells.domain;
    if (cells.linearisation == Linearisation::diffusion_alone || domain.grid.degree() > 1)
      return std::nullopt;
    if (domain.problem->flow)
      return sinks_of_water(cells, &FluxField<dim>::SubCell::withdrawal);
    if (!domain.problem->is_advective)
      return std::nullopt;

    const PerVertex<dim, Batch> outflows = outflows_of_water(cells);
    PerVertex<dim, ValueFlow>   sinks;
    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      sinks[v] = ValueFlow{1., cells.solution.baseline} * -outflows[v];
    return sinks;
  }


  template std::optional<PerVertex<2, ValueFlow>>
  vertex_sinks(CellBatch<2> &);
  template std::optional<PerVertex<3, ValueFlow>>
  vertex_sinks(CellBatch<3> &);
} // namespace fve
