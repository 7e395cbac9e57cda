// The finite volume element method. The trial functions φ_j are FE_Q's, and row i is the balance
// of the control volume V_i round node i:
//
//     ∮_∂V_i flux·n dS + ∫_V_i sink dx = 0
//
// A cell adds the parts of these integrals that lie within it. terms.h has the flux and the sink.
//
// Above degree 1 each row is a weighted sum of such balances: that of the test function ψ_i of
// Basis::tests. All rows hold just if all control volumes balance.

#include "discretization/cell_loop.h"
#include "mesh/space.h"


namespace fve
{
  namespace
  {
    using namespace dealii;

    template <int dim>
    struct FveWorker
    {
      const Space<dim>      &space;
      const MethodRules<dim> rules;
      CellPhysics<dim>       physics;
      CopyableFEValues<dim>  faces, cells; ///< on the sub-faces, and in the sub-cells

      /// What each φ_j brings at one point.
      std::vector<double> flows = std::vector<double>(cells.dofs_per_cell);

      void
      operator()(const Index index, LocalSystem &local)
      {
        physics.reinit(index);

        // What leaves one control volume enters its neighbour, so the scheme conserves.
        faces.reinit(space.cell(index));
        for (const RulePoint<dim> &point : rules.on_sub_faces.points)
          {
            const unsigned int q    = point.index;
            const auto         flux = physics.flux(q);

            // Nanson's formula: n dS = det J · ∇ξ_d dξ on a plane of constant ξ_d.
            const Tensor<1, dim> n_dS = faces.inverse_jacobian(q)[point.direction] * faces.JxW(q);

            const Tensor<1, dim> conormal = n_dS * flux.diffusion;
            const double         rate     = n_dS * flux.rate;
            for (const unsigned int j : faces.dof_indices())
              flows[j] = rate * faces.shape_value(j, q) - conormal * faces.shape_grad(j, q);
            add_to_balances(point, rate, n_dS * flux.constant, local);
          }

        cells.reinit(space.cell(index));
        for (const RulePoint<dim> &point : rules.in_cells.points)
          {
            const unsigned int q    = point.index;
            const auto         sink = physics.sink(q);

            const double dx = cells.JxW(q);
            for (const unsigned int j : cells.dof_indices())
              flows[j] =
                (sink.rate * point.shape[j] + sink.advection * cells.shape_grad(j, q)) * dx;
            add_to_balances(point, sink.rate * dx, sink.constant * dx, local);
          }

        physics.add_features(local);
      }

      /// A point's test is ψ_i in a sub-cell, and its jump on a sub-face.
      void
      add_to_balances(const RulePoint<dim> &point,
                      const double          rate,
                      const double          constant,
                      LocalSystem          &local) const
      {
        for (const unsigned int i : cells.dof_indices())
          if (const double test = point.test[i]; test != 0)
            {
              for (const unsigned int j : cells.dof_indices())
                local.matrix(i, j) += test * flows[j];
              local.row_sums(i) += test * rate;
              local.rhs(i) -= test * constant;
            }
      }
    };
  } // namespace


  template <int dim>
  CellWorker
  fve_worker(const WeakForm<dim> &form)
  {
    const Domain<dim>     &domain = form.cells.domain;
    const MethodRules<dim> rules(domain, Method::fve);
    const UpdateFlags      flags = update_gradients | update_JxW_values;

    return FveWorker<dim>{
      domain.space(),
      rules,
      CellPhysics<dim>(form),
      {domain, rules.on_sub_faces, flags | update_values | update_inverse_jacobians},
      {domain, rules.in_cells, flags}};
  }


  template CellWorker
  fve_worker(const WeakForm<2> &);
  template CellWorker
  fve_worker(const WeakForm<3> &);
} // namespace fve
