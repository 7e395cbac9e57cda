#include <fve/discretization/floating.h>
#include <fve/solver/multigrid.h>
#include <fve/solver/solve.h>

#include <fmt/format.h>

#include <limits>
#include <numeric>

namespace fve
{
  namespace
  {
    /// Replaces a nodal residual by the correction that it calls for.
    using Corrector = std::function<Outcome(const Target &, Array<double> &)>;

    const std::string direct_name = "the direct solver";

    struct Course
    {
      std::string                name;
      std::function<Corrector()> prepare;
      /// As in Target. It holds only while there is another course to take.
      unsigned int patience = 0;
    };


    /// The solvers to try in turn.
    template <int dim>
    std::vector<Course>
    plan_courses(const Grid<dim>         &grid,
                 const Array<NodeKind>   &kinds,
                 const LinearSystem<dim> &system,
                 const SolverType         type)
    {
      const auto as_corrector = [](auto solver) -> Corrector {
        return [solver](const Target &target, Array<double> &vector) {
          return solver->solve(target, vector);
        };
      };
      const auto algebraic = [&, as_corrector](const AlgebraicSolver::Kind kind) {
        return [&, as_corrector, kind] {
          return as_corrector(std::make_shared<AlgebraicSolver>(
            make_sparse_rows(
              system.matrix, system.row_nodes(grid), grid.nodes, kinds, grid.hanging_nodes),
            kinds,
            grid.node_exchange,
            kind));
        };
      };
      const auto geometric = [&, as_corrector] {
        return as_corrector(std::make_shared<Multigrid<dim>>(grid, system.matrix, kinds));
      };

      // Each patience is about what the next course would cost, over the ten digits wanted.
      // In 3D, factorising costs n² and an iteration n.
      using Kind                       = AlgebraicSolver::Kind;
      const double       n             = grid.node_exchange.n_global;
      const unsigned int before_direct = dim == 2 ? 15 : std::clamp(n / 1000, 15., 1000.);

      const Course multigrid{"multigrid", geometric, 7};
      const Course amg{"AMG", algebraic(Kind::ml), 4};
      const Course boomer_amg{"BoomerAMG", algebraic(Kind::boomer_amg), before_direct};
      const Course amg_with_ilu{"AMG with ILU", algebraic(Kind::ml_with_ilu), before_direct};
      const Course direct{direct_name, algebraic(Kind::direct)};

      const bool has_levels = grid.lattice.depth > 0;
      if (type == SolverType::direct || (type == SolverType::automatic && !has_levels && n < 2000))
        return {direct};

      std::vector<Course> courses{has_levels && type != SolverType::amg ? multigrid : amg};
      if (type != SolverType::automatic)
        return courses;
      courses.push_back(has_boomer_amg() ? boomer_amg : amg_with_ilu);

      // Nested dissection fills in n log n entries in 2D, and n^(4/3) in 3D.
      const double factor_bytes = dim == 2 ? 150 * n * std::log2(n) : 300 * std::pow(n, 4. / 3);
      if (factor_bytes < grid.processes().min(available_memory()) / 2)
        courses.push_back(direct);
      return courses;
    }


    /// The residual of the free nodes' equations.
    struct Residual
    {
      Array<double> values;
      double        norm = 0;
      double        sum  = 0;
    };


    /// Also brings the solution's leftovers up to date.
    template <int dim>
    Residual
    evaluate(const Grid<dim>         &grid,
             const Constraints       &constraints,
             const LinearSystem<dim> &system,
             Solution                &solution)
    {
      Array<double> values = compute_residual(system, grid, solution.level, solution.values);

      solution.leftovers.clear();
      for (const auto &[node, value] : constraints.dirichlet_values)
        solution.leftovers.push_back(values[node]);

      double sum = 0, square = 0;
      for (Index node = 0; node < values.size(); ++node)
        if (constraints.kinds[node] != NodeKind::free)
          values[node] = 0;
        else if (node < grid.node_exchange.n_owned)
          {
            sum += values[node];
            square += values[node] * values[node];
          }
      return {
        std::move(values), std::sqrt(grid.processes().sum(square)), grid.processes().sum(sum)};
    }


    /// The sum of `term(slot, supply)` over the slots of all processes. The supply is what sources,
    /// reaction and natural faces bring to the slot.
    template <int dim, typename Term>
    double
    sum_over_slots(const Grid<dim>         &grid,
                   const LinearSystem<dim> &system,
                   const Solution          &solution,
                   const Term              &term)
    {
      const auto sum_chunk = [&](const std::size_t first, const std::size_t last) {
        double sum = 0;
        for (std::size_t slot = first; slot < last; ++slot)
          {
            const double u = solution.level - system.level + solution.values[grid.nodes[slot]];
            sum += term(slot, system.rhs[slot] - system.matrix.get(slot, system.matrix.centre) * u);
          }
        return sum;
      };
      const std::vector<double> sums =
        map_chunks(system.matrix.n_slots, entries_per_chunk, sum_chunk);
      return grid.processes().sum(std::accumulate(sums.begin(), sums.end(), 0.));
    }


    /// The residual that rounding can cause, of the solution and of the equations' terms.
    template <int dim>
    double
    rounding_floor(const Grid<dim>         &grid,
                   const Constraints       &constraints,
                   const LinearSystem<dim> &system,
                   const Solution          &solution)
    {
      const std::pair<double, double> range   = solution.range(grid.processes());
      const double                    largest = std::max(-range.first, range.second);

      const auto square_of_terms = [&](const std::size_t slot, const double supply) {
        double size = std::abs(supply);
        for (unsigned int entry = 0; entry < system.matrix.size; ++entry)
          size += std::abs(system.matrix.get(slot, entry)) * largest;
        return constraints.kinds[grid.nodes[slot]] == NodeKind::free ? size * size : 0;
      };
      return 4 * std::numeric_limits<double>::epsilon() *
             std::sqrt(sum_over_slots(grid, system, solution, square_of_terms));
    }


    /// The sources and the flows through the boundary, without their signs.
    template <int dim>
    double
    total_flow(const Grid<dim>         &grid,
               const Constraints       &constraints,
               const LinearSystem<dim> &system,
               const Solution          &solution)
    {
      double through_dirichlet_faces = 0;
      for (std::size_t i = 0; i < solution.leftovers.size(); ++i)
        if (constraints.dirichlet_values[i].first < grid.node_exchange.n_owned)
          through_dirichlet_faces += std::abs(solution.leftovers[i]);

      const auto size = [](std::size_t, const double supply) { return std::abs(supply); };
      return grid.processes().sum(through_dirichlet_faces) +
             sum_over_slots(grid, system, solution, size);
    }


    /// A reaction can set a level that no boundary value shows. Deviations from it need the digits.
    void
    recentre(const Processes &processes, Solution &solution)
    {
      const auto [lowest, highest] = solution.range(processes);
      if (std::abs(lowest) < 100 * (highest - lowest))
        return;

      const double shift = (solution.level + lowest) - solution.level;
      solution.level += shift;
      for (double &value : solution.values)
        value -= shift;
    }


    /// Iterative refinement: every correction is judged by the true residual.
    template <int dim>
    struct Refinement
    {
      const Grid<dim>         &grid;
      const Constraints       &constraints;
      const LinearSystem<dim> &system;
      const SolverSettings    &settings;
      Solution                &solution;
      SolverReport            &report;

      Residual     residual     = evaluate(grid, constraints, system, solution);
      const double initial_norm = residual.norm;

      bool
      follow(const Course &course, const bool is_last)
      {
        const Corrector correct = course.prepare();
        const double    asked   = settings.tolerance * initial_norm;

        unsigned int iterations_left = settings.maximum_iterations;
        const auto   improve         = [&](const double wanted) {
          // Recurrences drift from the true residual, so one pass does not get past 13 digits.
          Target target{std::clamp(0.5 * wanted / residual.norm, 1e-13, 0.1), iterations_left};
          if (!is_last)
            target.patience = course.patience;
          const Outcome outcome = correct(target, residual.values);
          iterations_left -= outcome.iterations;
          report.iterations += outcome.iterations;

          if (outcome.converged)
            {
              for_each_index(solution.values.size(), [&](const std::size_t i) {
                solution.values[i] += residual.values[i];
              });
              grid.constrain(solution.values);
              recentre(grid.processes(), solution);
            }
          release(residual.values);
          residual = evaluate(grid, constraints, system, solution);
          return outcome.converged;
        };

        for (double previous = HUGE_VAL; residual.norm > asked && residual.norm < previous / 2;)
          if (previous = residual.norm; !improve(asked))
            return false;

        if (!(residual.norm <= asked))
          {
            if (!(residual.norm <= rounding_floor(grid, constraints, system, solution)))
              return false;
            report.remarks.push_back(
              fmt::format("Rounding stops the residual at {:.1e}, above Solver/Tolerance.",
                          residual.norm / initial_norm));
            return true;
          }

        // Where the coefficient varies by decades, a residual that is small for the good conductor
        // can still rival the flow through the poor one. The flows must be accurate too.
        const double doubt = std::max(residual.norm, std::abs(residual.sum));
        const double allowed =
          100 * settings.tolerance * total_flow(grid, constraints, system, solution);
        if (doubt <= allowed || improve(residual.norm * std::max(allowed / doubt, 1e-6)))
          return true;
        if (is_last)
          report.remarks.push_back(
            fmt::format("The Tolerance is met, but the outflows may be off by {:.1e}.", doubt));
        return is_last;
      }
    };
  } // namespace


  template <int dim>
  Solution
  solve(const Domain<dim>       &domain,
        const Constraints       &constraints,
        const LinearSystem<dim> &system,
        const SolverSettings    &settings,
        SolverReport            &report)
  {
    const Grid<dim> &grid = domain.grid;

    Solution solution;
    solution.method = system.method;
    solution.level  = constraints.level;
    solution.values = zeros(grid.positions.size());
    for (const auto &[node, value] : constraints.dirichlet_values)
      solution.values[node] = value - solution.level;
    grid.constrain(solution.values);

    Refinement<dim> refinement{grid, constraints, system, settings, solution, report};
    if (!std::isfinite(refinement.initial_norm))
      throw RunError("The equations overflow. Choose units that bring the data nearer to 1.");

    const std::vector<Course> courses =
      plan_courses(grid, constraints.kinds, system, settings.type);
    for (std::size_t c = 0; c < courses.size(); ++c)
      {
        report.name        = courses[c].name;
        const bool is_last = c + 1 == courses.size();
        if (refinement.initial_norm == 0 || refinement.follow(courses[c], is_last))
          break;
        // A low limit on the iterations can stop the direct solver's refinement too.
        if (is_last && report.name == direct_name &&
            settings.maximum_iterations >= SolverSettings().maximum_iterations)
          throw RunError(
            "Solver: even the direct solver did not converge. The equations are singular in "
            "double precision.\n  Look for extreme contrasts in the data or in the cells' sides.");
        if (is_last)
          throw RunError(fmt::format(
            "Solver: {} did not converge to the Tolerance {:g}, with Maximum iterations = {}.\n"
            "  Raise Maximum iterations, or set Type to {}.",
            report.name,
            settings.tolerance,
            settings.maximum_iterations,
            settings.type == SolverType::automatic ? "direct" : "auto"));
        report.remarks.push_back(fmt::format(
          "The solver changes from {}, which stalls, to {}.", report.name, courses[c + 1].name));
      }

    if (settings.type == SolverType::multigrid && grid.lattice.depth == 0)
      report.remarks.emplace_back("This mesh has no coarser level, so multigrid is AMG here.");

    if (constraints.is_floating)
      {
        const double mean = mean_value(domain, solution.values);
        for (double &value : solution.values)
          value -= mean;
      }
    return solution;
  }


  template <int dim>
  void
  find_leftovers(const Grid<dim>         &grid,
                 const Constraints       &constraints,
                 const LinearSystem<dim> &system,
                 Solution                &solution)
  {
    evaluate(grid, constraints, system, solution);
  }


  template Solution
  solve(const Domain<2> &,
        const Constraints &,
        const LinearSystem<2> &,
        const SolverSettings &,
        SolverReport &);
  template Solution
  solve(const Domain<3> &,
        const Constraints &,
        const LinearSystem<3> &,
        const SolverSettings &,
        SolverReport &);
  template void
  find_leftovers(const Grid<2> &, const Constraints &, const LinearSystem<2> &, Solution &);
  template void
  find_leftovers(const Grid<3> &, const Constraints &, const LinearSystem<3> &, Solution &);
} // namespace fve
