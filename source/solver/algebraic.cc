#include <fve/solver/algebraic.h>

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

    std::vector<Index>
    list_free(const Array<NodeKind> &kinds)
    {
      std::vector<Index> nodes;
      for (Index node = 0; node < kinds.size(); ++node)
        if (kinds[node] == NodeKind::free)
          nodes.push_back(node);
      return nodes;
    }


    void
    check(const int status, const char *step)
    {
      if (status < 0)
        throw RunError(std::string("Trilinos failed ") + step + ", with status " +
                       std::to_string(status) + ". The matrix is singular or the memory is short.");
    }


    Teuchos::ParameterList
    amg_parameters(const AlgebraicSolver::Kind kind)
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
      if (kind == AlgebraicSolver::Kind::amg_with_ilu)
        {
          list.set("smoother: type", "IFPACK");
          list.set("smoother: ifpack type", "ILU");
          list.set("smoother: ifpack overlap", 1);
          list.sublist("smoother: ifpack list").set("fact: level-of-fill", 1);
          list.sublist("smoother: ifpack list").set("schwarz: reordering type", "rcm");
        }
      return list;
    }
  } // namespace


  struct AlgebraicSolver::State
  {
    State(const Array<NodeKind> &kinds, const Exchange &nodes)
      : n_nodes(kinds.size())
      , free_nodes(list_free(kinds))
      , unknowns(nodes.subset(free_nodes))
      , map(TrilinosIndex(unknowns.n_global),
            int(unknowns.n_owned),
            0,
            Epetra_MpiComm(nodes.processes.communicator))
    {
    }

    void
    fill_matrix(SparseRows rows)
    {
      // ML has absolute thresholds, so the entries are brought near 1.
      double largest = 0;
      for (const double value : rows.values)
        largest = std::max(largest, value);
      scale = std::ldexp(1., -std::ilogb(unknowns.processes.max(largest)));
      for (double &value : rows.values)
        value *= scale;

      std::vector<TrilinosIndex> global(n_nodes), columns;
      std::vector<int>           lengths(free_nodes.size() + 1);
      for (Index i = 0; i < free_nodes.size(); ++i)
        {
          global[free_nodes[i]] = unknowns.global_index(i);
          lengths[i]            = rows.starts[free_nodes[i] + 1] - rows.starts[free_nodes[i]];
        }

      matrix = std::make_unique<Epetra_FECrsMatrix>(Copy, map, lengths.data());
      for (Index i = 0; i < free_nodes.size(); ++i)
        if (const std::size_t start = rows.starts[free_nodes[i]]; lengths[i] > 0)
          {
            columns.resize(lengths[i]);
            for (int j = 0; j < lengths[i]; ++j)
              columns[j] = global[rows.columns[start + j]];
            check(matrix->InsertGlobalValues(
                    global[free_nodes[i]], lengths[i], &rows.values[start], columns.data()),
                  "to take a row");
          }
      rows = {};
      check(matrix->GlobalAssemble(), "to assemble");
    }

    void
    factorise()
    {
      // KLU starts faster; MUMPS's dense kernels win on all but small matrices.
      Amesos     factory;
      const bool use_mumps = unknowns.n_global > 20000 && factory.Query("Amesos_Mumps");
      problem.SetOperator(matrix.get());
      direct.reset(factory.Create(use_mumps ? "Amesos_Mumps" : "Amesos_Klu", problem));
      check(-std::abs(direct->SymbolicFactorization()), "to order the matrix");
      check(-std::abs(direct->NumericFactorization()), "to factorise");
    }

    Epetra_Vector
    view(const Array<double> &vector) const
    {
      static double nothing = 0;
      return {View, map, vector.empty() ? &nothing : const_cast<double *>(vector.data())};
    }

    void
    invert(Array<double> &result, const Array<double> &vector)
    {
      Epetra_Vector x = view(result), b = view(vector);
      if (amg)
        return check(amg->ApplyInverse(b, x), "in a V-cycle");
      problem.SetLHS(&x);
      problem.SetRHS(&b);
      check(direct->Solve(), "in a substitution");
    }

    Array<double>
    to_unknowns(const Array<double> &nodal) const
    {
      Array<double> result(unknowns.n_owned);
      for (Index i = 0; i < unknowns.n_owned; ++i)
        result[i] = scale * nodal[free_nodes[i]];
      return result;
    }

    void
    to_nodes(Array<double> values, Array<double> &nodal) const
    {
      values.resize(unknowns.n_local());
      unknowns.update_ghosts(values.data());
      nodal.assign(n_nodes, 0.);
      for (Index i = 0; i < values.size(); ++i)
        nodal[free_nodes[i]] = values[i];
    }

    Index              n_nodes;
    std::vector<Index> free_nodes;
    Exchange           unknowns;
    Epetra_Map         map;
    double             scale = 1;

    std::unique_ptr<Epetra_FECrsMatrix>                  matrix;
    std::unique_ptr<ML_Epetra::MultiLevelPreconditioner> amg;
    Epetra_LinearProblem                                 problem;
    std::unique_ptr<Amesos_BaseSolver>                   direct;
  };


  AlgebraicSolver::AlgebraicSolver(SparseRows             rows,
                                   const Array<NodeKind> &kinds,
                                   const Exchange        &nodes,
                                   const Kind             kind)
    : state(std::make_unique<State>(kinds, nodes))
  {
    if (state->unknowns.n_global == 0)
      return;

    state->fill_matrix(std::move(rows));
    // ML cannot aggregate a handful of unknowns.
    if (kind == Kind::direct || state->unknowns.n_global < 16 * nodes.processes.size())
      state->factorise();
    else
      state->amg =
        std::make_unique<ML_Epetra::MultiLevelPreconditioner>(*state->matrix, amg_parameters(kind));
  }


  AlgebraicSolver::~AlgebraicSolver() = default;


  void
  AlgebraicSolver::apply(Array<double> &vector) const
  {
    Array<double> result(state->unknowns.n_owned, 0.);
    if (state->matrix)
      state->invert(result, state->to_unknowns(vector));
    state->to_nodes(std::move(result), vector);
  }


  Outcome
  AlgebraicSolver::solve(const Goal &goal, Array<double> &vector) const
  {
    Array<double> values  = state->to_unknowns(vector);
    const Outcome outcome = bicgstab(
      [&](Array<double> &y, const Array<double> &x) {
        Epetra_Vector product = state->view(y);
        state->matrix->Apply(state->view(x), product);
      },
      [&](Array<double> &y, const Array<double> &x) { state->invert(y, x); },
      state->unknowns.processes,
      goal,
      values);
    state->to_nodes(std::move(values), vector);
    return outcome;
  }
} // namespace fve
