#include "discretization/face_terms.h"
#include "discretization/terms.h"

namespace fve
{
  namespace
  {
    /// Whether a vertex's share of a cell's face is a part of its control volume's surface, other
    /// than a joint.
    template <int dim>
    bool
    bounds_control_volume(const Domain<dim>  &domain,
                          const BoundaryFace &face,
                          const unsigned int  vertex)
    {
      const View<BoundaryFace> outer =
        items_of_cells(domain.grid.boundary_faces, face.cell, face.cell + 1);
      const bool is_outer = std::any_of(outer.begin(), outer.end(), [&](const BoundaryFace &other) {
        return other.number == face.number;
      });
      const HangingCell<dim> *hanging = domain.grid.hanging_cell(face.cell);
      return face.has_vertex(vertex) &&
             (is_outer || (hanging && hanging->hangs(vertex) && !face.has_vertex(hanging->anchor)));
    }
  } // namespace


  template <int dim>
  PerVertex<dim, Batch>
  outflows_of_water(CellBatch<dim> &cells)
  {
    const Rules<dim> &rules = Rules<dim>::get(cells.domain.problem->quadrature_points);

    PerVertex<dim, Batch> outflows;
    outflows.fill(0.);
    const Transport<dim> within(cells, rules.on_sub_faces);
    for (const SubFace &face : sub_faces<dim>)
      for (const RulePoint<dim> &q : rules.on_sub_faces.part(face.index))
        {
          outflows[face.from] += within(q, face.direction).rate;
          outflows[face.to] -= within(q, face.direction).rate;
        }

    for (unsigned int number = 0; number < 2 * dim; ++number)
      {
        const BoundaryFace    face{0, number};
        PerVertex<dim, Batch> counts;
        bool                  is_needed = false;
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          {
            counts[v] = gather([&](const unsigned int lane) -> double {
              return bounds_control_volume(cells.domain, {cells.cells[lane], number}, v);
            });
            is_needed |= xsimd::any(counts[v] != Batch(0.));
          }
        if (!is_needed)
          continue;

        const Transport<dim> outward(cells, rules.on_face_shares[number]);
        for (const RulePoint<dim> &q : rules.on_face_shares[number].points)
          outflows[q.sub_cell] +=
            counts[q.sub_cell] * face.sign() * outward(q, face.direction()).rate;
      }

    for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
      for (const JointFace<dim> &face :
           items_of_cells(cells.domain.joint_faces, cells.cells[lane], cells.cells[lane] + 1))
        {
          const Rule<dim>            &rule = rules.on_face_shares[face.number];
          const Solution              like_fve(Method::fve, cells.solution.time);
          CellBatch<dim>              cell(cells.domain, like_fve);
          const std::vector<Crossing> carried = crossings(cell, face, rule);
          for (const RulePoint<dim> &q : rule.points)
            set_lane(outflows[q.sub_cell],
                     lane,
                     lane_of(outflows[q.sub_cell], lane) + carried[q.index].out -
                       carried[q.index].in);
        }
    return outflows;
  }


  template PerVertex<2, Batch>
  outflows_of_water(CellBatch<2> &);
  template PerVertex<3, Batch>
  outflows_of_water(CellBatch<3> &);
} // namespace fve
