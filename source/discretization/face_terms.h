#pragma once

#include "discretization/cell_batch.h"
#include "discretization/flow.h"
#include "linear_algebra/cell_system.h"

// Outflows through one face of a batch's first cell. The rule lies on that face, and its test
// functions make the rows.

namespace fve
{
  /// Lets a flow at a point of the batch's first cell leave the rows of a CellSystem or a
  /// LocalSystem, by their test functions.
  template <int dim, typename System>
  void
  add_tested(const ValueFlow &flow, const double sign, const RulePoint<dim> &q, System &system)
  {
    const double rate = lane_of(flow.rate, 0), constant = lane_of(flow.offset - flow.source, 0);
    for (unsigned int i = 0; i < system.rhs.size(); ++i)
      if (const double test = sign * q.test[i]; test != 0)
        {
          for (unsigned int j = 0; j < system.rhs.size() && rate != 0; ++j)
            system.matrix[i][j] += test * rate * q.shape[j];
          system.row_sums[i] += test * rate;
          system.rhs[i] -= test * constant;
        }
  }

  template <int dim, typename System>
  void
  add_tested(const std::vector<ValueFlow> &flows,
             const double                  sign,
             const Rule<dim>              &rule,
             System                       &system)
  {
    for (const RulePoint<dim> &q : rule.points)
      add_tested(flows[q.index], sign, q, system);
  }


  /// The flow out at each point of a natural face: the condition's, and what the velocity carries.
  /// A periodic face passes the solution's periodic flows.
  template <int dim>
  std::vector<ValueFlow>
  natural_flows(CellBatch<dim> &cell, const Face &face, const Rule<dim> &rule);


  /// The flow out at each point of a sheet. At the solution it is all in ValueFlow::source.
  template <int dim>
  std::vector<ValueFlow>
  sheet_flows(CellBatch<dim> &cell, const Sheet<dim> &sheet, const Rule<dim> &rule);

  /// What a sheet brings to the rows of Lattice::nodes_on_face, by a method's rules. The batch
  /// becomes its cell.
  template <int dim>
  std::vector<double>
  sheet_inflows(CellBatch<dim> &cell, const Sheet<dim> &sheet, const FaceRules<dim> &rules);

  /// What the velocity takes out at each point.
  template <int dim>
  std::vector<ValueFlow>
  carried_flows(CellBatch<dim> &cell, const Rule<dim> &rule);

  template <int dim>
  Batch
  area_of_face(CellBatch<dim> &cells, const Rule<dim> &rule);

  // These have an entry for each of Lattice::nodes_on_face, and serve every lane.

  /// Each row's share of the face's area. It is positive.
  template <int dim>
  std::vector<Batch>
  tested_areas(CellBatch<dim> &cells, const Rule<dim> &rule);

  /// What −A(∇u_h − g) takes out of each row.
  template <int dim>
  std::vector<Batch>
  diffusive_outflows(CellBatch<dim> &cells, const Rule<dim> &rule);

  /// What u_h's whole flux does.
  template <int dim>
  std::vector<Batch>
  outflows_by_flux(CellBatch<dim> &cells, const Rule<dim> &rule);

  /// What these flows do, one for each point.
  template <int dim>
  std::vector<Batch>
  tested_flows(const CellBatch<dim>         &cells,
               const Rule<dim>              &rule,
               const std::vector<ValueFlow> &flows);
} // namespace fve
