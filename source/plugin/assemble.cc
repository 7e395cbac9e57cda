#include "discretization/assemble.h"
#include "discretization/cell_loop.h"
#include "discretization/discretization.h"
#include "discretization/nodal_sums.h"
#include "plugin/adapter.h"

#include <fve/fve.h>

namespace fve
{
  namespace
  {
    using namespace dealii;

    bool
    lacks(const SparseMatrix<double> &matrix, const GlobalIndex row, const GlobalIndex column)
    {
      return !matrix.get_sparsity_pattern().exists(row, column);
    }


    bool
    lacks(const TrilinosWrappers::SparseMatrix &matrix,
          const GlobalIndex                     row,
          const GlobalIndex                     column)
    {
      const Epetra_CrsGraph &graph     = matrix.trilinos_sparsity_pattern();
      const int              local_row = graph.LRID(TrilinosWrappers::types::int_type(row));
      if (local_row < 0)
        return false;

      int n = 0, *columns = nullptr;
      graph.ExtractMyRowView(local_row, n, columns);
      return std::find(columns,
                       columns + n,
                       graph.LCID(TrilinosWrappers::types::int_type(column))) == columns + n;
    }


    using Entries = std::vector<std::pair<GlobalIndex, GlobalIndex>>;


    /// The rows and columns to which a cell adds.
    template <int dim>
    std::vector<GlobalIndex>
    coupled_by(const Adapter<dim>              &adapter,
               const AffineConstraints<double> &constraints,
               const Index                      cell)
    {
      const Grid<dim> &grid = adapter.domain.grid;

      std::vector<GlobalIndex> coupled;
      for (unsigned int i = 0; i < grid.lattice.nodes_per_cell(); ++i)
        if (const GlobalIndex dof = adapter.dofs[grid.node(cell, i)];
            constraints.can_store_line(dof) && constraints.is_constrained(dof))
          for (const auto &entry : *constraints.get_constraint_entries(dof))
            coupled.push_back(entry.first);
        else
          {
            AssertThrow(!grid.hanging_node(grid.node(cell, i)),
                        ExcMessage("fve: the constraints lack a hanging node. Call "
                                   "DoFTools::make_hanging_node_constraints()."));
            coupled.push_back(dof);
          }
      return coupled;
    }


    /// Gives each entry to the process that owns its row.
    Entries
    send_to_owners(const Entries &entries, const IndexSet &owned, const Processes &processes)
    {
      if (processes.size() == 1)
        return entries;

      std::vector<GlobalIndex> listed;
      for (const auto &[row, column] : entries)
        listed.push_back(row);
      std::sort(listed.begin(), listed.end());
      IndexSet rows(owned.size());
      rows.add_indices(listed.begin(), std::unique(listed.begin(), listed.end()));

      const std::vector<unsigned int> owners =
        Utilities::MPI::compute_index_owner(owned, rows, processes.communicator);
      std::map<unsigned int, Entries> outgoing;
      for (const auto &entry : entries)
        outgoing[owners[rows.index_within_set(entry.first)]].push_back(entry);

      Entries received;
      for (const auto &[rank, some] :
           Utilities::MPI::some_to_some(processes.communicator, outgoing))
        received.insert(received.end(), some.begin(), some.end());
      return received;
    }


    /// In Release mode, deal.II would drop or misplace such entries without a word. Only a cell's
    /// owner knows all its constraints, and only a row's owner its pattern.
    template <int dim, typename MatrixType>
    void
    check_pattern(const Adapter<dim>              &adapter,
                  const AffineConstraints<double> &constraints,
                  const IndexSet                  &owned,
                  const MatrixType                &matrix)
    {
      const Grid<dim> &grid  = adapter.domain.grid;
      const auto       check = [&](const GlobalIndex row, const GlobalIndex column) {
        AssertThrow(
          !lacks(matrix, row, column),
          ExcMessage(
            "fve: the sparsity pattern lacks the entry (" + std::to_string(row) + ", " +
            std::to_string(column) +
            "). Make it with DoFTools::make_sparsity_pattern() and the same constraints."));
      };

      Entries of_others;
      grid.processes().fail_together([&] {
        for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
          {
            const std::vector<GlobalIndex> coupled = coupled_by(adapter, constraints, cell);
            for (const GlobalIndex row : coupled)
              for (const GlobalIndex column : coupled)
                if (owned.is_element(row))
                  check(row, column);
                else
                  of_others.emplace_back(row, column);
          }
      });

      const Entries received = send_to_owners(of_others, owned, grid.processes());
      grid.processes().fail_together([&] {
        for (const auto &[row, column] : received)
          check(row, column);
      });
    }


    /// The diffusion between pairs of nodes that makes the scheme an upwind one.
    template <int dim, typename MatrixType, typename VectorType>
    void
    add_upwinding(const Adapter<dim>              &adapter,
                  const AffineConstraints<double> &constraints,
                  MatrixType                      &matrix,
                  VectorType                      &rhs)
    {
      const Array<NodeKind> kinds   = adapter.node_kinds();
      const auto            limiter = discretize(adapter.domain, Method::fve)->make_limiter(kinds);
      limiter->reinit(*assemble_system(adapter.domain, Solution()).matrix, Solution());
      const SparseRows pairs = limiter->couplings();

      FullMatrix<double>   pair_matrix(2, 2);
      const Vector<double> no_source(2);
      for (Index i = 0; i < kinds.size(); ++i)
        for (std::size_t entry = pairs.starts[i]; entry < pairs.starts[i + 1]; ++entry)
          if (const Index j = pairs.columns[entry]; i < j && pairs.values[entry] > 0)
            {
              pair_matrix(0, 0) = pair_matrix(1, 1) = pairs.values[entry];
              pair_matrix(0, 1) = pair_matrix(1, 0) = -pairs.values[entry];
              constraints.distribute_local_to_global(
                pair_matrix, no_source, {adapter.dofs[i], adapter.dofs[j]}, matrix, rhs);
            }
    }


    template <int dim, typename MatrixType, typename VectorType>
    void
    assemble(const DoFHandler<dim>           &dof_handler,
             const AffineConstraints<double> &constraints,
             const Equation<dim>             &equation,
             MatrixType                      &matrix,
             VectorType                      &rhs)
    {
      const Adapter<dim> adapter(dof_handler, constraints, equation);
      const Grid<dim>   &grid = adapter.domain.grid;

      const GlobalIndex n = dof_handler.n_dofs();
      AssertThrow(
        rhs.size() == n && matrix.m() == n && matrix.n() == n,
        ExcMessage(
          "fve: the matrix and the right-hand side must have the size of the DoFHandler, " +
          std::to_string(n) + "."));
      check_pattern(adapter, constraints, dof_handler.locally_owned_dofs(), matrix);

      const Solution zero;
      grid.processes().fail_together([&] {
        for_each_cell(
          adapter.domain,
          fve_worker(form_of_flows(adapter.domain, zero, zero.method, Linearisation::tangent)),
          [&](const LocalSystem &local) {
            std::vector<GlobalIndex> dofs = local.dof_indices;
            for (GlobalIndex &dof : dofs)
              dof = adapter.dofs[dof];
            constraints.distribute_local_to_global(local.matrix, local.rhs, dofs, matrix, rhs);
          });
      });
      if (adapter.domain.problem->is_stabilised())
        add_upwinding(adapter, constraints, matrix, rhs);

      matrix.compress(VectorOperation::add);
      rhs.compress(VectorOperation::add);
    }
  } // namespace


  template <int dim>
  void
  assemble_system(const DoFHandler<dim>           &dof_handler,
                  const AffineConstraints<double> &constraints,
                  const Equation<dim>             &equation,
                  SparseMatrix<double>            &matrix,
                  Vector<double>                  &rhs)
  {
    AssertThrow(!matrix.empty(), ExcMessage("fve: the matrix has no sparsity pattern yet."));
    AssertThrow(dof_handler.n_locally_owned_dofs() == dof_handler.n_dofs(),
                ExcMessage("fve: a distributed mesh needs a Trilinos matrix and vector."));
    assemble(dof_handler, constraints, equation, matrix, rhs);
  }


  template <int dim>
  void
  assemble_system(const DoFHandler<dim>           &dof_handler,
                  const AffineConstraints<double> &constraints,
                  const Equation<dim>             &equation,
                  TrilinosWrappers::SparseMatrix  &matrix,
                  TrilinosWrappers::MPI::Vector   &rhs)
  {
    AssertThrow(!rhs.has_ghost_elements(),
                ExcMessage("fve: the right-hand side must have no ghost entries."));
    assemble(dof_handler, constraints, equation, matrix, rhs);
  }


  template <int dim, typename VectorType>
  void
  compute_control_volumes(const DoFHandler<dim>                &dof_handler,
                          VectorType                           &volumes,
                          const std::decay_t<Coefficient<dim>> &capacity)
  {
    AssertThrow(volumes.size() == dof_handler.n_dofs() && !volumes.has_ghost_elements(),
                ExcMessage("fve: the vector must have the size of the DoFHandler, and no ghosts."));

    // A capacity weights a volume as a reaction does.
    Equation<dim> equation;
    equation.reaction = capacity;
    const Adapter<dim> adapter(dof_handler, AffineConstraints<double>(), equation);
    const Grid<dim>   &grid  = adapter.domain.grid;
    const Rules<dim>  &rules = rules_of(adapter.domain);

    Array<double> sums =
      sum_at_nodes<1>(adapter.domain, Solution(), [&](CellBatch<dim> &cells, auto &parts) {
        const Rule<dim> &rule    = grid.degree() == 1 ? rules.at_nodes : rules.on_sub_cells;
        const Batch     *weights = cells.reaction_and_source(rule).reaction;

        parts.assign(parts.size(), {{0.}});
        for (const RulePoint<dim> &q : rule.points)
          {
            const Batch amount =
              grid.degree() == 1 ? weights[q.index] : weights[q.index] * cells.dx(q);
            for (unsigned int i = 0; i < parts.size(); ++i)
              parts[i][0] += amount * q.test[i];
          }
        if (grid.degree() == 1)
          multiply_by_volumes(cells, parts);
      })[0];

    std::fill(sums.begin() + grid.node_exchange.n_owned, sums.end(), 0.);
    grid.condense(sums);
    grid.node_exchange.sum(sums.data());

    for (Index node = 0; node < adapter.domain.grid.node_exchange.n_owned; ++node)
      volumes(adapter.dofs[node]) = sums[node];
    volumes.compress(VectorOperation::insert);
  }


  template void
  compute_control_volumes(const DoFHandler<2> &, Vector<double> &, const Coefficient<2> &);
  template void
  compute_control_volumes(const DoFHandler<3> &, Vector<double> &, const Coefficient<3> &);
  template void
  compute_control_volumes(const DoFHandler<2> &,
                          TrilinosWrappers::MPI::Vector &,
                          const Coefficient<2> &);
  template void
  compute_control_volumes(const DoFHandler<3> &,
                          TrilinosWrappers::MPI::Vector &,
                          const Coefficient<3> &);
  template void
  assemble_system(const DoFHandler<2> &,
                  const AffineConstraints<double> &,
                  const Equation<2> &,
                  SparseMatrix<double> &,
                  Vector<double> &);
  template void
  assemble_system(const DoFHandler<3> &,
                  const AffineConstraints<double> &,
                  const Equation<3> &,
                  SparseMatrix<double> &,
                  Vector<double> &);
  template void
  assemble_system(const DoFHandler<2> &,
                  const AffineConstraints<double> &,
                  const Equation<2> &,
                  TrilinosWrappers::SparseMatrix &,
                  TrilinosWrappers::MPI::Vector &);
  template void
  assemble_system(const DoFHandler<3> &,
                  const AffineConstraints<double> &,
                  const Equation<3> &,
                  TrilinosWrappers::SparseMatrix &,
                  TrilinosWrappers::MPI::Vector &);
} // namespace fve
