#include "discretization/conditions.h"
#include "problem/stiff_faces.h"

namespace fve
{
  namespace
  {
    /// A∇u·n = inflow + coefficient × (ambient − u)
    struct NaturalCondition
    {
      double inflow = 0, coefficient = 0, ambient = 0;
    };


    /// The inflow and the ambient value with which the exact solution meets the condition.
    template <int dim>
    void
    derive(CellBatch<dim>                &cell,
           const Face                    &face,
           const Rule<dim>               &rule,
           std::vector<NaturalCondition> &conditions)
    {
      const Batch *exact = cell.evaluate_finite(&Material::exact_and_flux, rule);
      for (const RulePoint<dim> &q : rule.points)
        {
          const Vec<dim> normal = lane_of(cell.metric(q.xi).cofactors[face.direction()], 0);

          Vec<dim> flux;
          for (int d = 0; d < dim; ++d)
            flux[d] = lane_of(exact[(1 + d) * rule.points.size() + q.index], 0);
          conditions[q.index].inflow  = face.sign() * dot(flux, normal) / norm(normal);
          conditions[q.index].ambient = lane_of(exact[q.index], 0);
        }
    }


    /// A stiff Robin face whose coefficient changes cannot become a Dirichlet face, so the
    /// coefficient is capped at the stiff one. Returns the factor on it.
    template <int dim>
    double
    limit_transfer(CellBatch<dim>                      &cell,
                   const Face                          &face,
                   const std::vector<NaturalCondition> &conditions)
    {
      const NaturalCondition &strongest =
        *std::max_element(conditions.begin(), conditions.end(), [](const auto &a, const auto &b) {
          return a.coefficient < b.coefficient;
        });

      std::array<double, n_variables> variables{};
      variables[unsigned(Variable::time)] = cell.solution.time;
      if (cell.domain.problem->flow)
        {
          const Batch *velocity = cell.velocity(Rules<dim>::get(1).on_cell);
          for (int d = 0; d < dim; ++d)
            variables[unsigned(Variable::velocity_x) + d] = lane_of(velocity[d], 0);
        }

      std::vector<double> values{strongest.ambient};
      if (cell.domain.problem->is_nonlinear())
        for (const double value : cell.grid.at_vertices(cell.solution.values, face.cell))
          values.push_back(cell.solution.baseline + value);

      double limit = 0;
      for (const double value : values)
        if (limit < strongest.coefficient)
          {
            variables[unsigned(Variable::solution)] = value;
            limit = std::max(limit, stiff_coefficient(cell.domain, face, variables, cell.solution));
          }
      return limit < strongest.coefficient ? limit / strongest.coefficient : 1;
    }
  } // namespace


  template <int dim>
  std::vector<NaturalFlow>
  evaluate_condition(CellBatch<dim> &cell, const Face &face, const Rule<dim> &rule)
  {
    Assert(rule.face == face.number, dealii::ExcMessage("The rule must lie on the face."));
    const Boundary   &boundary = cell.domain.boundary_of(face);
    const std::size_t n        = rule.points.size();

    std::vector<NaturalCondition> conditions(n);
    if (boundary.transfer_coefficient)
      {
        const Batch *coefficient = cell.evaluate_finite(boundary.transfer_coefficient, rule, true);
        cell.require_not_negative(coefficient, rule, boundary.transfer_coefficient.origin);
        for (std::size_t q = 0; q < n; ++q)
          conditions[q].coefficient = lane_of(coefficient[q], 0);
      }

    if (boundary.value_is_derived)
      derive(cell, face, rule, conditions);
    else
      {
        const auto meaning =
          boundary.transfer_coefficient ? &NaturalCondition::ambient : &NaturalCondition::inflow;
        const Batch *value = cell.evaluate_finite(boundary.value, rule, true);
        for (std::size_t q = 0; q < n; ++q)
          conditions[q].*meaning = lane_of(value[q], 0);
      }

    const bool changes =
      (boundary.transfer_coefficient.variables & ~bit_of(Variable::element)) != 0;
    const double area  = boundary.value_is_derived ? 1 : face.area_share;
    const double share = area * (changes ? limit_transfer(cell, face, conditions) : 1);

    std::vector<NaturalFlow> transfers;
    transfers.reserve(n);
    for (const auto &[inflow, coefficient, ambient] : conditions)
      transfers.push_back({share * coefficient,
                           area * inflow + share * coefficient * (ambient - cell.solution.baseline),
                           area * inflow});

    if (cell.domain.problem->supplies_use_solution)
      {
        const CellFunction<dim, Batch> present = cell.values();
        const Batch                   *slopes  = cell.evaluate(boundary.slope, rule, true);
        for (const RulePoint<dim> &q : rule.points)
          {
            const double slope = share * lane_of(cell.usable(slopes[q.index]), 0);
            transfers[q.index].rate += slope;
            transfers[q.index].supply += slope * lane_of(present.value(q.sample), 0);
          }
      }
    return transfers;
  }


  template std::vector<NaturalFlow>
  evaluate_condition(CellBatch<2> &, const Face &, const Rule<2> &);
  template std::vector<NaturalFlow>
  evaluate_condition(CellBatch<3> &, const Face &, const Rule<3> &);
} // namespace fve
