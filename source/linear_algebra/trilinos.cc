#include "linear_algebra/preconditioner.h"

#include <deal.II/lac/trilinos_index_access.h>

#include <Amesos.h>
#include <Epetra_FECrsMatrix.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>
#include <ml_MultiLevelPreconditioner.h>

namespace fve
{
  namespace
  {
    using TrilinosIndex = dealii::TrilinosWrappers::types::int_type;
    using SharedMatrix  = std::shared_ptr<Epetra_FECrsMatrix>;

    void
    check(const int status, const char *step)
    {
      if (status < 0)
        throw SolverFailure(std::string("Trilinos failed ") + step + ", with status " +
                            std::to_string(status) +
                            ". The matrix is singular to rounding, or the memory is short.");
    }


    SharedMatrix
    make_matrix(SparseRows rows, const Exchange &unknowns)
    {
      std::vector<int> lengths(unknowns.n_local() + 1);
      for (Index row = 0; row < unknowns.n_local(); ++row)
        lengths[row] = rows.length(row);

      const Epetra_Map map(TrilinosIndex(unknowns.n_global),
                           int(unknowns.n_owned),
                           0,
                           Epetra_MpiComm(unknowns.processes.communicator));

      auto matrix = std::make_shared<Epetra_FECrsMatrix>(Copy, map, lengths.data());
      for_each_global_row<TrilinosIndex>(
        rows,
        unknowns,
        [&](TrilinosIndex row, int n, TrilinosIndex *columns, const double *values) {
          check(matrix->InsertGlobalValues(row, n, values, columns), "to take a row");
        });
      rows = {};
      check(matrix->GlobalAssemble(), "to assemble");
      return matrix;
    }


    Epetra_Vector
    view(const SharedMatrix &matrix, const Array<double> &vector)
    {
      static double nothing = 0;
      return {
        ::View, matrix->RowMap(), vector.empty() ? &nothing : const_cast<double *>(vector.data())};
    }


    Operator
    product_with(const SharedMatrix &matrix)
    {
      return [matrix](Array<double> &y, const Array<double> &x) {
        Epetra_Vector product = view(matrix, y);
        check(matrix->Apply(view(matrix, x), product), "in a product");
      };
    }


    Teuchos::ParameterList
    ml_parameters(const bool with_ilu)
    {
      Teuchos::ParameterList list;
      ML_Epetra::SetDefaults("SA", list);
      list.set("ML output", 0);
      list.set("max levels", 20);
      list.set("aggregation: type", "Uncoupled");
      // Lower, aggregates straddle jumps in the coefficient; higher, they fall apart on rough ones.
      list.set("aggregation: threshold", 0.005);
      list.set("coarse: max size", 1000);
      list.set("smoother: type", "symmetric Gauss-Seidel");
      list.set("smoother: sweeps", 1);
      if (with_ilu)
        {
          list.set("smoother: type", "IFPACK");
          list.set("smoother: ifpack type", "ILU");
          list.set("smoother: ifpack overlap", 1);
          list.sublist("smoother: ifpack list").set("fact: level-of-fill", 1);
          list.sublist("smoother: ifpack list").set("schwarz: reordering type", "rcm");
        }
      return list;
    }


    // In both, each member refers to those before it.
    struct Factors
    {
      SharedMatrix                       matrix;
      Epetra_LinearProblem               problem;
      std::unique_ptr<Amesos_BaseSolver> solver;
    };

    struct Hierarchy
    {
      SharedMatrix                                         matrix;
      std::unique_ptr<ML_Epetra::MultiLevelPreconditioner> ml;
    };
  } // namespace


  Preconditioner
  make_factors(SparseRows rows, const Exchange &unknowns)
  {
    const auto factors = std::make_shared<Factors>();
    factors->matrix    = make_matrix(std::move(rows), unknowns);
    factors->problem.SetOperator(factors->matrix.get());

    // KLU starts faster; MUMPS's dense kernels win on all but small matrices.
    Amesos     factory;
    const bool use_mumps = unknowns.n_global > 20000 && factory.Query("Amesos_Mumps");
    factors->solver.reset(
      factory.Create(use_mumps ? "Amesos_Mumps" : "Amesos_Klu", factors->problem));
    check(-std::abs(factors->solver->SymbolicFactorization()), "to order the matrix");
    check(-std::abs(factors->solver->NumericFactorization()), "to factorise");

    const auto substitute = [factors](Array<double> &solution, const Array<double> &rhs) {
      Epetra_Vector x = view(factors->matrix, solution), b = view(factors->matrix, rhs);
      factors->problem.SetLHS(&x);
      factors->problem.SetRHS(&b);
      check(factors->solver->Solve(), "in a substitution");
    };
    return {product_with(factors->matrix), substitute};
  }


  Preconditioner
  make_ml(SparseRows rows, const Exchange &unknowns, const bool with_ilu)
  {
    const auto levels = std::make_shared<Hierarchy>();
    levels->matrix    = make_matrix(std::move(rows), unknowns);
    levels->ml        = std::make_unique<ML_Epetra::MultiLevelPreconditioner>(*levels->matrix,
                                                                       ml_parameters(with_ilu));

    const auto cycle = [levels](Array<double> &solution, const Array<double> &rhs) {
      Epetra_Vector x = view(levels->matrix, solution);
      check(levels->ml->ApplyInverse(view(levels->matrix, rhs), x), "in a V-cycle");
    };
    return {product_with(levels->matrix), cycle};
  }
} // namespace fve
