// The yardstick: what a deal.II programmer would write after step-40. Galerkin with compiled
// coefficients, and CG with Trilinos ML to 1e-10.
//
//   stock square | cube | rough FIELD_FILE
//   stock paper REFINEMENTS [error] | block HEXAHEDRA_FILE [error]
//
// The first three have FE_Q(1), and the others FE_Q(4). With `error` it also prints the error in
// the energy norm.
//
// Without arguments it only loads deal.II's libraries.

#include <deal.II/base/mpi.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/filtered_iterator.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_in.h>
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

#include "exact.h"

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


  template <int dim>
  using BoundaryValues = std::map<types::boundary_id, const Function<dim> *>;

  /// The gradient of the solution, for the error.
  template <int dim>
  using Gradient = std::function<Tensor<1, dim>(const Point<dim> &)>;

  template <int dim, typename DataAt>
  double
  energy_error(const DoFHandler<dim>               &dof_handler,
               const TrilinosWrappers::MPI::Vector &solution,
               const Gradient<dim>                 &exact,
               const DataAt                        &data_at)
  {
    FEValues<dim>               fe_values(dof_handler.get_fe(),
                            QGauss<dim>(dof_handler.get_fe().degree + 2),
                            update_gradients | update_quadrature_points | update_JxW_values);
    std::vector<Tensor<1, dim>> gradients(fe_values.n_quadrature_points);

    double square = 0;
    for (const auto &cell :
         dof_handler.active_cell_iterators() | IteratorFilters::LocallyOwnedCell())
      {
        fe_values.reinit(cell);
        fe_values.get_function_gradients(solution, gradients);
        for (const unsigned int q : fe_values.quadrature_point_indices())
          {
            const Tensor<1, dim> error = gradients[q] - exact(fe_values.quadrature_point(q));
            square +=
              error * data_at(fe_values.quadrature_point(q)).diffusion * error * fe_values.JxW(q);
          }
      }
    return std::sqrt(Utilities::MPI::sum(square, MPI_COMM_WORLD));
  }

  template <int dim, typename DataAt>
  void
  solve(const Triangulation<dim>  &triangulation,
        const unsigned int         degree,
        const BoundaryValues<dim> &boundary_values,
        const DataAt              &data_at,
        const Gradient<dim>       &exact = {})
  {
    const FE_Q<dim> fe(degree);
    DoFHandler<dim> dof_handler(triangulation);
    dof_handler.distribute_dofs(fe);
    const IndexSet owned    = dof_handler.locally_owned_dofs();
    const IndexSet relevant = DoFTools::extract_locally_relevant_dofs(dof_handler);

    AffineConstraints<double> constraints(relevant);
    VectorTools::interpolate_boundary_values(dof_handler, boundary_values, constraints);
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
                            QGauss<dim>(degree + 1),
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
    settings.higher_order_elements = degree > 1;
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
    if (!exact)
      return;

    TrilinosWrappers::MPI::Vector ghosted(owned, relevant, MPI_COMM_WORLD);
    ghosted            = solution;
    const double error = energy_error(dof_handler, ghosted, exact, data_at);
    if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      std::cout << "error " << error << '\n';
  }


  template <int dim>
  void
  solve_paper(const unsigned int   refinements,
              const unsigned int   degree = 1,
              const Gradient<dim> &exact  = {})
  {
    parallel::distributed::Triangulation<dim> triangulation(MPI_COMM_WORLD);
    GridGenerator::hyper_cube(triangulation);
    triangulation.refine_global(refinements);
    const Functions::ZeroFunction<dim> zero;
    solve<dim>(
      triangulation,
      degree,
      {{0, &zero}},
      [](const Point<dim> &p) { return paper_data(p); },
      exact);
  }

  Tensor<1, 2>
  paper_gradient(const Point<2> &p)
  {
    const double a = 2 * numbers::PI, b = 3 * numbers::PI;
    return Point<2>(2 * a * std::cos(a * p[0]) * std::sin(b * p[1]),
                    2 * b * std::sin(a * p[0]) * std::cos(b * p[1]));
  }

  void
  solve_block(const std::string &file_name, const bool with_error)
  {
    parallel::distributed::Triangulation<3> triangulation(MPI_COMM_WORLD);
    std::ifstream                           file(file_name);
    GridIn<3>(triangulation).read_msh(file);

    const Exact<3> exact;
    solve<3>(
      triangulation,
      4,
      {{0, &exact}},
      [&](const Point<3> &p) {
        return Data<3>{unit_symmetric_tensor<3>(), 0, exact.source(p)};
      },
      with_error ? [&](const Point<3> &p) { return exact.gradient(p); } : Gradient<3>());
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
    const Functions::ConstantFunction<2> one(1), zero(0);
    solve<2>(triangulation, 1, {{2, &one}, {3, &zero}}, [&](const Point<2> &p) {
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
  else if (workload == "paper" && argc > 2)
    solve_paper<2>(std::stoi(argv[2]), 4, argc > 3 ? paper_gradient : Gradient<2>());
  else if (workload == "block" && argc > 2)
    solve_block(argv[2], argc > 3);
  else
    return 2;
}
