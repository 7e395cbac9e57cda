#pragma once

#include <fve/equation.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>
#include <deal.II/lac/vector.h>

/**
 * The finite volume element method for a deal.II program. To switch a working Galerkin program:
 *
 * 1. Replace the assembly loop by fve::assemble_system().
 * 2. Replace SolverCG by SolverGMRES: **the matrix is not symmetric**, even where A is.
 *
 * The DoFHandler must hold FE_Q(k), with k from 1 to 4, on quadrilaterals or hexahedra. They are
 * mapped as by MappingQ(k). Hanging nodes must come from isotropic refinement. With a parallel
 * Triangulation every function is collective. Misuse, and data that are not finite or not positive
 * definite, throw a std::exception that names the cause, in Release mode too.
 *
 * This header and equation.h are the library's whole public interface.
 */
namespace fve
{
  /**
   * Adds the balances of the control volumes to `matrix` and `rhs` through `constraints`, and
   * compresses both. The sparsity pattern is that of Galerkin's method, from
   * DoFTools::make_sparsity_pattern() with the same constraints.
   */
  template <int dim>
  void
  assemble_system(const dealii::DoFHandler<dim>           &dof_handler,
                  const dealii::AffineConstraints<double> &constraints,
                  const Equation<dim>                     &equation,
                  dealii::SparseMatrix<double>            &matrix,
                  dealii::Vector<double>                  &rhs);

  template <int dim>
  void
  assemble_system(const dealii::DoFHandler<dim>           &dof_handler,
                  const dealii::AffineConstraints<double> &constraints,
                  const Equation<dim>                     &equation,
                  dealii::TrilinosWrappers::SparseMatrix  &matrix,
                  dealii::TrilinosWrappers::MPI::Vector   &rhs);


  /**
   * Sets each entry of `volumes` to its node's control volume, weighted by the capacity there: the
   * diagonal of the lumped mass matrix M. With assemble_system()'s K and f, a program can step
   * M du/dt + K u = f through time. A hanging node gets zero: its parents share its volume. Above
   * degree 1 an entry is the integral of the capacity times its row's test function.
   *
   * `volumes` is a Vector<double> or a Trilinos vector without ghosts, of the DoFHandler's size.
   */
  template <int dim, typename VectorType>
  void
  compute_control_volumes(const dealii::DoFHandler<dim>        &dof_handler,
                          VectorType                           &volumes,
                          const std::decay_t<Coefficient<dim>> &capacity = 1.);


  /// A gradient at each vertex of a cell.
  template <int dim>
  using VertexGradients =
    std::array<dealii::Tensor<1, dim>, dealii::GeometryInfo<dim>::vertices_per_cell>;

  /**
   * The recovered gradient, which is exact for quadratics, by `active_cell_index()`. It is given
   * cell by cell because it jumps where the `material_id()` changes. Cells that the process does
   * not own get zeros. Above degree 1 it is each cell's own gradient.
   *
   * Here and below, `solution` is a Vector<double> or a Trilinos vector with or without ghosts, to
   * which `constraints.distribute()` has been applied.
   */
  template <int dim, typename VectorType>
  std::vector<VertexGradients<dim>>
  recover_gradient(const dealii::DoFHandler<dim> &dof_handler, const VectorType &solution);


  /// ∫n·(vu − A∇u) for each boundary id. The outflows add up to ∫(f − cu) on any mesh.
  template <int dim, typename VectorType>
  std::map<dealii::types::boundary_id, double>
  compute_outflows(const dealii::DoFHandler<dim>           &dof_handler,
                   const dealii::AffineConstraints<double> &constraints,
                   const Equation<dim>                     &equation,
                   const VectorType                        &solution);


  struct ErrorEstimate
  {
    /// At least ‖A^½∇(u − u_h)‖, by theorem if there are no caveats.
    double bound = 0;
    /// The same over ‖A^½∇u_h‖.
    double relative = 0;
    /// Why it is only an estimate.
    std::vector<std::string> caveats;
    /// For GridRefinement, by `active_cell_index()`. Their squares add up to that of the bound.
    dealii::Vector<float> per_cell;
  };

  /// For a solution of the system that assemble_system() made.
  template <int dim, typename VectorType>
  ErrorEstimate
  estimate_error(const dealii::DoFHandler<dim>           &dof_handler,
                 const dealii::AffineConstraints<double> &constraints,
                 const Equation<dim>                     &equation,
                 const VectorType                        &solution);


  struct OutflowBounds
  {
    /// The true flow lies between them, by theorem if there are no caveats.
    double                   lower = 0, upper = 0;
    std::vector<std::string> caveats;
    /// For GridRefinement, by `active_cell_index()`. Their squares add up to about the gap.
    dealii::Vector<float> per_cell;
  };

  /**
   * Bounds on the true outflow through one boundary, whose gap is of second order. It is for a
   * solution of the system that assemble_system() made, without a velocity. This solves a second
   * problem with Trilinos, so even a serial program needs an MPI_InitFinalize.
   */
  template <int dim, typename VectorType>
  OutflowBounds
  bound_outflow(const dealii::DoFHandler<dim>           &dof_handler,
                const dealii::AffineConstraints<double> &constraints,
                const Equation<dim>                     &equation,
                const VectorType                        &solution,
                dealii::types::boundary_id               boundary_id);
} // namespace fve
