// The yardstick on a user's mesh: Galerkin's method on the file's own triangles or tetrahedra, and
// CG with Trilinos ML to 1e-10, on one process. The problems are bored_plate and bored_block.
//
//   stock_simplex DIMENSION DEGREE MESH_FILE [error]
//
// With `error` it also prints the error in the energy norm.

#include <deal.II/base/mpi.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/grid/grid_in.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/vector.h>
#include <deal.II/numerics/vector_tools.h>

#include <fstream>
#include <iostream>

#include "exact.h"

namespace
{
  using namespace dealii;

  template <int dim>
  void
  solve(const unsigned int degree, const std::string &file_name, const bool with_error)
  {
    Triangulation<dim> triangulation;
    std::ifstream      file(file_name);
    GridIn<dim>(triangulation).read_msh(file);

    const MappingFE<dim>   mapping(FE_SimplexP<dim>(1));
    const FE_SimplexP<dim> fe(degree);
    DoFHandler<dim>        dof_handler(triangulation);
    dof_handler.distribute_dofs(fe);

    const Exact<dim>          exact;
    AffineConstraints<double> constraints;
    VectorTools::interpolate_boundary_values(mapping, dof_handler, 0, exact, constraints);
    constraints.close();

    TrilinosWrappers::SparseMatrix matrix;
    {
      DynamicSparsityPattern pattern(dof_handler.n_dofs());
      DoFTools::make_sparsity_pattern(dof_handler, pattern, constraints, false);
      matrix.reinit(pattern);
    }
    Vector<double> rhs(dof_handler.n_dofs()), solution(dof_handler.n_dofs());

    FEValues<dim> fe_values(mapping,
                            fe,
                            QGaussSimplex<dim>(degree + 1),
                            update_values | update_gradients | update_quadrature_points |
                              update_JxW_values);

    const unsigned int                   n = fe.n_dofs_per_cell();
    FullMatrix<double>                   cell_matrix(n, n);
    Vector<double>                       cell_rhs(n);
    std::vector<types::global_dof_index> indices(n);
    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        fe_values.reinit(cell);
        cell_matrix = 0;
        cell_rhs    = 0;
        for (const unsigned int q : fe_values.quadrature_point_indices())
          {
            const double f = exact.source(fe_values.quadrature_point(q)), dx = fe_values.JxW(q);
            for (unsigned int i = 0; i < n; ++i)
              {
                for (unsigned int j = 0; j < n; ++j)
                  cell_matrix(i, j) += fe_values.shape_grad(i, q) * fe_values.shape_grad(j, q) * dx;
                cell_rhs(i) += f * fe_values.shape_value(i, q) * dx;
              }
          }
        cell->get_dof_indices(indices);
        constraints.distribute_local_to_global(cell_matrix, cell_rhs, indices, matrix, rhs);
      }
    matrix.compress(VectorOperation::add);

    TrilinosWrappers::PreconditionAMG::AdditionalData settings;
    settings.higher_order_elements = degree > 1;
    settings.smoother_sweeps       = 2;
    settings.aggregation_threshold = dim == 2 ? 0.02 : 1e-4;
    TrilinosWrappers::PreconditionAMG amg;
    amg.initialize(matrix, settings);

    SolverControl control(2000, 1e-10 * rhs.l2_norm());
    SolverCG<Vector<double>>(control).solve(matrix, solution, rhs, amg);
    constraints.distribute(solution);
    std::cout << dof_handler.n_dofs() << " unknowns, " << control.last_step() << " iterations\n";

    if (with_error)
      {
        Vector<double> errors;
        VectorTools::integrate_difference(mapping,
                                          dof_handler,
                                          solution,
                                          exact,
                                          errors,
                                          QWitherdenVincentSimplex<dim>(3),
                                          VectorTools::H1_seminorm);
        std::cout << "error " << errors.l2_norm() << '\n';
      }
  }
} // namespace


int
main(int argc, char **argv) // NOLINT(bugprone-exception-escape): the benchmark reports a crash
{
  if (argc < 4)
    return 2;
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  (std::stoi(argv[1]) == 2 ? solve<2> : solve<3>)(std::stoi(argv[2]), argv[3], argc > 4);
}
