#include <fve/fve.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/numerics/vector_tools_boundary.h>

#include <gtest/gtest.h>

// Programs in the manner of step-40, whose figures must not depend on the number of processes.

namespace
{
  using namespace dealii;

  /// A number in [0, 1) that goes by the place, and so is the same on every process.
  template <int dim>
  double
  chance(const Point<dim> &point, const unsigned int seed)
  {
    double phase = seed;
    for (int d = 0; d < dim; ++d)
      phase = std::fmod(37.7 * (phase + point[d]), 10.1);
    return phase - std::floor(phase);
  }


  /// Otherwise each cell has a material of its own choice. A fit in a region one cell thick reaches
  /// beyond the ghost cells, so the recovered gradient then depends on the processes.
  bool
  has_thick_regions(const unsigned int seed)
  {
    return seed % 2 == 1;
  }


  /// Refined at random, with materials on the owned cells only. Boundary 9 is a patch on y = 0.
  template <int dim>
  void
  make_mesh(parallel::distributed::Triangulation<dim> &triangulation,
            const unsigned int                         seed,
            const bool                                 is_periodic)
  {
    GridGenerator::subdivided_hyper_cube(triangulation, dim == 2 ? 8 : 4, 0, 1, true);
    const double patch_end = (1 + seed % 3) / (dim == 2 ? 8. : 4.) + (dim == 2 ? 0.25 : 0);
    for (const auto &face : triangulation.active_face_iterators())
      if (face->boundary_id() == 2 && face->center()[0] < patch_end)
        face->set_boundary_id(9);

    if (is_periodic)
      {
        std::vector<GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>> pairs;
        GridTools::collect_periodic_faces<Triangulation<dim>>(triangulation, 0, 1, 0, pairs);
        triangulation.add_periodicity(pairs);
      }

    for (unsigned int round = 0; round < seed % (5 - dim); ++round)
      {
        for (const auto &cell : triangulation.active_cell_iterators())
          if (cell->is_locally_owned() && chance(cell->center(), seed + round) < 0.12)
            cell->set_refine_flag();
        triangulation.execute_coarsening_and_refinement();
      }

    for (const auto &cell : triangulation.active_cell_iterators())
      if (cell->is_locally_owned())
        {
          Point<dim> place = cell->center();
          for (int d = 0; d < dim && has_thick_regions(seed); ++d)
            place[d] = std::floor(2 * place[d]) + 0.3;
          cell->set_material_id(chance(place, seed + 99) < 0.4 ? 1000000 : 3);
        }
  }


  template <int dim>
  std::vector<double>
  run_program(const unsigned int seed, const bool is_periodic, MPI_Comm communicator)
  {
    parallel::distributed::Triangulation<dim> triangulation(communicator);
    make_mesh(triangulation, seed, is_periodic);

    const FE_Q<dim> fe(1);
    DoFHandler<dim> dof_handler(triangulation);
    dof_handler.distribute_dofs(fe);
    const IndexSet owned    = dof_handler.locally_owned_dofs(),
                   relevant = DoFTools::extract_locally_relevant_dofs(dof_handler);

    AffineConstraints<double> constraints(relevant);
    DoFTools::make_hanging_node_constraints(dof_handler, constraints);
    if (is_periodic)
      DoFTools::make_periodicity_constraints(dof_handler, 0, 1, 0, constraints);
    VectorTools::interpolate_boundary_values(
      dof_handler, is_periodic ? 3 : 9, Functions::ConstantFunction<dim>(2), constraints);
    constraints.close();

    fve::Equation<dim> equation;
    equation.diffusion = [](const Point<dim> &p, const types::material_id id) {
      return id == 3 ? 1 + p[1] : 20;
    };
    equation.source = [](const Point<dim> &p) { return 1 + p[0]; };
    equation.robin.emplace(2,
                           fve::Robin<dim>{3., [](const Point<dim> &, const types::material_id id) {
                                             return id == 3 ? 1. : 0.;
                                           }});

    DynamicSparsityPattern pattern(relevant);
    DoFTools::make_sparsity_pattern(dof_handler, pattern, constraints, false);
    SparsityTools::distribute_sparsity_pattern(pattern, owned, communicator, relevant);
    TrilinosWrappers::SparseMatrix matrix;
    matrix.reinit(owned, owned, pattern, communicator);
    TrilinosWrappers::MPI::Vector rhs(owned, communicator), solution(owned, communicator);
    fve::assemble_system(dof_handler, constraints, equation, matrix, rhs);

    SolverControl control;
    TrilinosWrappers::SolverDirect(control).solve(matrix, solution, rhs);
    constraints.distribute(solution);

    double slopes = 0;
    for (const auto &cell : fve::recover_gradient(dof_handler, solution))
      for (const Tensor<1, dim> &gradient : cell)
        slopes += gradient.norm();

    std::vector<double> figures{solution.l2_norm()};
    if (has_thick_regions(seed))
      figures.push_back(Utilities::MPI::sum(slopes, communicator));
    if (is_periodic)
      return figures;

    for (const auto &[id, flow] :
         fve::compute_outflows(dof_handler, constraints, equation, solution))
      figures.push_back(flow);
    figures.push_back(fve::estimate_error(dof_handler, constraints, equation, solution).bound);
    return figures;
  }


  template <int dim>
  void
  expect_agreement(const unsigned int n_seeds)
  {
    for (unsigned int seed = 0; seed < n_seeds; ++seed)
      for (const bool is_periodic : {false, true})
        {
          const std::vector<double> alone  = run_program<dim>(seed, is_periodic, MPI_COMM_SELF);
          const std::vector<double> shared = run_program<dim>(seed, is_periodic, MPI_COMM_WORLD);
          ASSERT_EQ(shared.size(), alone.size());

          for (std::size_t i = 0; i < alone.size(); ++i)
            EXPECT_NEAR(shared[i], alone[i], 1e-8 * (std::abs(alone[i]) + 1e-3))
              << dim << "D, seed " << seed << (is_periodic ? ", periodic" : "") << ", figure " << i;
        }
  }
} // namespace


TEST(ParallelPlugin, AgreesWithOneProcessOnRandomPrograms)
{
  expect_agreement<2>(6);
  expect_agreement<3>(2);
}


TEST(Plugin, NamesAHangingVertexOffItsEdgeAsACaveat)
{
  Triangulation<2> triangulation;
  GridGenerator::hyper_shell(triangulation, {}, 1, 2, 8);
  triangulation.refine_global(1);
  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->center().norm() < 1.45)
      cell->set_refine_flag();
  triangulation.execute_coarsening_and_refinement();

  DoFHandler<2> dof_handler(triangulation);
  dof_handler.distribute_dofs(FE_Q<2>(1));
  AffineConstraints<double> constraints;
  DoFTools::make_hanging_node_constraints(dof_handler, constraints);
  VectorTools::interpolate_boundary_values(
    dof_handler, 0, Functions::ZeroFunction<2>(), constraints);
  constraints.close();

  const Vector<double> zero(dof_handler.n_dofs());
  const auto           caveats =
    fve::estimate_error(dof_handler, constraints, fve::Equation<2>(), zero).caveats;
  ASSERT_EQ(caveats.size(), 1U);
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "hanging vertex", caveats[0]);
}
