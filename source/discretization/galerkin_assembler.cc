// Galerkin's method, as in step-6. Row i tests with the shape function φ_i:
//
//     −(flux, ∇φ_i) + (sink, φ_i) = 0

#include "discretization/cell_loop.h"
#include "mesh/space.h"


namespace fve
{
  namespace
  {
    using namespace dealii;

    template <int dim>
    struct GalerkinWorker
    {
      const Space<dim>     &space;
      CellPhysics<dim>      physics;
      CopyableFEValues<dim> fe_values;

      void
      operator()(const Index index, LocalSystem &local)
      {
        physics.reinit(index);

        fe_values.reinit(space.cell(index));
        for (const unsigned int q : fe_values.quadrature_point_indices())
          {
            const auto flux = physics.flux(q);
            const auto sink = physics.sink(q);
            for (const unsigned int i : fe_values.dof_indices())
              {
                const double         test          = fe_values.shape_value(i, q) * fe_values.JxW(q);
                const Tensor<1, dim> test_gradient = fe_values.shape_grad(i, q) * fe_values.JxW(q);

                const Tensor<1, dim> weights =
                  test_gradient * flux.diffusion + test * sink.advection;
                const double rate = test * sink.rate - test_gradient * flux.rate;
                for (const unsigned int j : fe_values.dof_indices())
                  local.matrix(i, j) +=
                    weights * fe_values.shape_grad(j, q) + rate * fe_values.shape_value(j, q);
                local.row_sums(i) += rate;
                local.rhs(i) -= test * sink.constant - test_gradient * flux.constant;
              }
          }

        physics.add_features(local);
      }
    };
  } // namespace


  template <int dim>
  CellWorker
  galerkin_worker(const WeakForm<dim> &form)
  {
    const Domain<dim> &domain = form.cells.domain;
    return GalerkinWorker<dim>{
      domain.space(),
      CellPhysics<dim>(form),
      {domain, rules_of(domain).on_cell, update_values | update_gradients | update_JxW_values}};
  }


  template CellWorker
  galerkin_worker(const WeakForm<2> &);
  template CellWorker
  galerkin_worker(const WeakForm<3> &);
} // namespace fve
