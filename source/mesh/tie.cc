#include "base/threads.h"
#include "mesh/tie.h"

#include <numeric>

namespace fve
{
  namespace
  {
    template <int dim>
    void
    renumber(Grid<dim> &grid, const Array<Index> &new_node)
    {
      const auto update = [&](Index &node) { node = new_node[node]; };

      Array<Vec<dim>> positions(new_node.size());
      for_each_index(new_node.size(),
                     [&](const Index node) { positions[new_node[node]] = grid.positions[node]; });
      grid.positions = std::move(positions);
      for_each_index(grid.nodes.size(), [&](const std::size_t slot) { update(grid.nodes[slot]); });

      for (HangingCell<dim> &cell : grid.hanging_cells)
        std::for_each(cell.regular_nodes.begin(), cell.regular_nodes.end(), update);
      for (HangingNode &hanging : grid.hanging_nodes)
        {
          update(hanging.node);
          std::for_each(hanging.parents.begin(), hanging.parents.end(), update);
        }
    }


    /// The exchange in which the first nodes are owned, given the global index of each node that
    /// this process owned before.
    Exchange
    follow(const Exchange     &before,
           const Array<Index> &new_node,
           Array<double>       globals,
           const Index         n_owned)
    {
      before.update_ghosts(globals.data());

      std::vector<GlobalIndex> ghosts(before.n_local() - n_owned);
      for (Index node = 0; node < before.n_local(); ++node)
        if (new_node[node] >= n_owned)
          ghosts[new_node[node] - n_owned] = globals[node];
      return {before.processes, n_owned, std::move(ghosts)};
    }
  } // namespace


  template <int dim>
  std::vector<Index>
  tie_nodes(Grid<dim>                      &grid,
            const std::vector<GlobalIndex> &points,
            const std::vector<Index>       &originals)
  {
    const Exchange   before    = grid.point_exchange;
    const Processes &processes = before.processes;

    std::vector<Index> nodes(points.size(), invalid_index);
    std::vector<bool>  is_copy(before.n_owned);
    for (Index p = 0; p < points.size(); ++p)
      if (const Index node = before.local_index(points[p]);
          node < before.n_local() && before.global_index(node) == points[p])
        {
          nodes[p] = node;
          if (node < before.n_owned)
            is_copy[node] = originals[p] != p;
        }

    // Owned periodic copies move behind the other owned nodes, which keep their order.
    const Index  n_unknowns = std::count(is_copy.begin(), is_copy.end(), false);
    Array<Index> new_node(before.n_local());
    std::iota(new_node.begin(), new_node.end(), 0);
    for (Index node = 0, next_unknown = 0, next_copy = n_unknowns; node < before.n_owned; ++node)
      new_node[node] = is_copy[node] ? next_copy++ : next_unknown++;

    const auto numbers_from = [&](const double first) {
      Array<double> globals(new_node.size());
      for_each_index(globals.size(),
                     [&](const Index node) { globals[node] = first + new_node[node]; });
      return globals;
    };
    grid.point_exchange =
      follow(before, new_node, numbers_from(processes.sum_before(before.n_owned)), before.n_owned);

    Array<double>       unknowns = numbers_from(processes.sum_before(n_unknowns));
    std::vector<double> of_points(points.size());
    for (Index p = 0; p < points.size(); ++p)
      if (nodes[p] < before.n_owned)
        of_points[p] = unknowns[nodes[p]];
    of_points = processes.sum(of_points);
    for (Index p = 0; p < points.size(); ++p)
      if (nodes[p] != invalid_index)
        {
          unknowns[nodes[p]] = of_points[originals[p]];
          nodes[p]           = new_node[nodes[p]];
        }
    grid.node_exchange = follow(before, new_node, std::move(unknowns), n_unknowns);

    renumber(grid, new_node);
    return nodes;
  }


  template std::vector<Index>
  tie_nodes(Grid<2> &, const std::vector<GlobalIndex> &, const std::vector<Index> &);
  template std::vector<Index>
  tie_nodes(Grid<3> &, const std::vector<GlobalIndex> &, const std::vector<Index> &);
} // namespace fve
