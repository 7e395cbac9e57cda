#include <fve/solver/sparse_rows.h>

#include <numeric>

namespace fve
{
  template <int dim>
  SparseRows
  make_sparse_rows(const Stencils<dim>            &stencils,
                   const Array<Index>             &rows,
                   const Array<Index>             &columns,
                   const Array<NodeKind>          &kinds,
                   const std::vector<HangingNode> &hanging_nodes)
  {
    std::vector<const HangingNode *> hanging_by_node(hanging_nodes.empty() ? 0 : kinds.size());
    for (const HangingNode &hanging : hanging_nodes)
      hanging_by_node[hanging.node] = &hanging;

    // Calls visit(node, weight) for the free nodes that a node stands for.
    const auto expand = [&](const Index node, const auto &visit) {
      if (kinds[node] == NodeKind::free)
        visit(node, 1.);
      else if (kinds[node] == NodeKind::hanging)
        for (const Index parent : hanging_by_node[node]->parents)
          if (kinds[parent] == NodeKind::free)
            visit(parent, 1. / hanging_by_node[node]->parents.size());
    };

    // The slots that add to each row.
    std::vector<std::size_t> first_term(kinds.size() + 2);
    for (std::size_t slot = 0; slot < stencils.n_slots; ++slot)
      expand(rows[slot], [&](const Index row, double) { ++first_term[row + 2]; });
    std::partial_sum(first_term.begin(), first_term.end(), first_term.begin());
    std::vector<std::pair<Index, float>> terms(first_term.back());
    for (Index slot = 0; slot < stencils.n_slots; ++slot)
      expand(rows[slot], [&](const Index row, const double weight) {
        terms[first_term[row + 1]++] = {slot, weight};
      });

    SparseRows result;
    result.starts.push_back(0);
    result.columns.reserve(kinds.size() * stencils.size);
    result.values.reserve(kinds.size() * stencils.size);
    std::vector<std::size_t> place_of_column(kinds.size(), 0); // counted from 1
    for (Index row = 0; row < kinds.size(); ++row)
      {
        const auto add = [&](const Index node, const double value) {
          expand(node, [&](const Index column, const double weight) {
            if (place_of_column[column] <= result.starts.back())
              {
                result.columns.push_back(column);
                result.values.push_back(0);
                place_of_column[column] = result.values.size();
              }
            result.values[place_of_column[column] - 1] += weight * value;
          });
        };

        for (std::size_t term = first_term[row]; term < first_term[row + 1]; ++term)
          {
            const auto [slot, weight] = terms[term];
            double diagonal           = stencils.get(slot, stencils.centre);
            for (unsigned int entry = 0; entry < stencils.size; ++entry)
              if (const double value = stencils.get(slot, entry);
                  entry != stencils.centre && value != 0)
                {
                  add(columns[slot + stencils.offsets[entry]], weight * value);
                  diagonal -= value;
                }
            add(columns[slot], weight * diagonal);
          }
        result.starts.push_back(result.values.size());
      }
    return result;
  }


  template SparseRows
  make_sparse_rows(const Stencils<2> &,
                   const Array<Index> &,
                   const Array<Index> &,
                   const Array<NodeKind> &,
                   const std::vector<HangingNode> &);
  template SparseRows
  make_sparse_rows(const Stencils<3> &,
                   const Array<Index> &,
                   const Array<Index> &,
                   const Array<NodeKind> &,
                   const std::vector<HangingNode> &);
} // namespace fve
