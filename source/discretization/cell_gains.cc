#include "base/threads.h"
#include "discretization/assemble.h"
#include "discretization/cell_gains.h"
#include "discretization/face_terms.h"

namespace fve
{
  namespace
  {
    /// Positive even where nothing is stored.
    template <int dim>
    PerVertex<dim, double>
    capacities(CellBatch<dim> &cell)
    {
      const Rules<dim> &rules = Rules<dim>::get(1);
      const Batch      *capacity =
        cell.domain.problem->is_transient ? cell.content(rules.at_vertices).capacity : nullptr;

      PerVertex<dim, double> shares{};
      for (const RulePoint<dim> &q : rules.on_sub_cells.points)
        shares[q.sub_cell] =
          lane_of(cell.dx(q), 0) * (capacity ? lane_of(capacity[q.sub_cell], 0) + 1e-100 : 1);
      return cell.grid.on_regular_rows(cell.cells[0], shares);
    }
  } // namespace


  template <int dim>
  PerVertex<dim, double>
  cell_outflows(CellBatch<dim> &cell, const CellSystem<dim> &system, const FaceRules<dim> &rules)
  {
    const Index            index = cell.cells[0];
    PerVertex<dim, double> outflows;
    for (unsigned int i = 0; i < n_vertices<dim>; ++i)
      outflows[i] = system.outflow(i, cell.grid.at_vertices(cell.solution.values, index));
    for (const JointFace<dim> &face : items_of_cells(cell.domain.joint_faces, index, index + 1))
      {
        const std::vector<ValueFlow> flows = natural_flows(cell, face, rules);
        for (const RulePoint<dim> &q : rules[face.number].points)
          for (unsigned int i = 0; i < n_vertices<dim>; ++i)
            outflows[i] += q.test[i] * lane_of(flows[q.index].of(cell.values(), q), 0);
      }
    return outflows;
  }


  template <int dim>
  std::vector<CellGain>
  find_cell_gains(const Domain<dim>        &domain,
                  const Solution           &solution,
                  const Exchange           &nodes,
                  const std::vector<Index> &chosen)
  {
    const Grid<dim> &grid = domain.grid;

    Array<double> marks = zeros(grid.positions.size());
    for (const Index node : chosen)
      marks[node] = 1;
    nodes.sum(marks.data());
    const auto is_wanted = [&](const Index cell) {
      const PerVertex<dim, Index> rows = grid.regular_nodes_of(cell);
      return std::any_of(
        rows.begin(), rows.end(), [&](const Index node) { return marks[node] > 0; });
    };

    const Assembler<dim> assembler =
      make_assembler(form_of_flows(domain, solution, Linearisation::fixed_point));
    const MethodRules<dim> rules(*domain.problem, solution.method);

    // Until the end, `nodal_sink` holds the capacities.
    const auto gains_of_chunk = [&](Index first, Index last) {
      while (first < last && !is_wanted(first))
        ++first;
      while (first < last && !is_wanted(last - 1))
        --last;

      std::vector<CellGain> gains;
      CellBatch<dim>        cell(domain, solution);
      const auto            read = [&](const Index index, const CellSystem<dim> &system) {
        if (!is_wanted(index))
          return;

        cell.reinit(index);
        const PerVertex<dim, Index>  rows = grid.regular_nodes_of(index);
        const PerVertex<dim, double> outflows =
          grid.on_regular_rows(index, cell_outflows(cell, system, rules.on_faces));
        const PerVertex<dim, double> shares =
          solution.nodal_sinks.empty() ? PerVertex<dim, double>{} : capacities(cell);
        for (unsigned int i = 0; i < n_vertices<dim>; ++i)
          if (marks[rows[i]] > 0)
            gains.push_back({index, rows[i], -outflows[i], shares[i]});
      };
      if (first < last)
        assembler(first, last, cell_by_cell<dim>(read));
      return gains;
    };

    std::vector<CellGain> gains;
    grid.processes().fail_together([&] {
      for (const std::vector<CellGain> &some :
           map_chunks(grid.n_owned_cells(), 256, gains_of_chunk))
        gains.insert(gains.end(), some.begin(), some.end());
    });

    if (grid.processes().any(!solution.nodal_sinks.empty()))
      {
        Array<double> totals = zeros(marks.size());
        for (const CellGain &gain : gains)
          totals[gain.node] += gain.nodal_sink;
        nodes.sum(totals.data());
        for (CellGain &gain : gains)
          gain.nodal_sink *= solution.nodal_sinks[gain.node] / totals[gain.node];
      }
    return gains;
  }


  template PerVertex<2, double>
  cell_outflows(CellBatch<2> &, const CellSystem<2> &, const FaceRules<2> &);
  template PerVertex<3, double>
  cell_outflows(CellBatch<3> &, const CellSystem<3> &, const FaceRules<3> &);
  template std::vector<CellGain>
  find_cell_gains(const Domain<2> &,
                  const Solution &,
                  const Exchange &,
                  const std::vector<Index> &);
  template std::vector<CellGain>
  find_cell_gains(const Domain<3> &,
                  const Solution &,
                  const Exchange &,
                  const std::vector<Index> &);
} // namespace fve
