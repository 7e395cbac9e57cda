#include "linear_algebra/preconditioner.h"

#include <deal.II/base/config.h>

#if defined(DEAL_II_PETSC_WITH_HYPRE) && !defined(DEAL_II_PETSC_WITH_COMPLEX)

#include <petscpc.h>

// deal.II's PreconditionBoomerAMG cannot set the coarsening or the interpolation, so this calls
// PETSc itself.

namespace fve
{
  namespace
  {
    void
    check(const PetscErrorCode status)
    {
      if (status != 0)
        throw RunError("BoomerAMG failed, with PETSc's status " + std::to_string(status) + ".");
    }


    struct Hierarchy
    {
      Hierarchy()                  = default;
      Hierarchy(const Hierarchy &) = delete;

      ~Hierarchy()
      {
        PCDestroy(&amg);
        VecDestroy(&input);
        VecDestroy(&output);
        MatDestroy(&matrix);
      }

      /// Calls `function(object, x, y)`, with the arrays lent to `input` and `output`.
      template <typename Function, typename Object>
      void
      call(Function function, Object object, Array<double> &y, const Array<double> &x) const
      {
        check(VecPlaceArray(input, x.data()));
        check(VecPlaceArray(output, y.data()));
        const PetscErrorCode status = function(object, input, output);
        check(VecResetArray(input));
        check(VecResetArray(output));
        check(status);
      }

      Mat   matrix = nullptr;
      PC    amg    = nullptr;
      ::Vec input = nullptr, output = nullptr;
    };


    void
    fill_matrix(const SparseRows &rows, const Exchange &unknowns, Mat &matrix)
    {
      // Room in each row for owned columns and for others. A ghost row may bring its owner either,
      // and a ghost column may be a periodic copy of an owned one.
      std::array<Array<double>, 2> room;
      room.fill(Array<double>(unknowns.n_local(), 0.));
      for (Index row = 0; row < unknowns.n_local(); ++row)
        for (std::size_t entry = rows.starts[row]; entry < rows.starts[row + 1]; ++entry)
          {
            ++room[0][row];
            room[1][row] += row >= unknowns.n_owned || rows.columns[entry] >= unknowns.n_owned;
          }
      const auto lengths = [&](Array<double> &counts, const double most) {
        unknowns.sum(counts.data());
        std::vector<PetscInt> result(unknowns.n_owned);
        for (Index row = 0; row < unknowns.n_owned; ++row)
          result[row] = std::min(counts[row], most);
        return result;
      };
      const std::vector<PetscInt> owned  = lengths(room[0], unknowns.n_owned);
      const std::vector<PetscInt> others = lengths(room[1], unknowns.n_global - unknowns.n_owned);

      const PetscInt n = unknowns.n_owned, all = unknowns.n_global;
      check(MatCreateAIJ(unknowns.processes.communicator,
                         n,
                         n,
                         all,
                         all,
                         0,
                         owned.data(),
                         0,
                         others.data(),
                         &matrix));
      for_each_global_row<PetscInt>(
        rows,
        unknowns,
        [&](PetscInt row, PetscInt length, PetscInt *columns, const double *values) {
          check(MatSetValues(matrix, 1, &row, length, columns, values, ADD_VALUES));
        });
      check(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
      check(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
    }


    void
    choose_options(PC amg)
    {
      // Across a thin Q1 cell, a diagonal coupling is up to a quarter of the strong one.
      const std::map<std::string, const char *> options{
        {"strong_threshold", "0.5"},
        {"max_row_sum", "1"},
        {"coarsen_type", "HMIS"},
        {"interp_type", "ext+i"},
        {"P_max", "4"},
        {"relax_type_down", "l1-Gauss-Seidel"},
        {"relax_type_up", "backward-l1-Gauss-Seidel"},
        {"no_CF", "true"}};
      for (const auto &[name, value] : options)
        check(PetscOptionsSetValue(nullptr, ("-fve_pc_hypre_boomeramg_" + name).c_str(), value));

      check(PCSetOptionsPrefix(amg, "fve_"));
      check(PCSetType(amg, PCHYPRE));
      check(PCHYPRESetType(amg, "boomeramg"));
      check(PCSetFromOptions(amg));
    }


    Preconditioner
    make_hierarchy(const SparseRows &rows, const Exchange &unknowns)
    {
      const auto levels = std::make_shared<Hierarchy>();
      fill_matrix(rows, unknowns, levels->matrix);

      check(MatCreateVecs(levels->matrix, &levels->input, &levels->output));
      check(PCCreate(unknowns.processes.communicator, &levels->amg));
      check(PCSetOperators(levels->amg, levels->matrix, levels->matrix));
      choose_options(levels->amg);
      check(PCSetUp(levels->amg));

      const auto multiply = [levels](Array<double> &y, const Array<double> &x) {
        levels->call(MatMult, levels->matrix, y, x);
      };
      const auto cycle = [levels](Array<double> &y, const Array<double> &x) {
        levels->call(PCApply, levels->amg, y, x);
      };
      return {multiply, cycle};
    }
  } // namespace


  const MakePreconditioner make_boomer_amg = make_hierarchy;
} // namespace fve

#else

const fve::MakePreconditioner fve::make_boomer_amg = nullptr;

#endif
