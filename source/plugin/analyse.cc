#include "base/threads.h"
#include "discretization/outflow.h"
#include "estimate/goal.h"
#include "mesh/hanging.h"
#include "plugin/adapter.h"
#include "solver/equations.h"

#include <fve/fve.h>

namespace fve
{
  namespace
  {
    using namespace dealii;

    template <int dim, typename VectorType>
    Solution
    read_solution(const Adapter<dim> &adapter, const VectorType &vector)
    {
      const Exchange &nodes = adapter.domain.grid.node_exchange;
      AssertThrow(vector.size() == nodes.n_global,
                  ExcMessage("fve: the solution must have the size of the DoFHandler."));

      Solution solution;
      solution.values.resize(nodes.n_local());
      for (Index node = 0; node < nodes.n_owned; ++node)
        solution.values[node] = vector(adapter.dofs[node]);
      nodes.update_ghosts(solution.values.data());
      adapter.domain.grid.constrain(solution.values);
      return solution;
    }


    /// Values that were imposed some other way, as by MatrixTools::apply_boundary_values(), leave
    /// the boundary's equations far less satisfied than the rest. Their flows would read as zero.
    template <int dim>
    void
    check_boundary_equations(const Grid<dim>     &grid,
                             const Constraints   &fixed,
                             const LinearSystem  &system,
                             const Solution      &solution,
                             const Array<double> &residual)
    {
      std::vector<bool> is_on_boundary(grid.positions.size());
      for (const BoundaryFace &face : grid.boundary_faces)
        for (const unsigned int i : grid.lattice.nodes_on_face(face.number))
          is_on_boundary[grid.node(face.cell, i)] = true;

      std::array<double, 2> largest{};
      for (Index node = 0; node < grid.node_exchange.n_owned; ++node)
        if (fixed.kinds[node] == NodeKind::free)
          largest[is_on_boundary[node]] =
            greater_of(largest[is_on_boundary[node]], std::abs(residual[node]));

      // A row has about this many entries of the size of a neighbour's.
      const Array<double> sizes = system.matrix->row_sizes();
      double              size  = 0;
      for (Index node = 0; node < grid.node_exchange.n_owned; ++node)
        size = greater_of(size, std::abs(sizes[node] * solution.values[node]) / power(3, dim));

      const Processes &processes = grid.processes();
      const double     allowed   = 1e3 * processes.max(largest[0]) + 1e-6 * processes.max(size);
      AssertThrow(processes.max(largest[1]) <= allowed,
                  ExcMessage("fve: the solution does not satisfy the equations on the boundary. "
                             "The constraints must hold all Dirichlet values."));
    }


    template <int dim>
    bool
    dirichlet_values_vary(const Domain<dim> &domain, const Solution &solution)
    {
      bool vary = false;
      for (const Face &face : domain.grid.owned(domain.dirichlet_faces))
        {
          const std::vector<unsigned int> &nodes = domain.grid.lattice.nodes_on_face(face.number);
          for (const unsigned int i : nodes)
            vary |= solution.values[domain.grid.node(face.cell, i)] !=
                    solution.values[domain.grid.node(face.cell, nodes[0])];
        }
      return domain.grid.processes().any(vary);
    }


    /// A curved manifold puts a new vertex on the curve, while the coarser cell keeps its chord.
    template <int dim>
    bool
    has_displaced_hanging_vertex(const Grid<dim> &grid)
    {
      const Array<Vec<dim>> conforming = conforming_positions(grid);

      bool found = false;
      for (const HangingCell<dim> &hanging : grid.hanging_cells)
        for (unsigned int i = 0; i < grid.lattice.nodes_per_cell(); ++i)
          {
            const Index  node = grid.node(hanging.cell, i);
            const double length =
              norm(grid.positions[node] - grid.positions[hanging.regular_nodes[hanging.anchor]]);
            found |= norm(grid.positions[node] - conforming[node]) >
                     1e-9 * length + 1e-15 * norm(conforming[node]);
          }
      return grid.processes().any(found);
    }


    template <int dim>
    Constraints
    dirichlet_nodes(const Adapter<dim>              &adapter,
                    const AffineConstraints<double> &constraints,
                    const Equation<dim>             &equation)
    {
      Constraints fixed = adapter.dirichlet_nodes(constraints);
      if (!equation.dirichlet.empty())
        fixed.dirichlet_values_jump = make_constraints(adapter.domain, 0).dirichlet_values_jump;
      return fixed;
    }


    /// Those that only a user's own mesh and constraints can cause.
    template <int dim>
    void
    add_caveats(const Equation<dim> &equation, Estimate<dim> &estimate)
    {
      if (equation.dirichlet.empty() && dirichlet_values_vary(estimate.domain, estimate.solution))
        estimate.bound.caveats.emplace_back("Equation::dirichlet is empty, so the boundary values "
                                            "count as interpolated between nodes");
      if (has_displaced_hanging_vertex(estimate.domain.grid))
        estimate.bound.caveats.emplace_back(
          "a hanging vertex lies off its edge or face, so the cells leave gaps or overlap");
    }


    template <int dim>
    Vector<float>
    roots_by_active_cell(const DoFHandler<dim> &dof_handler,
                         const Grid<dim>       &grid,
                         const Array<double>   &squares)
    {
      Vector<float> roots(dof_handler.get_triangulation().n_active_cells());
      for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
        roots[grid.patches[cell].active_cell_index] = std::sqrt(squares[cell]);
      return roots;
    }
  } // namespace


  template <int dim, typename VectorType>
  std::vector<VertexGradients<dim>>
  recover_gradient(const DoFHandler<dim> &dof_handler, const VectorType &vector)
  {
    const Equation<dim>  any_equation;
    const Adapter<dim>   adapter(dof_handler, AffineConstraints<double>(), any_equation);
    const Grid<dim>     &grid     = adapter.domain.grid;
    const Solution       solution = read_solution(adapter, vector);
    const Adjacency<dim> adjacency(grid);
    const Recovery<dim>  recovery(adapter.domain, adjacency);

    std::vector<VertexGradients<dim>> result(dof_handler.get_triangulation().n_active_cells());
    for_each_chunk(
      grid.n_owned_cells(), Block<dim>::size, [&](const Index first, const Index last) {
        Block<dim> block;
        block.reinit(grid, adjacency, first, last);
        std::vector<CornerGradients<dim>> gradients;
        if (grid.degree() == 1)
          recovery.recover(block, solution.values, gradients);
        else
          for (Index cell = first; cell < last; ++cell)
            {
              gradients.emplace_back();
              for (unsigned int v = 0; v < n_vertices<dim>; ++v)
                gradients.back()[v] = gradient_of(
                  grid.function(solution.values, cell), grid.map(cell), reference_vertex<dim>(v));
            }
        for (Index cell = first; cell < last; ++cell)
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            for (int d = 0; d < dim; ++d)
              result[grid.patches[cell].active_cell_index][v][d] = gradients[cell - first][v][d];
      });
    return result;
  }


  template <int dim, typename VectorType>
  std::map<types::boundary_id, double>
  compute_outflows(const DoFHandler<dim>           &dof_handler,
                   const AffineConstraints<double> &constraints,
                   const Equation<dim>             &equation,
                   const VectorType                &vector)
  {
    const Adapter<dim> adapter(dof_handler, constraints, equation);
    const Constraints  fixed          = adapter.dirichlet_nodes(constraints);
    Solution           solution       = read_solution(adapter, vector);
    const auto         discretization = discretize(adapter.domain, Method::fve);
    Equations          equations(*discretization, fixed);
    equations.linearise(solution, Linearisation::fixed_point);
    const Residual residual = equations.residual(solution);
    check_boundary_equations(
      adapter.domain.grid, fixed, equations.flows, solution, residual.values);
    equations.complete(solution, residual);

    std::map<types::boundary_id, double> outflows;
    const std::vector<double>            parts = compute_outflows(adapter.domain, fixed, solution);
    for (std::size_t part = 0; part < parts.size(); ++part)
      outflows[adapter.boundary_ids[part]] = parts[part];
    return outflows;
  }


  template <int dim, typename VectorType>
  ErrorEstimate
  estimate_error(const DoFHandler<dim>           &dof_handler,
                 const AffineConstraints<double> &constraints,
                 const Equation<dim>             &equation,
                 const VectorType                &vector)
  {
    const Adapter<dim> adapter(dof_handler, constraints, equation);
    const Constraints  fixed    = dirichlet_nodes(adapter, constraints, equation);
    Solution           solution = read_solution(adapter, vector);
    if (adapter.domain.problem->is_stabilised())
      {
        const auto discretization = discretize(adapter.domain, Method::fve);
        Equations  equations(*discretization, fixed);
        equations.linearise(solution, Linearisation::fixed_point);
        equations.complete(solution, equations.residual(solution));
      }

    Estimate<dim> estimate = make_estimate(adapter.domain, fixed, solution, false);
    add_caveats(equation, estimate);
    return {estimate.bound.estimate,
            estimate.bound.relative,
            estimate.bound.caveats,
            roots_by_active_cell(dof_handler, adapter.domain.grid, estimate.cells.indicators)};
  }


  template <int dim, typename VectorType>
  OutflowBounds
  bound_outflow(const DoFHandler<dim>           &dof_handler,
                const AffineConstraints<double> &constraints,
                const Equation<dim>             &equation,
                const VectorType                &vector,
                const types::boundary_id         boundary_id)
  {
    AssertThrow(Utilities::MPI::job_supports_mpi(),
                ExcMessage("fve: bound_outflow() needs a Utilities::MPI::MPI_InitFinalize."));
    const Adapter<dim> adapter(dof_handler, constraints, equation);
    AssertThrow(!adapter.domain.problem->has_velocity,
                ExcMessage("fve: with a velocity, an outflow has no bounds."));

    const auto &ids  = adapter.boundary_ids;
    const Index part = std::find(ids.begin(), ids.end(), boundary_id) - ids.begin();
    AssertThrow(part < ids.size(),
                ExcMessage("fve: the mesh has no boundary " + std::to_string(boundary_id) + "."));

    const Solution solution = read_solution(adapter, vector);
    Estimate<dim>  estimate = make_estimate(
      adapter.domain, dirichlet_nodes(adapter, constraints, equation), solution, true);
    add_caveats(equation, estimate);

    const GoalBounds bounds = bound_flow(estimate, part, SolverSettings());
    return {bounds.lower,
            bounds.upper,
            bounds.caveats,
            roots_by_active_cell(dof_handler, adapter.domain.grid, estimate.cells.goal_indicators)};
  }


#define FVE_INSTANTIATE(dim, VectorType)                                                    \
  template std::vector<VertexGradients<(dim)>>  recover_gradient(const DoFHandler<(dim)> &, \
                                                                 const VectorType &);       \
  template std::map<types::boundary_id, double> compute_outflows(                           \
    const DoFHandler<(dim)> &,                                                              \
    const AffineConstraints<double> &,                                                      \
    const Equation<(dim)> &,                                                                \
    const VectorType &);                                                                    \
  template ErrorEstimate estimate_error(const DoFHandler<(dim)> &,                          \
                                        const AffineConstraints<double> &,                  \
                                        const Equation<(dim)> &,                            \
                                        const VectorType &);                                \
  template OutflowBounds bound_outflow(const DoFHandler<(dim)> &,                           \
                                       const AffineConstraints<double> &,                   \
                                       const Equation<(dim)> &,                             \
                                       const VectorType &,                                  \
                                       types::boundary_id)

  FVE_INSTANTIATE(2, Vector<double>);
  FVE_INSTANTIATE(3, Vector<double>);
  FVE_INSTANTIATE(2, TrilinosWrappers::MPI::Vector);
  FVE_INSTANTIATE(3, TrilinosWrappers::MPI::Vector);
} // namespace fve
