// An adaptive deal.II program, as in step-6, switched to the finite volume element method.
// Two things differ from Galerkin's version: one call assembles the system, and GMRES replaces CG,
// since the matrix is not symmetric.
//
// The problem is −div((1 + x)∇u) = f on the unit square, with the solution u = sin(πx) eʸ.

#include <fve/fve.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_refinement.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/sparse_ilu.h>
#include <deal.II/numerics/data_out.h>
#include <deal.II/numerics/vector_tools_boundary.h>
#include <deal.II/numerics/vector_tools_integrate_difference.h>

#include <cstdio>
#include <fstream>

using namespace dealii;
using numbers::PI;

struct Exact : Function<2>
{
  double
  value(const Point<2> &p, unsigned int = 0) const override
  {
    return std::sin(PI * p[0]) * std::exp(p[1]);
  }

  Tensor<1, 2>
  gradient(const Point<2> &p, unsigned int = 0) const override
  {
    return Point<2>(PI * std::cos(PI * p[0]) * std::exp(p[1]), value(p));
  }
};


// The recovered gradient may jump from cell to cell, so it goes into a discontinuous element.
void
write_output(const DoFHandler<2> &dof_handler, const Vector<double> &solution)
{
  const FESystem<2> fe(FE_DGQ<2>(1), 2);
  DoFHandler<2>     gradient_handler(dof_handler.get_triangulation());
  gradient_handler.distribute_dofs(fe);

  const auto     recovered = fve::recover_gradient(dof_handler, solution);
  Vector<double> gradient(gradient_handler.n_dofs()), on_cell(fe.n_dofs_per_cell());
  for (const auto &cell : gradient_handler.active_cell_iterators())
    {
      for (const unsigned int v : cell->vertex_indices())
        for (const unsigned int d : {0, 1})
          on_cell[fe.component_to_system_index(d, v)] = recovered[cell->active_cell_index()][v][d];
      cell->set_dof_values(on_cell, gradient);
    }

  DataOut<2> data_out;
  data_out.add_data_vector(dof_handler, solution, "solution");
  data_out.add_data_vector(gradient_handler,
                           gradient,
                           std::vector<std::string>(2, "gradient"),
                           {2, DataComponentInterpretation::component_is_part_of_vector});
  data_out.build_patches(dof_handler.get_fe().degree);
  std::ofstream file("solution.vtu");
  data_out.write_vtu(file);
}


// Says whether the answers are right.
bool
solve(const unsigned int degree)
{
  const Exact exact;
  const auto  a = [](const Point<2> &p) { return 1 + p[0]; };

  fve::Equation<2> equation;
  equation.diffusion = a;
  equation.source    = [&](const Point<2> &p) {
    return a(p) * (PI * PI - 1) * exact.value(p) - exact.gradient(p)[0];
  };
  equation.dirichlet = {{0, 0.}, {1, 0.}};
  equation.neumann.emplace(2, [&](const Point<2> &p) { return -a(p) * exact.value(p); });
  equation.robin.emplace(3,
                         fve::Robin<2>{a, [&](const Point<2> &p) { return 2 * exact.value(p); }});

  Triangulation<2> triangulation;
  GridGenerator::hyper_cube(triangulation, 0, 1, /*colorize=*/true);
  triangulation.refine_global(3);
  const FE_Q<2> fe(degree);
  DoFHandler<2> dof_handler(triangulation);

  bool is_right = true;
  for (unsigned int cycle = 0; cycle < (degree == 1 ? 6 : 3); ++cycle)
    {
      dof_handler.distribute_dofs(fe);
      AffineConstraints<double> constraints;
      DoFTools::make_hanging_node_constraints(dof_handler, constraints);
      for (const types::boundary_id side : {0, 1})
        VectorTools::interpolate_boundary_values(
          dof_handler, side, Functions::ZeroFunction<2>(), constraints);
      constraints.close();

      DynamicSparsityPattern couplings(dof_handler.n_dofs());
      DoFTools::make_sparsity_pattern(dof_handler, couplings, constraints, false);
      SparsityPattern pattern;
      pattern.copy_from(couplings);
      SparseMatrix<double> matrix(pattern);
      Vector<double>       rhs(dof_handler.n_dofs()), solution(dof_handler.n_dofs());

      fve::assemble_system(dof_handler, constraints, equation, matrix, rhs);

      SparseILU<double> preconditioner;
      preconditioner.initialize(matrix);
      SolverControl control(2000, 1e-12 * rhs.l2_norm());
      SolverGMRES<Vector<double>>(control).solve(matrix, solution, rhs, preconditioner);
      constraints.distribute(solution);

      const auto outflows = fve::compute_outflows(dof_handler, constraints, equation, solution);
      const auto estimate = fve::estimate_error(dof_handler, constraints, equation, solution);

      // The outflows add up to ∫f = 3(e − 1)(π − 1/π), and the bound lies above the true error.
      const ScalarFunctionFromFunctionObject<2> weight(a);
      Vector<double>                            errors;
      VectorTools::integrate_difference(dof_handler,
                                        solution,
                                        exact,
                                        errors,
                                        QGauss<2>(degree + 3),
                                        VectorTools::H1_seminorm,
                                        &weight);
      const double total = outflows.at(0) + outflows.at(1) + outflows.at(2) + outflows.at(3);
      is_right &= std::abs(total - 3 * (numbers::E - 1) * (PI - 1 / PI)) < 1e-4;
      is_right &= errors.l2_norm() <= estimate.bound && estimate.bound <= 2 * errors.l2_norm();
      std::printf("Degree %u, %5u cells: outflow %.6f, error %.2e, bound %.2e\n",
                  degree,
                  triangulation.n_active_cells(),
                  total,
                  errors.l2_norm(),
                  estimate.bound);

      write_output(dof_handler, solution);

      GridRefinement::refine_and_coarsen_fixed_number(triangulation, estimate.per_cell, 0.3, 0);
      triangulation.execute_coarsening_and_refinement();
    }

  return is_right;
}


int
main() // NOLINT(bugprone-exception-escape): an exception prints its own message
{
  const bool is_right = solve(1) && solve(3);
  std::puts(is_right ? "The answers are right." : "The answers are WRONG.");
  return is_right ? 0 : 1;
}
