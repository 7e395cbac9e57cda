#include "base/basis.h"
#include "discretization/conditions.h"
#include "discretization/face_terms.h"
#include "discretization/method_rules.h"
#include "discretization/sub_cell_terms.h"
#include "problem/sheets.h"

namespace fve
{
  namespace
  {
    /// A Source's, linearised. `source` is the whole inflow at the solution.
    template <int dim>
    std::vector<ValueFlow>
    flows_of_source(CellBatch<dim> &cell, const Sheet<dim> &sheet, const Rule<dim> &rule)
    {
      const Source          &source = cell.domain.problem->sources[sheet.source];
      std::vector<ValueFlow> flows(rule.points.size(), {0., 0.});
      const Batch           *densities = cell.evaluate_finite(source.density, rule, true);
      for (const RulePoint<dim> &q : rule.points)
        flows[q.index].source = densities[q.index];
      if (source.slope)
        {
          const Batch                   *slopes  = cell.evaluate(source.slope, rule, true);
          const CellFunction<dim, Batch> present = cell.values();
          for (const RulePoint<dim> &q : rule.points)
            {
              flows[q.index].rate   = cell.usable(slopes[q.index]);
              flows[q.index].offset = -flows[q.index].rate * present.value(q.sample);
            }
        }

      const double share = sheet.share * cell.solution.weights.scale_of(sheet.source);
      for (const RulePoint<dim> &q : rule.points)
        flows[q.index] =
          flows[q.index] * (cell.metric(q.xi).area(sheet.direction()) * (q.weight * share));
      return flows;
    }


    /// Adds the test of `flow_at(q)` to the row of each node on the rule's face.
    template <int dim, typename FlowAt>
    void
    add_to_rows(const CellBatch<dim> &cells,
                const Rule<dim>      &rule,
                const FlowAt         &flow_at,
                std::vector<Batch>   &rows)
    {
      const std::vector<unsigned int> &nodes = cells.grid.lattice.nodes_on_face(rule.face.value());
      rows.resize(nodes.size(), 0.);
      for (const RulePoint<dim> &q : rule.points)
        {
          const Batch flow = flow_at(q);
          for (std::size_t i = 0; i < nodes.size(); ++i)
            rows[i] += q.test[nodes[i]] * flow;
        }
    }

    /// What a surface term takes out through the rule's face.
    template <int dim, typename Term>
    void
    add_outflows(const CellBatch<dim> &cells,
                 const Term           &term,
                 const Rule<dim>      &rule,
                 std::vector<Batch>   &rows)
    {
      const BoundaryFace face{0, rule.face.value()};
      add_to_rows(
        cells,
        rule,
        [&, values = cells.values()](const RulePoint<dim> &q) {
          return term(q, face.direction()).of(values, q) * face.sign();
        },
        rows);
    }


    /// As the combination of the test functions that takes each node's flow out of its row. The two
    /// sides' flows cancel in an equation.
    template <int dim>
    void
    add_periodic_flows(const CellBatch<dim>   &cell,
                       const Face             &face,
                       const Rule<dim>        &rule,
                       std::vector<ValueFlow> &flows)
    {
      for (const auto &tied :
           items_of_cells(cell.domain.periodicity.faces, face.cell, face.cell + 1))
        if (tied.number == face.number)
          {
            const std::vector<unsigned int> &nodes = cell.grid.lattice.nodes_on_face(face.number);

            Dense products(nodes.size(), nodes.size()), own(nodes.size(), 1);
            for (std::size_t i = 0; i < nodes.size(); ++i)
              {
                own(i, 0) = (tied.side == 0 ? 1 : -1) * cell.solution.periodic_flows[tied.ties[i]];
                for (const RulePoint<dim> &q : rule.points)
                  for (std::size_t j = 0; j < nodes.size(); ++j)
                    products(i, j) += q.test[nodes[i]] * q.test[nodes[j]] * q.weight;
              }

            const Dense densities = product(inverse(products), own);
            for (const RulePoint<dim> &q : rule.points)
              for (std::size_t i = 0; i < nodes.size(); ++i)
                flows[q.index].offset += densities(i, 0) * q.test[nodes[i]] * q.weight;
          }
    }
  } // namespace


  template <int dim>
  std::vector<ValueFlow>
  natural_flows(CellBatch<dim> &cell, const Face &face, const Rule<dim> &rule)
  {
    const std::vector<NaturalFlow> transfers = evaluate_condition(cell, face, rule);

    std::vector<ValueFlow> flows;
    flows.reserve(transfers.size());
    for (const RulePoint<dim> &q : rule.points)
      {
        const Batch ds = cell.metric(q.xi).area(face.direction()) * q.weight;
        flows.push_back({ds * transfers[q.index].rate, 0., ds * transfers[q.index].supply});
      }

    if (cell.domain.problem->has_velocity)
      {
        const std::vector<ValueFlow> carried = carried_flows(cell, rule);
        for (std::size_t q = 0; q < flows.size(); ++q)
          {
            flows[q].rate += carried[q].rate;
            flows[q].offset += carried[q].offset;
          }
      }
    if (!cell.solution.periodic_flows.empty())
      add_periodic_flows(cell, face, rule, flows);
    return flows;
  }


  template <int dim>
  std::vector<ValueFlow>
  sheet_flows(CellBatch<dim> &cell, const Sheet<dim> &sheet, const Rule<dim> &rule)
  {
    if (sheet.source != invalid_index)
      return flows_of_source(cell, sheet, rule);

    std::vector<Vec<dim>> points(rule.points.size()), normals = points;
    for (const RulePoint<dim> &q : rule.points)
      {
        const Vec<dim> normal = lane_of(cell.metric(q.xi).cofactors[sheet.direction()], 0);
        points[q.index]       = cell.grid.point(sheet.cell, q.xi);
        normals[q.index]      = normal * (sheet.sign() / norm(normal));
      }

    const std::vector<double> densities =
      sheet_densities(cell.domain, sheet, points, normals, cell.solution.time);
    std::vector<ValueFlow> flows;
    flows.reserve(points.size());
    for (const RulePoint<dim> &q : rule.points)
      flows.push_back(
        {0., 0., cell.metric(q.xi).area(sheet.direction()) * (q.weight * densities[q.index])});
    return flows;
  }


  template <int dim>
  std::vector<double>
  sheet_inflows(CellBatch<dim> &cell, const Sheet<dim> &sheet, const FaceRules<dim> &rules)
  {
    cell.reinit(sheet.cell);
    const Rule<dim>   &rule = rules[sheet.number];
    std::vector<Batch> rows;
    add_to_rows(
      cell,
      rule,
      [flows = sheet_flows(cell, sheet, rule)](const RulePoint<dim> &q) {
        return flows[q.index].source;
      },
      rows);
    std::vector<double> inflows(rows.size());
    std::transform(
      rows.begin(), rows.end(), inflows.begin(), [](const Batch &row) { return lane_of(row, 0); });
    return inflows;
  }


  template <int dim>
  std::vector<ValueFlow>
  carried_flows(CellBatch<dim> &cell, const Rule<dim> &rule)
  {
    const BoundaryFace face{0, rule.face.value()};
    const auto         transport = through_planes(cell, Transport<dim>(cell, rule));

    std::vector<ValueFlow> flows;
    flows.reserve(rule.points.size());
    for (const RulePoint<dim> &q : rule.points)
      flows.push_back(transport(q, face.direction()) * face.sign());
    return flows;
  }


  template <int dim>
  Batch
  area_of_face(CellBatch<dim> &cells, const Rule<dim> &rule)
  {
    Batch area = 0.;
    for (const RulePoint<dim> &q : rule.points)
      area += cells.metric(q.xi).area(rule.face.value() / 2) * q.weight;
    return area;
  }


  template <int dim>
  std::vector<Batch>
  tested_areas(CellBatch<dim> &cells, const Rule<dim> &rule)
  {
    const unsigned int face = rule.face.value(), degree = cells.grid.degree();

    std::vector<Batch> areas;
    add_to_rows(
      cells,
      degree == 1 ? rule : rules_of(cells.domain).lumped_on_face_shares[face],
      [&](const RulePoint<dim> &q) { return cells.metric(q.xi).area(face / 2) * q.weight; },
      areas);
    return areas;
  }


  template <int dim>
  std::vector<Batch>
  diffusive_outflows(CellBatch<dim> &cells, const Rule<dim> &rule)
  {
    std::vector<Batch> outflows;
    const Drive<dim>   drive(cells);
    const Tensors<dim> a = cells.diffusion(rule);
    add_outflows(cells, through_planes(cells, Diffusion<dim>{a}), rule, outflows);
    if (drive)
      add_outflows(cells, through_planes(cells, DrivenFlux<dim>{a, drive}), rule, outflows);
    return outflows;
  }


  template <int dim>
  std::vector<Batch>
  outflows_by_flux(CellBatch<dim> &cells, const Rule<dim> &rule)
  {
    std::vector<Batch> outflows;
    for_each_surface_term(
      cells, rule, [&](const auto &term) { add_outflows(cells, term, rule, outflows); });
    return outflows;
  }


  template <int dim>
  std::vector<Batch>
  tested_flows(const CellBatch<dim>         &cells,
               const Rule<dim>              &rule,
               const std::vector<ValueFlow> &flows)
  {
    std::vector<Batch> outflows;
    add_to_rows(
      cells,
      rule,
      [&, values = cells.values()](const RulePoint<dim> &q) {
        return flows[q.index].of(values, q);
      },
      outflows);
    return outflows;
  }


  template std::vector<ValueFlow>
  natural_flows(CellBatch<2> &, const Face &, const Rule<2> &);
  template std::vector<ValueFlow>
  natural_flows(CellBatch<3> &, const Face &, const Rule<3> &);
  template std::vector<ValueFlow>
  sheet_flows(CellBatch<2> &, const Sheet<2> &, const Rule<2> &);
  template std::vector<double>
  sheet_inflows(CellBatch<2> &, const Sheet<2> &, const FaceRules<2> &);
  template std::vector<ValueFlow>
  sheet_flows(CellBatch<3> &, const Sheet<3> &, const Rule<3> &);
  template std::vector<double>
  sheet_inflows(CellBatch<3> &, const Sheet<3> &, const FaceRules<3> &);
  template std::vector<ValueFlow>
  carried_flows(CellBatch<2> &, const Rule<2> &);
  template std::vector<ValueFlow>
  carried_flows(CellBatch<3> &, const Rule<3> &);
  template Batch
  area_of_face(CellBatch<2> &, const Rule<2> &);
  template Batch
  area_of_face(CellBatch<3> &, const Rule<3> &);
  template std::vector<Batch>
  tested_areas(CellBatch<2> &, const Rule<2> &);
  template std::vector<Batch>
  tested_areas(CellBatch<3> &, const Rule<3> &);
  template std::vector<Batch>
  diffusive_outflows(CellBatch<2> &, const Rule<2> &);
  template std::vector<Batch>
  diffusive_outflows(CellBatch<3> &, const Rule<3> &);
  template std::vector<Batch>
  outflows_by_flux(CellBatch<2> &, const Rule<2> &);
  template std::vector<Batch>
  outflows_by_flux(CellBatch<3> &, const Rule<3> &);
  template std::vector<Batch>
  tested_flows(const CellBatch<2> &, const Rule<2> &, const std::vector<ValueFlow> &);
  template std::vector<Batch>
  tested_flows(const CellBatch<3> &, const Rule<3> &, const std::vector<ValueFlow> &);
} // namespace fve
