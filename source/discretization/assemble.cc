#include "discretization/assemble.h"
#include "discretization/cell_loop.h"
#include "discretization/joints.h"
#include "discretization/tuned_assembler.h"
#include "linear_algebra/nodal_matrix.h"
#include "linear_algebra/patch_matrix.h"
#include "mesh/q1_space.h"

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_matrix.h>

namespace fve
{
  namespace
  {
    using namespace dealii;

    template <int dim>
    CellWorker
    make_worker(const WeakForm<dim> &form)
    {
      return form.cells.solution.method == Method::fve ? fve_worker(form) : galerkin_worker(form);
    }


    /// Into deal.II's own matrix, from which the rows are then copied.
    template <int dim>
    void
    assemble_plainly(const WeakForm<dim> &form, NodalMatrix &rows, Array<double> &nodal_rhs)
    {
      const Domain<dim>  &domain = form.cells.domain;
      const Q1Space<dim> &space  = domain.q1_space();
      if (space.cells.empty())
        return;
      const AffineConstraints<double> &constraints = space.constraints;

      SparsityPattern pattern;
      {
        DynamicSparsityPattern dynamic_pattern(space.nodes.size());
        DoFTools::make_sparsity_pattern(space.dof_handler(), dynamic_pattern, constraints, false);
        pattern.copy_from(dynamic_pattern);
      }
      SparseMatrix<double> matrix(pattern);
      Vector<double>       rhs(matrix.m()), row_sums(matrix.m());

      for_each_cell(domain, make_worker(form), [&](const LocalSystem &local) {
        constraints.distribute_local_to_global(
          local.matrix, local.rhs, local.dof_indices, matrix, rhs);
        constraints.distribute_local_to_global(local.row_sums, local.dof_indices, row_sums);
      });

      // What only ghost cells have is zero, and has no place in the rows.
      for (const auto &entry : matrix)
        if (entry.row() != entry.column() && entry.value() != 0)
          rows.add_coupling(space.nodes[entry.row()], space.nodes[entry.column()], entry.value());
      for (Index dof = 0; dof < space.nodes.size(); ++dof)
        {
          nodal_rhs[space.nodes[dof]] = rhs(dof);
          if (row_sums(dof) != 0)
            rows.add_to_row_sum(space.nodes[dof], row_sums(dof));
        }
    }
  } // namespace


  template <int dim>
  WeakForm<dim>
  form_of_flows(const Domain<dim>  &domain,
                const Solution     &solution,
                const Linearisation linearisation)
  {
    return {{domain, solution, linearisation},
            solution.method == Method::fve ? fve_integrands<dim> : galerkin_integrands<dim>,
            Features<dim>(domain, solution, solution.method, linearisation)};
  }


  template <int dim>
  Assembler<dim>
  make_assembler(const WeakForm<dim> &form)
  {
    const CellBatch<dim> &cells = form.cells;
    if (cells.solution.method == Method::galerkin && cells.domain.is_large())
      return tuned_galerkin_assembler(form);
    if (cells.solution.method == Method::fve &&
        cells.domain.problem->assembler == AssemblerKind::tuned)
      return tuned_fve_assembler(cells.domain, cells.solution, cells.linearisation);
    return to_assembler<dim>(make_worker(form));
  }


  template <int dim>
  LinearSystem
  assemble(const WeakForm<dim> &form, const std::vector<CellSystem<dim>> &joints)
  {
    const Grid<dim> &grid = form.cells.grid;
    LinearSystem     system{nullptr, zeros(grid.n_local_nodes())};
    const auto       finish = [&](const auto &matrix) {
      for (std::size_t j = 0; j < joints.size(); ++j)
        {
          CellSystem<dim> joint = joints[j];
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            system.rhs[grid.joints[j].nodes[v]] += std::exchange(joint.rhs[v], 0.);
          matrix->add_joint(grid.joints[j], joint);
        }
      system.matrix = matrix;
    };

    grid.processes().fail_together([&] {
      if (lattice_of_matrix(grid).depth > 0)
        return finish(std::make_shared<PatchMatrix<dim>>(grid, make_assembler(form), system.rhs));

      const auto matrix = std::make_shared<NodalMatrix>(grid);
      if (form.cells.domain.problem->assembler == AssemblerKind::plain)
        assemble_plainly(form, *matrix, system.rhs);
      else
        matrix->add_cells(grid, make_assembler(form), system.rhs);
      finish(matrix);
    });
    grid.node_exchange.sum(system.rhs.data());
    return system;
  }


  template <int dim>
  LinearSystem
  assemble_system(const Domain<dim>  &domain,
                  const Solution     &solution,
                  const Linearisation linearisation)
  {
    return assemble(form_of_flows(domain, solution, linearisation),
                    assemble_joints(domain, solution, linearisation));
  }


  template WeakForm<2>
  form_of_flows(const Domain<2> &, const Solution &, Linearisation);
  template Assembler<2>
  make_assembler(const WeakForm<2> &);
  template LinearSystem
  assemble(const WeakForm<2> &, const std::vector<CellSystem<2>> &);
  template LinearSystem
  assemble_system(const Domain<2> &, const Solution &, Linearisation);
  template WeakForm<3>
  form_of_flows(const Domain<3> &, const Solution &, Linearisation);
  template Assembler<3>
  make_assembler(const WeakForm<3> &);
  template LinearSystem
  assemble(const WeakForm<3> &, const std::vector<CellSystem<3>> &);
  template LinearSystem
  assemble_system(const Domain<3> &, const Solution &, Linearisation);
} // namespace fve
