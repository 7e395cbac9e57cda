#include "discretization/assemble.h"
#include "discretization/cell_loop.h"
#include "discretization/joints.h"
#include "discretization/matrix_free_assembler.h"
#include "discretization/source_terms.h"
#include "discretization/tuned_assembler.h"
#include "linear_algebra/nodal_matrix.h"
#include "linear_algebra/patch_matrix.h"
#include "mesh/space.h"

#include <deal.II/lac/affine_constraints.h>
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


    /// The solution, or a copy of it with the weights that its sources need.
    template <int dim>
    const Solution &
    with_weights(const Domain<dim> &domain, const Solution &solution, std::optional<Solution> &copy)
    {
      if (!domain.problem->weighs_sources())
        return solution;
      copy.emplace(solution).weights = weigh_sources(domain, solution);
      return *copy;
    }


    AffineConstraints<double>
    hanging_node_constraints(const Nodes &nodes)
    {
      AffineConstraints<double> constraints;
      for (const HangingNode &hanging : nodes.hanging_nodes)
        {
          constraints.add_line(hanging.node);
          for (std::size_t p = 0; p < hanging.parents.size(); ++p)
            constraints.add_entry(hanging.node, hanging.parents[p], hanging.weights[p]);
        }
      constraints.close();
      return constraints;
    }

    /// It has room for the joints even if they add nothing, so that all matrices fit together.
    template <int dim>
    void
    make_pattern(const Domain<dim>               &domain,
                 const AffineConstraints<double> &constraints,
                 SparsityPattern                 &pattern)
    {
      const Grid<dim>       &grid = domain.grid;
      DynamicSparsityPattern dynamic_pattern(grid.n_local_nodes());

      std::vector<types::global_dof_index> nodes(grid.lattice.nodes_per_cell());
      for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
        {
          for (unsigned int i = 0; i < nodes.size(); ++i)
            nodes[i] = grid.node(cell, i);
          constraints.add_entries_local_to_global(nodes, dynamic_pattern, false);
        }
      for (const JointFace<dim> &face : grid.owned(domain.joint_faces))
        if (face.is_first)
          {
            nodes.assign(face.beyond.begin(), face.beyond.end());
            for (const unsigned int i : grid.lattice.nodes_on_face(face.number))
              nodes.push_back(grid.node(face.cell, i));
            constraints.add_entries_local_to_global(nodes, dynamic_pattern, false);
          }
      pattern.copy_from(dynamic_pattern);
    }

    /// Into deal.II's own matrix, from which the rows are then copied.
    template <int dim>
    LinearSystem
    assemble_plainly(const WeakForm<dim> &form, const std::vector<LocalSystem> &joints)
    {
      const Domain<dim>              &domain      = form.cells.domain;
      const AffineConstraints<double> constraints = hanging_node_constraints(domain.grid);
      SparsityPattern                 pattern;
      make_pattern(domain, constraints, pattern);

      SparseMatrix<double> matrix(pattern);
      Vector<double>       rhs(matrix.m()), row_sums(matrix.m());

      const auto add = [&](const LocalSystem &local) {
        constraints.distribute_local_to_global(
          local.matrix, local.rhs, local.dof_indices, matrix, rhs);
        constraints.distribute_local_to_global(local.row_sums, local.dof_indices, row_sums);
      };
      for_each_cell(domain, make_worker(form), add);
      std::for_each(joints.begin(), joints.end(), add);

      SparseRows rows{{0}, {}, {}};
      for (Index row = 0; row < matrix.m(); ++row)
        {
          for (auto entry = matrix.begin(row);
               pattern.row_length(row) > 1 && entry != matrix.end(row);
               ++entry)
            {
              rows.columns.push_back(entry->column());
              rows.values.push_back(entry->value());
            }
          rows.starts.push_back(rows.columns.size());
        }
      return {std::make_shared<NodalMatrix>(
                domain.grid, std::move(rows), Array<double>(row_sums.begin(), row_sums.end())),
              {rhs.begin(), rhs.end()}};
    }

    template <int dim>
    LinearSystem
    assemble_at_degree_1(const Grid<dim>                &grid,
                         const Assembler<dim>           &assembler,
                         const std::vector<LocalSystem> &joints)
    {
      LinearSystem system{nullptr, zeros(grid.n_local_nodes())};

      const auto add_joints = [&](const auto &matrix) {
        for (std::size_t j = 0; j < joints.size(); ++j)
          {
            CellSystem<dim> joint = on_regular_nodes(grid, grid.joints[j], joints[j]);
            for (unsigned int v = 0; v < n_vertices<dim>; ++v)
              system.rhs[grid.joints[j].nodes[v]] += std::exchange(joint.rhs[v], 0.);
            matrix->add_joint(grid.joints[j], joint);
          }
        system.matrix = matrix;
      };

      if (lattice_of_matrix(grid).depth > 0)
        add_joints(std::make_shared<PatchMatrix<dim>>(grid, assembler, system.rhs));
      else
        add_joints(std::make_shared<NodalMatrix>(grid, assembler, system.rhs));
      return system;
    }

    template <int dim>
    LinearSystem
    assemble(const WeakForm<dim> &form, const std::vector<LocalSystem> &joints)
    {
      const Grid<dim> &grid = form.cells.grid;

      LinearSystem system;
      grid.processes().fail_together([&] {
        if (form.cells.domain.problem->assembler == AssemblerKind::plain)
          system = assemble_plainly(form, joints);
        else if (grid.degree() == 1)
          system = assemble_at_degree_1(grid, make_assembler(form), joints);
        else
          {
            auto [matrix, rhs] = assemble_matrix_free(form, joints);
            system             = {std::move(matrix), std::move(rhs)};
          }
      });
      grid.node_exchange.sum(system.rhs.data());
      return system;
    }


  } // namespace


  template <int dim>
  WeakForm<dim>
  form_of_flows(const Domain<dim>  &domain,
                const Solution     &solution,
                const Method        method,
                const Linearisation linearisation)
  {
    return {{domain, solution, linearisation},
            method == Method::fve ? fve_integrands<dim> : galerkin_integrands<dim>,
            Features<dim>(domain, solution, method, linearisation)};
  }


  template <int dim>
  Assembler<dim>
  make_assembler(const WeakForm<dim> &form)
  {
    const CellBatch<dim> &cells = form.cells;
    if (cells.solution.method == Method::galerkin && cells.domain.is_large())
      return tuned_assembler(form);
    if (cells.solution.method == Method::fve &&
        cells.domain.problem->assembler == AssemblerKind::tuned)
      return form.features ?
               tuned_fve_assembler(cells.domain, cells.solution, cells.linearisation) :
               tuned_assembler(form);
    return to_assembler<dim>(make_worker(form));
  }


  template <int dim>
  LinearSystem
  assemble(const WeakForm<dim> &form)
  {
    return assemble(form, {});
  }


  template <int dim>
  LinearSystem
  assemble(const Grid<dim> &grid, const Assembler<dim> &assembler)
  {
    LinearSystem system = assemble_at_degree_1(grid, assembler, {});
    grid.node_exchange.sum(system.rhs.data());
    return system;
  }


  template <int dim>
  LinearSystem
  assemble_system(const Domain<dim>  &domain,
                  const Solution     &solution,
                  const Linearisation linearisation)
  {
    std::optional<Solution> weighed;
    const Solution         &present = with_weights(domain, solution, weighed);

    std::vector<LocalSystem> joints;
    if (domain.has_joints)
      domain.grid.processes().fail_together(
        [&] { joints = assemble_joints(domain, present, linearisation); });
    return assemble(form_of_flows(domain, present, present.method, linearisation), joints);
  }


  template <int dim>
  Array<double>
  assemble_rhs(const Domain<dim> &domain, const Solution &solution)
  {
    const Grid<dim> &grid    = domain.grid;
    const Problem   &problem = *domain.problem;
    if (solution.method != Method::fve || problem.assembler != AssemblerKind::tuned ||
        grid.degree() > 1 || domain.has_joints)
      return assemble_system(domain, solution).rhs;

    std::optional<Solution> weighed;
    const Solution         &present = with_weights(domain, solution, weighed);

    // Of the fluxes only the Drive has a part in it, and the velocity by what it carries of the
    // baseline.
    const Assembler<dim> assembler =
      tuned_fve_assembler(domain,
                          present,
                          Linearisation::tangent,
                          problem.has_drive || (problem.has_velocity && solution.baseline != 0));
    const Lattice<dim> &lattice = grid.lattice;
    Array<double>       by_slot =
      zeros(std::size_t(grid.patch_exchange.n_owned) * lattice.slots_per_patch());
    const CellSink<dim> add =
      [&](const Index first, const Index last, const CellSystem<dim, Batch> &systems) {
        for (Index cell = first; cell < last; ++cell)
          {
            const PerVertex<dim, Index> slots = lattice.slots_of(cell);
            for (unsigned int v = 0; v < n_vertices<dim>; ++v)
              by_slot[slots[v]] += lane_of(systems.rhs[v], cell - first);
          }
      };
    grid.processes().fail_together([&] {
      for_each_chunk(grid.patch_exchange.n_owned,
                     lattice.patches_per_chunk(),
                     [&](const Index first, const Index last) {
                       assembler(
                         first * lattice.cells_per_patch(), last * lattice.cells_per_patch(), add);
                     });
    });

    Array<double> rhs = zeros(grid.n_local_nodes());
    for (std::size_t slot = 0; slot < by_slot.size(); ++slot)
      rhs[grid.nodes[slot]] += by_slot[slot];
    grid.condense(rhs);
    grid.node_exchange.sum(rhs.data());
    return rhs;
  }


  template Array<double>
  assemble_rhs(const Domain<2> &, const Solution &);
  template Array<double>
  assemble_rhs(const Domain<3> &, const Solution &);
  template WeakForm<2>
  form_of_flows(const Domain<2> &, const Solution &, Method, Linearisation);
  template Assembler<2>
  make_assembler(const WeakForm<2> &);
  template LinearSystem
  assemble(const WeakForm<2> &);
  template LinearSystem
  assemble(const Grid<2> &, const Assembler<2> &);
  template LinearSystem
  assemble_system(const Domain<2> &, const Solution &, Linearisation);
  template WeakForm<3>
  form_of_flows(const Domain<3> &, const Solution &, Method, Linearisation);
  template Assembler<3>
  make_assembler(const WeakForm<3> &);
  template LinearSystem
  assemble(const WeakForm<3> &);
  template LinearSystem
  assemble_system(const Domain<3> &, const Solution &, Linearisation);
} // namespace fve
