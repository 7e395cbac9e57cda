#include "linear_algebra/columns.h"

#include <boost/pending/disjoint_sets.hpp>

namespace fve
{
  namespace
  {
    /// The direction of a cell's vertical edges, if they are far shorter than the others.
    template <int dim>
    std::optional<int>
    flat_direction(const PerVertex<dim, Vec<dim>> &corners)
    {
      for (int d = 0; d < dim; ++d)
        {
          Vec<dim>     edge   = corners[1U << d] - corners[0];
          const double height = std::abs(std::exchange(edge[dim - 1], 0.));
          const double width  = norm(corners[1U << (d + 1) % dim] - corners[0]);
          if (norm(edge) < 1e-9 * width && height < width / 2)
            return d;
        }
      return std::nullopt;
    }


    void
    gather_row(const Index row, const Columns &columns, SparseRows &matrix)
    {
      struct Sum
      {
        Index       column    = 0;
        double      value     = 0;
        std::size_t strongest = 0;
      };
      thread_local std::vector<Sum> sums;
      sums.clear();

      const std::size_t first = matrix.starts[row] + 1, last = matrix.starts[row + 1];
      double            own = 0, others = 0;
      for (std::size_t e = first; e < last; ++e)
        if (const Index column = columns[matrix.columns[e]]; column == columns[row])
          own = std::max(own, -matrix.values[e]);
        else
          {
            auto sum = std::find_if(
              sums.begin(), sums.end(), [&](const Sum &one) { return one.column == column; });
            if (sum == sums.end())
              sum = sums.insert(sum, {column, 0, e});
            sum->value += matrix.values[e];
            if (matrix.values[e] < matrix.values[sum->strongest])
              sum->strongest = e;
          }
      for (const Sum &sum : sums)
        others = std::max(others, -sum.value);
      if (own <= 2 * others)
        return;

      for (std::size_t e = first; e < last; ++e)
        if (columns[matrix.columns[e]] != columns[row])
          matrix.values[e] = 0;
      for (const Sum &sum : sums)
        matrix.values[sum.strongest] = sum.value;
    }
  } // namespace


  template <int dim>
  Columns
  find_columns(const Grid<dim> &grid)
  {
    if (dim == 2 || grid.is_split)
      return {};

    const Lattice<dim>                 &lattice = grid.lattice;
    boost::disjoint_sets_with_storage<> sets(grid.positions.size());
    bool                                has_any = false;
    for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
      if (const std::optional<int> d = flat_direction<dim>(grid.at_vertices(grid.positions, cell)))
        for (unsigned int i = 0; i < lattice.nodes_per_cell(); ++i)
          if (lattice.place_of(i, *d) > 0)
            {
              sets.union_set(grid.node(cell, i),
                             grid.node(cell, i - power(lattice.degree + 1, *d)));
              has_any = true;
            }

    Columns columns(has_any ? grid.positions.size() : 0);
    for (Index node = 0; node < columns.size(); ++node)
      columns[node] = sets.find_set(node);
    return columns;
  }


  Columns
  coarsen_columns(const Columns &columns, const Rows<float> &restriction)
  {
    if (columns.empty())
      return {};

    // A column goes by its first coarse unknown.
    Columns            coarse(restriction.size());
    std::vector<Index> firsts(columns.size(), invalid_index);
    bool               has_any = false;
    for (Index row = 0; row < coarse.size(); ++row)
      {
        const Index *first = restriction.columns.data() + restriction.starts[row],
                    *last  = first + restriction.length(row);
        coarse[row]        = row;
        if (first != last && std::all_of(first, last, [&](const Index fine) {
              return columns[fine] == columns[*first];
            }))
          coarse[row] = firsts[columns[*first]] = std::min(firsts[columns[*first]], row);
        has_any |= coarse[row] != row;
      }
    return has_any ? coarse : Columns();
  }


  SparseRows
  gather_columns(SparseRows matrix, const Columns &columns)
  {
    for_each_chunk(matrix.size(), 1024, [&](const Index first, const Index last) {
      for (Index row = first; row < last; ++row)
        gather_row(row, columns, matrix);
    });
    return matrix;
  }


  template Columns
  find_columns(const Grid<2> &);
  template Columns
  find_columns(const Grid<3> &);
} // namespace fve
