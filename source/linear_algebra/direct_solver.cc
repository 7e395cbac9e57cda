#include "linear_algebra/preconditioner.h"
#include "linear_algebra/sizes.h"

#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_sparsity_pattern.h>
#include <deal.II/lac/trilinos_vector.h>

namespace fve
{
  namespace
  {
    namespace Trilinos = dealii::TrilinosWrappers;

    struct Factorization
    {
      explicit Factorization(const char *method)
        : solver(control, Trilinos::SolverDirect::AdditionalData(false, method))
      {
      }

      /// Calls `operation(output, input)` on copies of the arrays.
      template <typename Operation>
      void
      apply(const Operation &operation, Array<double> &y, const Array<double> &x)
      {
        std::copy(x.begin(), x.end(), input.begin());
        operation(output, input);
        std::copy(output.begin(), output.end(), y.begin());
      }

      Trilinos::SparseMatrix matrix;
      Trilinos::MPI::Vector  input, output;
      dealii::SolverControl  control;
      Trilinos::SolverDirect solver;
    };
  } // namespace


  Preconditioner
  make_factors(const SparseRows &rows, const Exchange &unknowns)
  {
    const MPI_Comm    communicator = unknowns.processes.communicator;
    const GlobalIndex first        = unknowns.processes.sum_before(unknowns.n_owned);
    dealii::IndexSet  owned(unknowns.n_global);
    owned.add_range(first, first + unknowns.n_owned);

    Trilinos::SparsityPattern pattern(owned, communicator);
    for_each_global_row<GlobalIndex>(
      rows, unknowns, [&](GlobalIndex row, std::size_t n, GlobalIndex *columns, const double *) {
        pattern.add_entries(row, columns, columns + n);
      });
    pattern.compress();

    const bool has_mumps =
      unknowns.n_global > sizes::system_for_klu && Amesos().Query("Amesos_Mumps");
    const auto factors = std::make_shared<Factorization>(has_mumps ? "Amesos_Mumps" : "Amesos_Klu");
    factors->matrix.reinit(pattern);
    for_each_global_row<GlobalIndex>(
      rows,
      unknowns,
      [&](GlobalIndex row, std::size_t n, GlobalIndex *columns, const double *values) {
        factors->matrix.add(row, n, columns, values);
      });
    factors->matrix.compress(dealii::VectorOperation::add);
    factors->input.reinit(owned, communicator);
    factors->output.reinit(factors->input);

    try
      {
        factors->solver.initialize(factors->matrix);
      }
    catch (const dealii::ExceptionBase &)
      {
        throw SolverFailure("Trilinos failed to factorise. The matrix is singular to rounding, or "
                            "the memory is short.");
      }
    const auto multiply = [factors](Array<double> &y, const Array<double> &x) {
      factors->apply([&](auto &to, const auto &from) { factors->matrix.vmult(to, from); }, y, x);
    };
    const auto substitute = [factors](Array<double> &y, const Array<double> &x) {
      factors->apply([&](auto &to, const auto &from) { factors->solver.solve(to, from); }, y, x);
    };
    return {multiply, substitute};
  }
} // namespace fve
