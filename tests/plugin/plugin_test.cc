#include <fve/fve.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/numerics/vector_tools_boundary.h>

#include <gtest/gtest.h>

namespace
{
  using namespace dealii;

  template <typename Work>
  testing::AssertionResult
  throws(const Work &work, const char *cause)
  {
    try
      {
        work();
        return testing::AssertionFailure() << "nothing is thrown";
      }
    catch (const std::exception &error)
      {
        return testing::IsSubstring("", "", cause, error.what());
      }
  }


  template <int dim>
  void
  refine_a_corner(Triangulation<dim> &triangulation)
  {
    GridGenerator::hyper_cube(triangulation, 0, 1, true);
    triangulation.refine_global(2);
    for (const auto &cell : triangulation.active_cell_iterators())
      if (cell->is_locally_owned() && cell->center().norm() < 0.7)
        cell->set_refine_flag();
    triangulation.execute_coarsening_and_refinement();
  }
} // namespace


TEST(ParallelPlugin, TakesHigherDegreesOnCurvedCellsWithHangingNodes)
{
  parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  GridGenerator::hyper_shell(triangulation, {}, 1, 2, 8, true);
  triangulation.refine_global(2);
  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->is_locally_owned() && cell->center()[0] > 0.5)
      cell->set_refine_flag();
  triangulation.execute_coarsening_and_refinement();

  for (unsigned int degree = 2; degree <= 4; ++degree)
    {
      DoFHandler<2> dof_handler(triangulation);
      dof_handler.distribute_dofs(FE_Q<2>(degree));
      const IndexSet owned    = dof_handler.locally_owned_dofs(),
                     relevant = DoFTools::extract_locally_relevant_dofs(dof_handler);

      AffineConstraints<double> constraints(relevant);
      DoFTools::make_hanging_node_constraints(dof_handler, constraints);
      for (const types::boundary_id id : {0, 1})
        VectorTools::interpolate_boundary_values(
          dof_handler, id, Functions::ConstantFunction<2>(1. - id), constraints);
      constraints.close();

      DynamicSparsityPattern pattern(relevant);
      DoFTools::make_sparsity_pattern(dof_handler, pattern, constraints, false);
      SparsityTools::distribute_sparsity_pattern(pattern, owned, MPI_COMM_WORLD, relevant);
      TrilinosWrappers::SparseMatrix matrix;
      matrix.reinit(owned, owned, pattern, MPI_COMM_WORLD);
      TrilinosWrappers::MPI::Vector rhs(owned, MPI_COMM_WORLD), solution(rhs), volumes(rhs);

      const fve::Equation<2> equation;
      fve::assemble_system(dof_handler, constraints, equation, matrix, rhs);
      SolverControl control;
      TrilinosWrappers::SolverDirect(control).solve(matrix, solution, rhs);
      constraints.distribute(solution);

      const double tolerance = std::pow(0.02, degree);
      const auto   outflows  = fve::compute_outflows(dof_handler, constraints, equation, solution);
      EXPECT_NEAR(outflows.at(1), 2 * numbers::PI / std::log(2.), tolerance);
      EXPECT_NEAR(outflows.at(0), -outflows.at(1), 1e-10);
      EXPECT_LT(fve::estimate_error(dof_handler, constraints, equation, solution).relative,
                std::pow(0.08, degree));

      fve::compute_control_volumes(dof_handler, volumes);
      EXPECT_NEAR(volumes.l1_norm(), 3 * numbers::PI, tolerance);
    }
}


TEST(ParallelPlugin, SolvesALayeredCubeExactlyWithTrilinosAndHangingNodes)
{
  parallel::distributed::Triangulation<3> triangulation(MPI_COMM_WORLD);
  refine_a_corner(triangulation);
  for (const auto &cell : triangulation.active_cell_iterators())
    cell->set_material_id(cell->center()[0] < 0.5 ? 7 : 9);
  const FE_Q<3> fe(1);
  DoFHandler<3> dof_handler(triangulation);
  dof_handler.distribute_dofs(fe);
  const IndexSet owned    = dof_handler.locally_owned_dofs(),
                 relevant = DoFTools::extract_locally_relevant_dofs(dof_handler);

  AffineConstraints<double> constraints(relevant);
  DoFTools::make_hanging_node_constraints(dof_handler, constraints);
  VectorTools::interpolate_boundary_values(
    dof_handler, 0, Functions::ConstantFunction<3>(10), constraints);
  constraints.close();

  // The resistances 0.5/1, 0.5/2 and 1/4 add up to 1, so the flow is 10 − 4.
  fve::Equation<3> equation;
  equation.diffusion = [](const Point<3> &, const types::material_id id) {
    return id == 7 ? 1. : 2.;
  };
  equation.robin.emplace(1, fve::Robin<3>{4., Functions::ConstantFunction<3>(4)});

  DynamicSparsityPattern pattern(relevant);
  DoFTools::make_sparsity_pattern(dof_handler, pattern, constraints, false);
  SparsityTools::distribute_sparsity_pattern(pattern, owned, MPI_COMM_WORLD, relevant);
  TrilinosWrappers::SparseMatrix matrix;
  matrix.reinit(owned, owned, pattern, MPI_COMM_WORLD);
  TrilinosWrappers::MPI::Vector rhs(owned, MPI_COMM_WORLD), solution(owned, MPI_COMM_WORLD);
  fve::assemble_system(dof_handler, constraints, equation, matrix, rhs);

  SolverControl control;
  TrilinosWrappers::SolverDirect(control).solve(matrix, solution, rhs);
  constraints.distribute(solution);

  const auto outflows = fve::compute_outflows(dof_handler, constraints, equation, solution);
  EXPECT_NEAR(outflows.at(0), -6, 1e-10);
  EXPECT_NEAR(outflows.at(1), 6, 1e-10);
  EXPECT_EQ(outflows.at(2), 0);
  EXPECT_LT(fve::estimate_error(dof_handler, constraints, equation, solution).relative, 1e-7);

  for (const types::boundary_id id : {0, 1})
    {
      const auto bounds = fve::bound_outflow(dof_handler, constraints, equation, solution, id);
      EXPECT_LE(bounds.lower, id == 0 ? -6 : 6);
      EXPECT_GE(bounds.upper, id == 0 ? -6 : 6);
      EXPECT_LT(bounds.upper - bounds.lower, 1e-7);
      EXPECT_TRUE(bounds.caveats.empty());
    }
  EXPECT_TRUE(throws([&] { fve::bound_outflow(dof_handler, constraints, equation, solution, 8); },
                     "no boundary 8"));

  const auto gradients = fve::recover_gradient(dof_handler, solution);
  for (const auto &cell : triangulation.active_cell_iterators())
    for (const Tensor<1, 3> &gradient : gradients[cell->active_cell_index()])
      EXPECT_NEAR(gradient[0],
                  !cell->is_locally_owned() ? 0 :
                  cell->material_id() == 7  ? -6 :
                                              -3,
                  1e-9);
}


TEST(ParallelPlugin, GivesControlVolumesThatHoldTheCapacity)
{
  parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  refine_a_corner(triangulation);
  DoFHandler<2> dof_handler(triangulation);
  dof_handler.distribute_dofs(FE_Q<2>(1));

  TrilinosWrappers::MPI::Vector volumes(dof_handler.locally_owned_dofs(), MPI_COMM_WORLD);
  fve::compute_control_volumes(dof_handler, volumes);
  EXPECT_NEAR(volumes.l1_norm(), 1, 1e-14);
  fve::compute_control_volumes(
    dof_handler, volumes, [](const Point<2> &p) { return p[0] < 0.25 ? 5. : 1.; });
  EXPECT_NEAR(volumes.l1_norm(), 2, 1e-14);
}


TEST(Plugin, CarriesAFrontWithinItsBoundsByUpwinding)
{
  Triangulation<2> triangulation;
  refine_a_corner(triangulation);
  DoFHandler<2> dof_handler(triangulation);
  dof_handler.distribute_dofs(FE_Q<2>(1));

  AffineConstraints<double> constraints;
  DoFTools::make_hanging_node_constraints(dof_handler, constraints);
  for (const types::boundary_id side : {0, 1})
    VectorTools::interpolate_boundary_values(
      dof_handler, side, Functions::ConstantFunction<2>(1 - side), constraints);
  constraints.close();

  DynamicSparsityPattern couplings(dof_handler.n_dofs());
  DoFTools::make_sparsity_pattern(dof_handler, couplings, constraints, false);
  SparsityPattern pattern;
  pattern.copy_from(couplings);

  fve::Equation<2> equation;
  equation.diffusion = 0.01;
  equation.velocity  = Tensor<1, 2>({2, 0});
  for (const auto scheme : {fve::AdvectionScheme::upwind, fve::AdvectionScheme::central})
    {
      equation.advection = scheme;
      SparseMatrix<double> matrix(pattern);
      Vector<double>       rhs(dof_handler.n_dofs()), u(rhs);
      fve::assemble_system(dof_handler, constraints, equation, matrix, rhs);

      FullMatrix<double> inverse;
      inverse.copy_from(matrix);
      inverse.gauss_jordan();
      inverse.vmult(u, rhs);
      constraints.distribute(u);

      const auto outflows = fve::compute_outflows(dof_handler, constraints, equation, u);
      EXPECT_NEAR(outflows.at(0) + outflows.at(1), 0, 1e-10);
      EXPECT_EQ(u.linfty_norm() < 1 + 1e-12, scheme == fve::AdvectionScheme::upwind);
      if (scheme == fve::AdvectionScheme::upwind)
        {
          EXPECT_NEAR(outflows.at(1), 2, 0.02);
        }
    }
}


TEST(Plugin, NamesEachKindOfMisuse)
{
  Triangulation<2> triangulation;
  refine_a_corner(triangulation);
  DoFHandler<2>             dof_handler(triangulation);
  AffineConstraints<double> constraints;
  fve::Equation<2>          equation;
  SparsityPattern           pattern;
  SparseMatrix<double>      matrix;
  Vector<double>            rhs;

  const auto prepare = [&](const unsigned int degree, const bool is_complete) {
    dof_handler.distribute_dofs(FE_Q<2>(degree));
    DynamicSparsityPattern couplings(dof_handler.n_dofs());
    if (is_complete)
      DoFTools::make_sparsity_pattern(dof_handler, couplings, constraints);
    matrix.clear();
    pattern.copy_from(couplings);
    matrix.reinit(pattern);
    rhs.reinit(dof_handler.n_dofs());
  };
  const auto assemble = [&] {
    fve::assemble_system(dof_handler, constraints, equation, matrix, rhs);
  };

  prepare(5, true);
  EXPECT_TRUE(throws(assemble, "FE_Q<2>(5)"));
  prepare(1, true);
  EXPECT_TRUE(throws(assemble, "lack a hanging node"));

  DoFTools::make_hanging_node_constraints(dof_handler, constraints);
  constraints.close();
  prepare(1, false);
  EXPECT_TRUE(throws(assemble, "lacks the entry"));

  prepare(1, true);
  equation.diffusion = Tensor<2, 2>({{1, 3}, {3, 1}});
  EXPECT_TRUE(throws(assemble, "positive definite"));
  equation.diffusion = ConstantTensorFunction<2, 2>(Tensor<2, 2>({{2, 1}, {0, 1}}));
  EXPECT_NO_THROW(assemble());

  // u = x solves the equations inside, but has boundary values that no constraint holds.
  Vector<double> u(dof_handler.n_dofs());
  for (const auto &cell : dof_handler.active_cell_iterators())
    for (const unsigned int v : cell->vertex_indices())
      u[cell->vertex_dof_index(v, 0)] = cell->vertex(v)[0];
  EXPECT_TRUE(throws([&] { fve::compute_outflows(dof_handler, constraints, equation, u); },
                     "all Dirichlet values"));

  equation.neumann.emplace(17, 1.);
  EXPECT_TRUE(throws(assemble, "no boundary 17"));
}
