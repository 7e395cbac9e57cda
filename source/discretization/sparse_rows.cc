#include <fve/discretization/sparse_rows.h>

#include <numeric>

namespace fve
{
  template <int dim>
  SparseRows
  make_sparse_rows(const Stencils<dim> &stencils, const Array<Index> &nodes, const Index n_nodes)
  {
    // The slots that add to each row.
    std::vector<std::size_t> first_slot(n_nodes + 2);
    for (std::size_t slot = 0; slot < stencils.n_slots; ++slot)
      ++first_slot[nodes[slot] + 2];
    std::partial_sum(first_slot.begin(), first_slot.end(), first_slot.begin());

    Array<Index> slots(stencils.n_slots);
    for (Index slot = 0; slot < stencils.n_slots; ++slot)
      slots[first_slot[nodes[slot] + 1]++] = slot;

    SparseRows rows;
    rows.starts.push_back(0);
    rows.columns.reserve(std::size_t(n_nodes) * stencils.size);
    rows.values.reserve(std::size_t(n_nodes) * stencils.size);

    const std::vector<std::uint32_t> neighbours = stencils.list_neighbours();
    std::vector<std::size_t>         place_of_column(n_nodes, 0); // counted from 1
    for (Index row = 0; row < n_nodes; ++row)
      {
        const auto add = [&](const Index column, const double value) {
          if (place_of_column[column] <= rows.starts.back())
            {
              rows.columns.push_back(column);
              rows.values.push_back(0);
              place_of_column[column] = rows.values.size();
            }
          rows.values[place_of_column[column] - 1] += value;
        };

        for (std::size_t s = first_slot[row]; s < first_slot[row + 1]; ++s)
          {
            const Index slot     = slots[s];
            double      diagonal = stencils.get(slot, stencils.centre);
            for (unsigned int entry = 0; entry < stencils.size; ++entry)
              if (bit(neighbours[slot % neighbours.size()], entry))
                {
                  add(nodes[slot + stencils.offsets[entry]], stencils.get(slot, entry));
                  diagonal -= stencils.get(slot, entry);
                }
            add(row, diagonal);
          }
        rows.starts.push_back(rows.values.size());
      }
    return rows;
  }


  template SparseRows
  make_sparse_rows(const Stencils<2> &, const Array<Index> &, Index);
  template SparseRows
  make_sparse_rows(const Stencils<3> &, const Array<Index> &, Index);
} // namespace fve
