// The yardstick: what a deal.II programmer would write after step-40. Q1 Galerkin with
// compiled coefficients, and CG with Trilinos ML to 1e-10.
//
//   stock square | cube | rough FIELD_FILE
//
// Without arguments it only loads deal.II's libraries.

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

#include <fstream>
#include <iostream>
#include <iterator>

namespace
{
  using namespace dealii;

  template <int dim>
  struct Data
  {
    Tensor<2, dim> diffusion;
    double         reaction = 0;
    double         source   = 0;
  };


  template <int dim>
  Data<dim>
  paper_data(const Point<dim> &point)
  {
    const double x = point[0], y = point[1], a = 2 * numbers::PI, b = 3 * numbers::PI;
    const double ex = std::exp(2 * x), ey = std::exp(2 * y), q = std::exp(x + y);
    const double p = ex + y * y * y + 1, r = ey + x * x * x + 1, c = 2 + x + y;
    const double sx = std::sin(a * x), cx = std::cos(a * x);
    const double sy = std::sin(b * y), cy = std::cos(b * y);

    Data<dim> data;
    data.diffusion[dim - 1][dim - 1] = 1;
    data.diffusion[0][0]             = p;
    data.diffusion[1][1]             = r;
    data.diffusion[0][1] = data.diffusion[1][0] = q;

    data.reaction = c;
    data.source   = 2 * sx * sy * (a * a * p + b * b * r + c) - 4 * a * b * q * cx * cy -
                  2 * a * (2 * ex + q) * cx * sy - 2 * b * (2 * ey + q) * sx * cy;
    return data;
  }


  template <int dim, typename DataAt>
  void
  solve(const Triangulation<dim>                   &triangulation,
        const std::map<types::boundary_id, double> &boundary_values,
        const DataAt                               &data_at)
  {
    const FE_Q<dim> fe(1);
    DoFHandler<dim> dof_handler(triangulation);
    dof_handler.distribute_dofs(fe);
    const IndexSet owned    = dof_handler.locally_owned_dofs();
    const IndexSet relevant = DoFTools::extract_locally_relevant_dofs(dof_handler);

    AffineConstraints<double> constraints(relevant);
    for (const auto &[id, value] : boundary_values)
      VectorTools::interpolate_boundary_values(
        dof_handler, id, Functions::ConstantFunction<dim>(value), constraints);
    constraints.close();

    TrilinosWrappers::SparseMatrix matrix;
    {
      DynamicSparsityPattern pattern(relevant);
      DoFTools::make_sparsity_pattern(dof_handler, pattern, constraints, false);
      SparsityTools::distribute_sparsity_pattern(pattern, owned, MPI_COMM_WORLD, relevant);
      matrix.reinit(owned, owned, pattern, MPI_COMM_WORLD);
    }
    TrilinosWrappers::MPI::Vector rhs(owned, MPI_COMM_WORLD), solution(owned, MPI_COMM_WORLD);

    FEValues<dim> fe_values(fe,
                            QGauss<dim>(2),
                            update_values | update_gradients | update_quadrature_points |
                              update_JxW_values);

    const unsigned int                   n = fe.n_dofs_per_cell();
    FullMatrix<double>                   cell_matrix(n, n);
    Vector<double>                       cell_rhs(n);
    std::vector<types::global_dof_index> indices(n);
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
        {
          fe_values.reinit(cell);
          cell_matrix = 0;
          cell_rhs    = 0;
          for (const unsigned int q : fe_values.quadrature_point_indices())
            {
              const Data<dim> data = data_at(fe_values.quadrature_point(q));
              for (unsigned int i = 0; i < n; ++i)
                {
                  const double test = fe_values.shape_value(i, q) * fe_values.JxW(q);
                  const auto flux = fe_values.shape_grad(i, q) * data.diffusion * fe_values.JxW(q);
                  for (unsigned int j = 0; j < n; ++j)
                    cell_matrix(i, j) += flux * fe_values.shape_grad(j, q) +
                                         data.reaction * test * fe_values.shape_value(j, q);
                  cell_rhs(i) += data.source * test;
                }
            }
          cell->get_dof_indices(indices);
          constraints.distribute_local_to_global(cell_matrix, cell_rhs, indices, matrix, rhs);
        }
    matrix.compress(VectorOperation::add);
    rhs.compress(VectorOperation::add);

    TrilinosWrappers::PreconditionAMG::AdditionalData settings;
    settings.smoother_sweeps       = 2;
    settings.aggregation_threshold = dim == 2 ? 0.02 : 1e-4;
    TrilinosWrappers::PreconditionAMG amg;
    amg.initialize(matrix, settings);

    SolverControl control(2000, 1e-10 * rhs.l2_norm());
    SolverCG<TrilinosWrappers::MPI::Vector>(control).solve(matrix, solution, rhs, amg);
    constraints.distribute(solution);

    const double largest = solution.max();
    if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      std::cout << dof_handler.n_dofs() << " unknowns, " << control.last_step()
                << " iterations, maximum " << largest << '\n';
  }


  template <int dim>
  void
  solve_paper(const unsigned int refinements)
  {
    parallel::distributed::Triangulation<dim> triangulation(MPI_COMM_WORLD);
    GridGenerator::hyper_cube(triangulation);
    triangulation.refine_global(refinements);
    solve<dim>(triangulation, {{0, 0.}}, [](const Point<dim> &p) { return paper_data(p); });
  }


  void
  solve_rough(const std::string &file_name)
  {
    std::ifstream             file(file_name);
    const std::vector<double> field{std::istream_iterator<double>(file), {}};
    AssertThrow(field.size() == 13200, ExcMessage("The field needs 60 x 220 values."));

    parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
    GridGenerator::subdivided_hyper_rectangle(triangulation, {60, 220}, {0, 0}, {1200, 2200}, true);
    triangulation.refine_global(3);
    solve<2>(triangulation, {{2, 1.}, {3, 0.}}, [&](const Point<2> &p) {
      Data<2> data;
      data.diffusion[0][0] = data.diffusion[1][1] = field[int(p[0] / 20) + 60 * int(p[1] / 10)];
      return data;
    });
  }
} // namespace


int
main(int argc, char **argv) // NOLINT(bugprone-exception-escape): the benchmark reports a crash
{
  if (argc == 1)
    return 0;
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);

  const std::string workload = argv[1];
  if (workload == "square")
    solve_paper<2>(11);
  else if (workload == "cube")
    solve_paper<3>(7);
  else if (workload == "rough" && argc > 2)
    solve_rough(argv[2]);
  else
    return 2;
}
