#include "discretization/assemble.h"
#include "discretization/discretization.h"
#include "discretization/floating.h"
#include "discretization/initial_values.h"
#include "discretization/integrate.h"
#include "discretization/nodal_terms.h"
#include "discretization/outflow.h"
#include "discretization/periodic_flows.h"
#include "discretization/source_terms.h"
#include "problem/falling_content.h"
#include "problem/tiles.h"

#include <atomic>

namespace fve
{
  namespace
  {
    /// Whether diffusion gives some cell's matrix a positive entry off its diagonal.
    template <int dim>
    bool
    has_thin_cells(const Domain<dim> &domain, const Solution &solution)
    {
      const Assembler<dim> assembler = make_assembler(
        form_of_flows(domain, solution, solution.method, Linearisation::diffusion_alone));

      std::atomic<bool> is_found = domain.has_joints || !domain.grid.hanging_cells.empty();
      const auto        look     = [&](Index, Index, const CellSystem<dim, Batch> &cells) {
        Batch excess = 0.;
        for (unsigned int i = 0; i < n_vertices<dim>; ++i)
          for (unsigned int j = 0; j < n_vertices<dim>; ++j)
            if (j != i)
              excess = xsimd::max(excess, cells.matrix[i][j] - 1e-12 * cells.matrix[i][i]);
        if (xsimd::any(excess > Batch(0.)))
          is_found = true;
      };
      domain.grid.processes().fail_together([&] {
        for_each_chunk(domain.grid.n_owned_cells(), 1024, [&](const Index first, const Index last) {
          if (!is_found)
            assembler(first, last, look);
        });
      });
      return domain.grid.processes().any(is_found);
    }


    template <int dim>
    LimiterInput
    find_limiter_input(const Domain<dim> &domain, const Solution &solution)
    {
      LimiterInput input;
      if (has_thin_cells(domain, solution))
        {
          input.diffusion =
            assemble_system(domain, solution, Linearisation::diffusion_alone).matrix->rows().values;
          input.peclet_numbers = peclet_numbers(domain, solution);
        }
      if (!domain.problem->is_upwind())
        {
          input.throughflows = throughflows(domain, solution);
          input.open_inflows = open_inflows(domain, solution);
        }
      return input;
    }


    template <int dim>
    class OnDomain : public Discretization
    {
    public:
      OnDomain(const Domain<dim> &domain, const Method method)
        : Discretization(*domain.problem, domain.grid, method, dim, domain.grid.degree())
        , domain(domain)
      {
        region     = region_of(bounding_box(domain.grid), true);
        has_pieces = nodes.processes().any(
          std::any_of(domain.pieces.begin(), domain.pieces.end(), [](const unsigned int piece) {
            return piece > 0;
          }));
      }

      Constraints
      make_constraints(const Surroundings &surroundings) const override
      {
        return fve::make_constraints(domain, surroundings);
      }

      void
      remove_null_space(const Surroundings &surroundings, Constraints &constraints) const override
      {
        fve::remove_null_space(domain, surroundings, constraints);
      }

      LinearSystem
      assemble_system(const Solution &solution, const Linearisation linearisation) const override
      {
        return fve::assemble_system(domain, solution, linearisation);
      }

      Array<double>
      assemble_rhs(const Solution &solution) const override
      {
        return fve::assemble_rhs(domain, solution);
      }

      Content
      assemble_content(const Solution &solution, const Solution &tested_at) const override
      {
        return fve::assemble_content(domain, solution, tested_at);
      }

      std::unique_ptr<Limiter>
      make_limiter(const Array<NodeKind> &kinds) const override
      {
        if (!keeps_bounds() || !problem.is_stabilised())
          return nullptr;
        std::vector<Array<double>> coordinates(dim);
        for (int d = 0; d < dim; ++d)
          coordinates[d] =
            tabulate(kinds.size(), [&](const Index i) { return domain.grid.positions[i][d]; });
        return std::make_unique<Limiter>(problem,
                                         nodes,
                                         std::move(coordinates),
                                         kinds,
                                         [&domain = domain](const Solution &solution) {
                                           return find_limiter_input(domain, solution);
                                         });
      }

      LinearSolver
      make_solver(const Array<NodeKind> &kinds,
                  const SolverSettings  &settings,
                  Log                   &log) const override
      {
        return {domain.grid,
                degree > 1 && problem.assembler == AssemblerKind::tuned,
                kinds,
                settings,
                log};
      }

      SourceWeights
      weigh_sources(const Solution &solution) const override
      {
        return fve::weigh_sources(domain, solution);
      }

      Array<double>
      control_volumes() const override
      {
        return fve::control_volumes(domain);
      }

      Array<double>
      nodal_contents(const Solution &solution) const override
      {
        return fve::nodal_contents(domain, solution);
      }

      NodalTerms
      nodal_losses(const Solution &solution, const double storage) const override
      {
        return fve::nodal_losses(domain, solution, storage);
      }

      Array<double>
      sides_of_poles(const Solution &solution) const override
      {
        return fve::sides_of_poles(domain, solution);
      }

      Array<double>
      throughflows(const Solution &solution) const override
      {
        return fve::throughflows(domain, solution);
      }

      void
      find_periodic_flows(Solution &solution) const override
      {
        fve::find_periodic_flows(domain, solution);
      }

      std::vector<double>
      compute_outflows(const Constraints &constraints, const Solution &solution) const override
      {
        return fve::compute_outflows(domain, constraints, solution);
      }

      std::vector<double>
      rounding_of_outflows(const Solution &solution) const override
      {
        return fve::rounding_of_outflows(domain, solution);
      }

      Solution
      initial_values(const Solution &otherwise, const Range &boundary_range) const override
      {
        return fve::initial_values(domain, otherwise, boundary_range);
      }

      void
      check_content(const Solution     &solution,
                    const double        margin,
                    std::vector<Range> &checked) const override
      {
        fve::check_content(domain,
                           solution.values,
                           solution.baseline,
                           solution.time,
                           solution.switch_width,
                           margin,
                           checked);
      }

      double
      mean_diffusion(const Solution &solution) const override
      {
        const Rule<dim> &centre = Rules<dim>::get(1).on_cell;
        return mean_over_domain(domain, solution, centre, [&](CellBatch<dim> &cells) {
          return [a = cells.diffusion(centre)[0]](const RulePoint<dim> &) {
            Batch trace = 0.;
            for (int d = 0; d < dim; ++d)
              trace += a[d][d];
            return trace;
          };
        });
      }

      double
      cancelling_source(const Surroundings &surroundings) const override
      {
        return fve::cancelling_source(domain, method, surroundings);
      }

      double
      net_inflow_at(const double constant, const Surroundings &surroundings) const override
      {
        return fve::net_inflow_at(domain, constant, surroundings);
      }

      double
      mean_value(const Array<double> &nodal) const override
      {
        return fve::mean_value(domain, nodal);
      }


      bool
      has_nodes_of(const Discretization &other) const override
      {
        const Grid<dim> &its = dynamic_cast<const OnDomain &>(other).domain.grid;
        return !nodes.processes().any(its.nodes != domain.grid.nodes ||
                                      its.node_exchange.n_global != nodes.node_exchange.n_global);
      }

      Array<double>
      disturbance() const override
      {
        return tabulate(nodes.n_local_nodes(), [&](const Index node) {
          double phase = 0, sum = 0;
          for (int d = 0; d < dim; ++d)
            phase += (domain.grid.positions[node][d] - region[d].lower) / region[d].width() *
                     std::sqrt(7. - 2 * d);
          for (int k = 1; k <= 8; ++k)
            sum += std::sin(k * (phase + k)) / 8;
          return sum;
        });
      }

    private:
      const Domain<dim> &domain;
    };
  } // namespace


  template <int dim>
  std::unique_ptr<const Discretization>
  discretize(const Domain<dim> &domain, const Method method)
  {
    return std::make_unique<OnDomain<dim>>(domain, method);
  }


  template std::unique_ptr<const Discretization>
  discretize(const Domain<2> &, Method);
  template std::unique_ptr<const Discretization>
  discretize(const Domain<3> &, Method);
} // namespace fve
