// The yardstick in time: heat.prm in the manner of step-26, with Q1 and Crank-Nicolson. The
// matrices and Trilinos ML are set up once, and CG starts from the last step's solution.
//
//   stock_heat [REFINEMENTS]
//
// It prints the error in L2 at the end.

#include <deal.II/base/mpi.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>
#include <deal.II/numerics/vector_tools.h>

#include <iostream>

namespace
{
  using namespace dealii;

  constexpr unsigned int n_steps = 100;
  constexpr double       step    = 0.001;

  struct Exact : Function<2>
  {
    double
    value(const Point<2> &p, unsigned int = 0) const override
    {
      const auto mode = [&](const int m, const int n) {
        return std::exp(-(m * m + n * n) * numbers::PI * numbers::PI * get_time()) *
               std::sin(m * numbers::PI * p[0]) * std::sin(n * numbers::PI * p[1]);
      };
      return mode(1, 1) + mode(2, 1) + mode(2, 3);
    }
  };


  /// M + factor × A
  void
  assemble(const DoFHandler<2>             &dof_handler,
           const AffineConstraints<double> &constraints,
           const double                     factor,
           TrilinosWrappers::SparseMatrix  &matrix)
  {
    FEValues<2> fe_values(
      dof_handler.get_fe(), QGauss<2>(2), update_values | update_gradients | update_JxW_values);

    FullMatrix<double>                   cell_matrix(4, 4);
    std::vector<types::global_dof_index> indices(4);
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
        {
          fe_values.reinit(cell);
          cell_matrix = 0;
          for (const unsigned int q : fe_values.quadrature_point_indices())
            for (const unsigned int i : fe_values.dof_indices())
              for (const unsigned int j : fe_values.dof_indices())
                cell_matrix(i, j) +=
                  (fe_values.shape_value(i, q) * fe_values.shape_value(j, q) +
                   factor * fe_values.shape_grad(i, q) * fe_values.shape_grad(j, q)) *
                  fe_values.JxW(q);
          cell->get_dof_indices(indices);
          constraints.distribute_local_to_global(cell_matrix, indices, matrix);
        }
    matrix.compress(VectorOperation::add);
  }
} // namespace


int
main(int argc, char **argv) // NOLINT(bugprone-exception-escape): the benchmark reports a crash
{
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);

  parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  GridGenerator::hyper_cube(triangulation);
  triangulation.refine_global(argc > 1 ? std::stoi(argv[1]) : 10);

  const FE_Q<2> fe(1);
  DoFHandler<2> dof_handler(triangulation);
  dof_handler.distribute_dofs(fe);
  const IndexSet owned    = dof_handler.locally_owned_dofs();
  const IndexSet relevant = DoFTools::extract_locally_relevant_dofs(dof_handler);

  AffineConstraints<double> constraints(relevant);
  DoFTools::make_zero_boundary_constraints(dof_handler, constraints);
  constraints.close();

  TrilinosWrappers::SparseMatrix implicit_part, explicit_part;
  {
    DynamicSparsityPattern pattern(relevant);
    DoFTools::make_sparsity_pattern(dof_handler, pattern, constraints, false);
    SparsityTools::distribute_sparsity_pattern(pattern, owned, MPI_COMM_WORLD, relevant);
    implicit_part.reinit(owned, owned, pattern, MPI_COMM_WORLD);
    explicit_part.reinit(implicit_part);
  }
  assemble(dof_handler, constraints, step / 2, implicit_part);
  assemble(dof_handler, constraints, -step / 2, explicit_part);

  TrilinosWrappers::PreconditionAMG::AdditionalData settings;
  settings.smoother_sweeps       = 2;
  settings.aggregation_threshold = 0.02;
  TrilinosWrappers::PreconditionAMG amg;
  amg.initialize(implicit_part, settings);

  Exact                         exact;
  TrilinosWrappers::MPI::Vector rhs(owned, MPI_COMM_WORLD), solution(owned, MPI_COMM_WORLD);
  VectorTools::interpolate(dof_handler, exact, solution);
  constraints.distribute(solution);

  unsigned int n_iterations = 0;
  for (unsigned int n = 0; n < n_steps; ++n)
    {
      explicit_part.vmult(rhs, solution);
      SolverControl control(1000, 1e-8 * rhs.l2_norm()); // as in step-26
      SolverCG<TrilinosWrappers::MPI::Vector>(control).solve(implicit_part, solution, rhs, amg);
      n_iterations += control.last_step();
    }

  TrilinosWrappers::MPI::Vector with_ghosts(owned, relevant, MPI_COMM_WORLD);
  with_ghosts = solution;
  exact.set_time(n_steps * step);
  Vector<double> errors;
  VectorTools::integrate_difference(
    dof_handler, with_ghosts, exact, errors, QGauss<2>(3), VectorTools::L2_norm);
  const double error =
    VectorTools::compute_global_error(triangulation, errors, VectorTools::L2_norm);
  if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
    std::cout << dof_handler.n_dofs() << " unknowns, " << n_iterations << " iterations\nerror "
              << error << '\n';
}
