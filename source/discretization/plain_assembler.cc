// The finite volume element method. The trial functions φ_j are FE_Q's, and row i is the balance
// of the control volume V_i round node i:
//
//     ∮_∂V_i flux·n dS + ∫_V_i sink dx = 0
//
// A cell adds the parts of these integrals that lie within it. terms.h has the flux and the sink.

#include "discretization/cell_loop.h"
#include "discretization/dual_cell.h"
#include "mesh/q1_space.h"

#include <deal.II/base/quadrature_lib.h>

namespace fve
{
  namespace
  {
    using namespace dealii;

    template <int dim>
    struct FveWorker
    {
      const Q1Space<dim>   &space;
      const DualCell<dim>   dual_cell;
      const bool            lumps_sinks;
      CellPhysics<dim>      physics;
      CopyableFEValues<dim> faces, cells; ///< on the sub-faces, and in the sub-cells

      void
      operator()(const Index index, LocalSystem &local)
      {
        const auto &cell = space.cells[index];
        cell->get_dof_indices(local.dof_indices);
        physics.reinit(index);

        // What leaves one control volume enters its neighbour, so the scheme conserves.
        faces.reinit(cell);
        const unsigned int n_face_points = faces.n_quadrature_points / dual_cell.sub_faces.size();
        for (const unsigned int q : faces.quadrature_point_indices())
          {
            const SubFace &face = dual_cell.sub_faces[q / n_face_points];
            const auto     flux = physics.flux(q);

            // Nanson's formula: n dS = det J · ∇ξ_d dξ on a plane of constant ξ_d.
            const Tensor<1, dim> n_dS = faces.inverse_jacobian(q)[face.direction] * faces.JxW(q);

            for (const auto &[i, sign] : {std::pair(face.from, 1.), std::pair(face.to, -1.)})
              {
                const Tensor<1, dim> conormal = sign * n_dS * flux.diffusion;
                const double         rate     = sign * n_dS * flux.rate;
                for (const unsigned int j : faces.dof_indices())
                  local.matrix(i, j) +=
                    rate * faces.shape_value(j, q) - conormal * faces.shape_grad(j, q);
                local.row_sums(i) += rate;
                local.rhs(i) -= sign * n_dS * flux.constant;
              }
          }

        cells.reinit(cell);
        const unsigned int n_cell_points = cells.n_quadrature_points / cells.dofs_per_cell;
        for (const unsigned int q : cells.quadrature_point_indices())
          {
            const unsigned int i    = q / n_cell_points;
            const auto         sink = physics.sink(q);
            for (const unsigned int j : cells.dof_indices())
              local.matrix(i, j) +=
                sink.rate * (lumps_sinks ? i == j : cells.shape_value(j, q)) * cells.JxW(q);
            local.row_sums(i) += sink.rate * cells.JxW(q);
            local.rhs(i) -= sink.constant * cells.JxW(q);
          }

        physics.add_features(local);
      }
    };
  } // namespace


  template <int dim>
  CellWorker
  fve_worker(const WeakForm<dim> &form)
  {
    const Domain<dim>  &domain = form.cells.domain;
    const Q1Space<dim> &space  = domain.q1_space();
    const DualCell<dim> dual_cell(space.fe, QGauss<1>(domain.problem->quadrature_points));
    const UpdateFlags   flags = update_values | update_JxW_values;
    return FveWorker<dim>{space,
                          dual_cell,
                          MethodRules<dim>(*domain.problem, Method::fve).in_cells.is_lumped,
                          CellPhysics<dim>(form),
                          {space.mapping,
                           space.fe,
                           dual_cell.on_sub_faces,
                           flags | update_gradients | update_inverse_jacobians},
                          {space.mapping, space.fe, dual_cell.on_sub_cells, flags}};
  }


  template CellWorker
  fve_worker(const WeakForm<2> &);
  template CellWorker
  fve_worker(const WeakForm<3> &);
} // namespace fve
