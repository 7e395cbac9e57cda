#include "analysis/stiff_robin.h"
#include "discretization/face_terms.h"
#include "discretization/method_rules.h"
#include "discretization/terms.h"

namespace fve
{
  namespace
  {
    /// Whether on some Robin face the ambient value's mean differs from its value in the middle.
    template <int dim>
    bool
    ambient_value_curves(const Domain<dim> &domain, const Solution &solution)
    {
      CellBatch<dim> cell(domain, solution);
      for (const Face &face : domain.natural_faces)
        if (const Boundary &boundary = domain.boundary_of(face); boundary.transfer_coefficient)
          {
            cell.reinit(face.cell);
            const Rule<dim> &gauss = Rules<dim>::get(2).on_faces[face.number];
            const double     middle =
              lane_of(*cell.evaluate(boundary.value, Rules<dim>::get(1).on_faces[face.number]), 0);
            const Batch *values = cell.evaluate(boundary.value, gauss);

            double bulge = 0, size = 0;
            for (const RulePoint<dim> &q : gauss.points)
              {
                bulge += lane_of(values[q.index], 0) - middle;
                size += std::abs(lane_of(values[q.index], 0));
              }
            if (std::abs(bulge) > 1e-12 * size)
              return true;
          }
      return false;
    }
  } // namespace


  template <int dim>
  StiffFaces<dim>::StiffFaces(const Domain<dim> &domain, const Solution &solution)
    : diameter(bounding_box(domain.grid).diagonal())
  {
    const Processes &processes = domain.grid.processes();
    processes.fail_together([&] {
      may_be_stiff = !domain.problem->is_nonlinear() && !domain.problem->has_velocity &&
                     ambient_value_curves(domain, solution);
    });
    may_be_stiff = processes.any(may_be_stiff);
  }


  template <int dim>
  double
  StiffFaces<dim>::biot_number(CellBatch<dim> &cell, const Face &face) const
  {
    if (!may_be_stiff || !cell.domain.boundary_of(face).transfer_coefficient)
      return 0;

    const Rule<dim>             &rule  = rules_of(cell.domain).on_face_shares[face.number];
    const std::vector<ValueFlow> flows = natural_flows(cell, face, rule);

    double transfer = HUGE_VAL;
    for (const RulePoint<dim> &q : rule.points)
      transfer = std::min(transfer, lane_of(flows[q.index].rate, 0) / q.weight);

    const Rule<dim>      &middle = Rules<dim>::get(1).on_faces[face.number];
    const RulePoint<dim> &q      = middle.points[0];
    const Tensors<dim>    a      = cell.diffusion(middle);
    const unsigned int    d      = face.direction();

    const double conductance = lane_of(fve::conductance(cell.metric(q.xi), a[0])[d][d], 0);
    return transfer / conductance;
  }


  /// Where the ambient value curves, the condition's flow swings along the face, which costs the
  /// bound about Biot/(cells across) of the error's energy. Treating the face as Dirichlet costs it
  /// about 1/(Biot × cells across) of the solution's. That is the error's times the cells across to
  /// twice the degree.
  template <int dim>
  bool
  StiffFaces<dim>::contain(CellBatch<dim> &cell, const Face &face) const
  {
    const double biot = biot_number(cell, face);
    if (biot == 0)
      return false;

    const Vec<dim> &middle = Rules<dim>::get(1).on_faces[face.number].points[0].xi;
    const double    thickness =
      lane_of(cell.volume(middle) / cell.metric(middle).area(face.direction()), 0);
    return biot > 5 * std::pow(diameter / thickness, cell.grid.degree());
  }


  template class StiffFaces<2>;
  template class StiffFaces<3>;
} // namespace fve
