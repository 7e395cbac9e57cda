#include "base/vectors.h"
#include "discretization/conditions.h"
#include "discretization/face_terms.h"
#include "discretization/nodal_sums.h"
#include "discretization/nodal_terms.h"

namespace fve
{
  namespace
  {
    /// A batch's shares of its nodes' contents, and their derivatives.
    template <int dim>
    void
    shares_of_contents(CellBatch<dim> &cells, std::vector<Vec<2, Batch>> &parts)
    {
      const Batch *content = cells.evaluate(&Material::content, rules_of(cells.domain).at_nodes);
      for (unsigned int i = 0; i < parts.size(); ++i)
        parts[i] = {{content[i], cells.usable_capacity(content[i], content[parts.size() + i])}};
      multiply_by_volumes(cells, parts);
    }


    /// `at(cell, face, rule)` gives n numbers for each point of a natural face that `is_wanted`.
    /// Adds them to the nodes.
    template <std::size_t n, int dim, typename IsWanted, typename At>
    void
    add_on_faces(const Domain<dim>            &domain,
                 const Solution               &solution,
                 const IsWanted               &is_wanted,
                 const At                     &at,
                 std::array<Array<double>, n> &sums)
    {
      const Grid<dim> &grid = domain.grid;

      std::array<Array<double>, n> parts;
      parts.fill(zeros(grid.positions.size()));
      grid.processes().fail_together([&] {
        CellBatch<dim> cell(domain, solution, Linearisation::tangent);
        for (const Face &face : grid.owned(domain.natural_faces))
          if (is_wanted(domain.boundary_of(face)))
            {
              cell.reinit(face.cell);
              const Rule<dim> &rule =
                Rules<dim>::get(1, grid.degree()).lumped_on_face_shares[face.number];
              const std::vector<Vec<n>> numbers = at(cell, face, rule);
              for (const RulePoint<dim> &q : rule.points)
                for (std::size_t i = 0; i < n; ++i)
                  parts[i][grid.node(face.cell, grid.lumped_at(face.cell, q.sub_cell))] +=
                    numbers[q.index][i];
            }
      });
      for (std::size_t i = 0; i < n; ++i)
        {
          grid.sum_over_periodic_copies(sums[i]);
          grid.node_exchange.sum(parts[i].data());
          add_multiple(1, parts[i], sums[i]);
        }
    }
  } // namespace


  template <int dim>
  Array<double>
  nodal_contents(const Domain<dim> &domain, const Solution &solution)
  {
    auto sums = sum_at_nodes<2>(domain, solution, shares_of_contents<dim>);
    domain.grid.sum_over_periodic_copies(sums[0]);
    return std::move(sums[0]);
  }


  template <int dim>
  NodalTerms
  nodal_losses(const Domain<dim> &domain, const Solution &solution, const double storage)
  {
    const Problem &problem      = *domain.problem;
    const bool     has_supplies = problem.supplies_use_solution || problem.reaction_may_be_negative;

    const auto in_cells = [&](CellBatch<dim> &cells, std::vector<Vec<2, Batch>> &parts) {
      parts.assign(parts.size(), {{0., 0.}});
      if (storage > 0)
        shares_of_contents(cells, parts);
      for (Vec<2, Batch> &part : parts)
        part = part * storage;
      if (has_supplies)
        {
          const Rule<dim>   &rule = rules_of(domain).lumped_on_sub_cells;
          const Batch       *c    = cells.evaluate(&Material::reaction_and_source, rule);
          std::vector<Batch> f(c + rule.points.size(), c + 2 * rule.points.size());
          cells.add_sources(&Source::density, rule, f.data());
          const Batch                   *slope  = cells.supply_slope(rule);
          const CellFunction<dim, Batch> values = cells.values();
          for (const RulePoint<dim> &q : rule.points)
            parts[q.sub_cell] +=
              Vec<2, Batch>{{c[q.index] * (solution.baseline + values.value(q.sample)) - f[q.index],
                             c[q.index] + slope[q.index]}} *
              cells.dx(q);
        }
    };

    const auto uses_solution = [](const Boundary &boundary) {
      return boundary.value.uses(Variable::solution) ||
             boundary.transfer_coefficient.uses(Variable::solution);
    };
    const auto on_face = [](CellBatch<dim> &cell, const Face &face, const Rule<dim> &rule) {
      const std::vector<NaturalFlow> transfers = evaluate_condition(cell, face, rule);

      std::vector<Vec<2>> parts;
      parts.reserve(transfers.size());
      for (const RulePoint<dim> &q : rule.points)
        {
          const auto [rate, supply, inflow] = transfers[q.index];
          parts.push_back(
            Vec<2>{{rate * lane_of(cell.values().value(q.sample), 0) - supply, rate}} *
            (lane_of(cell.metric(q.xi).area(face.direction()), 0) * q.weight));
        }
      return parts;
    };

    auto sums = sum_at_nodes<2>(domain, solution, in_cells);
    add_on_faces(domain, solution, uses_solution, on_face, sums);
    return {std::move(sums[0]), std::move(sums[1])};
  }


  template <int dim>
  Array<double>
  sides_of_poles(const Domain<dim> &domain, const Solution &solution)
  {
    if (!domain.problem->has_poles)
      return {};

    const auto in_cells = [](CellBatch<dim> &cells, auto &parts) {
      const Batch *sides =
        cells.evaluate(&Material::side_of_poles, rules_of(cells.domain).at_nodes);
      for (unsigned int i = 0; i < parts.size(); ++i)
        parts[i][0] = sides[i];
    };
    const auto has_poles = [](const Boundary &boundary) {
      return boundary.side_of_poles.uses(Variable::solution);
    };
    const auto on_face = [&](CellBatch<dim> &cell, const Face &face, const Rule<dim> &rule) {
      const Batch        *sides = cell.evaluate(domain.boundary_of(face).side_of_poles, rule, true);
      std::vector<Vec<1>> parts(rule.points.size());
      for (const RulePoint<dim> &q : rule.points)
        parts[q.index][0] = lane_of(sides[q.index], 0);
      return parts;
    };

    auto sums = sum_at_nodes<1>(domain, solution, in_cells);
    add_on_faces(domain, solution, has_poles, on_face, sums);
    return std::move(sums[0]);
  }


  template <int dim>
  Array<double>
  throughflows(const Domain<dim> &domain, const Solution &solution)
  {
    if (!domain.problem->has_velocity)
      return zeros(domain.grid.positions.size());

    auto sums = sum_at_nodes<1>(domain, solution, [](CellBatch<dim> &cells, auto &parts) {
      const Batch flow = norm(*cells.reference_velocity(Rules<dim>::get(1).on_cell));
      parts.assign(parts.size(), {{flow * (cells.grid.degree() / double(parts.size()))}});
    });
    domain.grid.sum_over_periodic_copies(sums[0]);
    return std::move(sums[0]);
  }


  template <int dim>
  Batch
  peclet_numbers(CellBatch<dim> &cells)
  {
    const Rule<dim> &centre = Rules<dim>::get(1).on_cell;

    Vec<dim, Batch> v;
    std::copy_n(cells.velocity(centre), dim, v.entries.begin());

    // |v| / h is the rate at which the flow crosses the reference cell.
    const Metric<dim> metric    = cells.metric(centre.points[0].xi);
    Batch             frequency = 0.;
    for (int d = 0; d < dim; ++d)
      frequency += xsimd::abs(dot(metric.cofactors[d], v) * metric.inverse_determinant);

    frequency *= cells.grid.degree();
    const Batch square = dot(v, v), diffusion = dot(v, multiply(cells.diffusion(centre)[0], v));
    return xsimd::select(
      square > Batch(1e-200), square / frequency * (square / xsimd::abs(diffusion)), Batch(0.));
  }


  template <int dim>
  Array<double>
  peclet_numbers(const Domain<dim> &domain, const Solution &solution)
  {
    if (!domain.problem->has_velocity)
      return zeros(domain.grid.positions.size());

    auto sums = sum_at_nodes<2>(domain, solution, [](CellBatch<dim> &cells, auto &parts) {
      const Batch flow = norm(*cells.reference_velocity(Rules<dim>::get(1).on_cell));
      parts.assign(parts.size(), {{flow, flow / (peclet_numbers(cells) + 1e-100)}});
    });
    for (Array<double> &sum : sums)
      domain.grid.sum_over_periodic_copies(sum);
    return tabulate(sums[0].size(),
                    [&](const Index i) { return sums[0][i] / (sums[1][i] + 1e-250); });
  }


  template <int dim>
  Array<double>
  open_inflows(const Domain<dim> &domain, const Solution &solution)
  {
    const auto is_open = [&](const Boundary &boundary) {
      return domain.problem->has_velocity && boundary.condition != Condition::periodic;
    };
    const auto on_face = [](CellBatch<dim> &cell, const Face &face, const Rule<dim> &rule) {
      std::vector<Vec<1>> parts;
      parts.reserve(rule.points.size());
      for (const ValueFlow &flow : natural_flows(cell, face, rule))
        parts.push_back({{std::max(-lane_of(flow.rate, 0), 0.)}});
      return parts;
    };

    std::array<Array<double>, 1> sums{zeros(domain.grid.positions.size())};
    add_on_faces(domain, solution, is_open, on_face, sums);
    return std::move(sums[0]);
  }


  template <int dim>
  Array<double>
  control_volumes(const Domain<dim> &domain)
  {
    auto sums = sum_at_nodes<1>(domain, Solution(), [](CellBatch<dim> &cells, auto &parts) {
      parts.assign(parts.size(), {{1.}});
      multiply_by_volumes(cells, parts);
    });
    domain.grid.sum_over_periodic_copies(sums[0]);
    return std::move(sums[0]);
  }


  template Array<double>
  nodal_contents(const Domain<2> &, const Solution &);
  template NodalTerms
  nodal_losses(const Domain<2> &, const Solution &, double);
  template Array<double>
  sides_of_poles(const Domain<2> &, const Solution &);
  template Array<double>
  throughflows(const Domain<2> &, const Solution &);
  template Batch
  peclet_numbers(CellBatch<2> &);
  template Array<double>
  peclet_numbers(const Domain<2> &, const Solution &);
  template Array<double>
  open_inflows(const Domain<2> &, const Solution &);
  template Array<double>
  control_volumes(const Domain<2> &);
  template Array<double>
  nodal_contents(const Domain<3> &, const Solution &);
  template NodalTerms
  nodal_losses(const Domain<3> &, const Solution &, double);
  template Array<double>
  sides_of_poles(const Domain<3> &, const Solution &);
  template Array<double>
  throughflows(const Domain<3> &, const Solution &);
  template Batch
  peclet_numbers(CellBatch<3> &);
  template Array<double>
  peclet_numbers(const Domain<3> &, const Solution &);
  template Array<double>
  open_inflows(const Domain<3> &, const Solution &);
  template Array<double>
  control_volumes(const Domain<3> &);
} // namespace fve
