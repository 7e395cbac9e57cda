// Sparse rows of a MatrixFreeOperator, for the solvers that need entries.

#include "linear_algebra/make_rows.h"
#include "linear_algebra/matrix_free.h"

namespace fve
{
  namespace
  {
    /// Passes the rows and the columns of hanging nodes on to their parents, as
    /// AffineConstraints::condense does.
    SparseRows
    condense(const Nodes &nodes, const SparseRows &rows)
    {
      std::vector<const HangingNode *> hanging_at(rows.size());
      for (const HangingNode &hanging : nodes.hanging_nodes)
        hanging_at[hanging.node] = &hanging;

      const InvertedIndex children(
        nodes.hanging_nodes.size(), rows.size(), [&](const Index h, const auto &visit) {
          for (const Index parent : nodes.hanging_nodes[h].parents)
            visit(h, parent);
        });

      return make_rows<double>(rows.size(), rows.size(), 256, [&](const Index row, RowSum &sum) {
        const auto add_row = [&](const Index from, const double share) {
          if (rows.length(from) > 0)
            sum.add(row, 0);
          rows.for_each(from, [&](const Index column, const double value) {
            if (const HangingNode *hanging = hanging_at[column])
              for (std::size_t p = 0; p < hanging->parents.size(); ++p)
                sum.add(hanging->parents[p], share * hanging->weights[p] * value);
            else
              sum.add(column, share * value);
          });
        };

        if (!hanging_at[row])
          add_row(row, 1);
        for (const Index h : children.of(row))
          {
            const auto &[node, parents, weights, shares] = nodes.hanging_nodes[h];
            add_row(node,
                    weights[std::find(parents.begin(), parents.end(), row) - parents.begin()]);
          }
      });
    }

    /// A small cell, as one of its vertices sees it.
    template <int dim>
    struct Corner
    {
      unsigned int small_cell = 0;

      /// To the next node in each direction: the step in the slots, and its length in ξ.
      std::array<int, dim> steps{};
      Vec<dim>             widths{};
    };

    /// For each of a cell's nodes.
    template <int dim>
    std::vector<std::vector<Corner<dim>>>
    list_corners(const Lattice<dim> &lattice)
    {
      std::vector<std::vector<Corner<dim>>> corners(lattice.nodes_per_cell());
      for (unsigned int small_cell = 0; small_cell < power(lattice.degree, dim); ++small_cell)
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          {
            Corner<dim>  corner{small_cell};
            unsigned int node = 0;
            for (int d = 0; d < dim; ++d)
              {
                const unsigned int i    = digit(small_cell, lattice.degree, d);
                const int          sign = bit(v, d) ? -1 : 1;

                node += (i + bit(v, d)) * lattice.stride(d);
                corner.steps[d]  = sign * int(lattice.stride(d));
                corner.widths[d] = sign * (lattice.abscissa(i + 1) - lattice.abscissa(i));
              }
            corners[node].push_back(corner);
          }
      return corners;
    }
  } // namespace


  template <int dim>
  template <typename AddRow>
  SparseRows
  MatrixFreeOperator<dim>::make_rows_from(const Array<double> &row_sums,
                                          const AddRow        &add_row) const
  {
    const Index         n = diagonal.size();
    const InvertedIndex singles(
      entries.size(), n, [&](const Index e, const auto &visit) { visit(e, entries[e].row); });

    SparseRows rows = make_rows<double>(n, n, 256, [&](const Index row, RowSum &sum) {
      if (layout->slots.of(row).size() + singles.of(row).size() > 0)
        sum.add(row, 0);
      for (const Index slot : layout->slots.of(row))
        add_row(slot, sum);
      for (const Index e : singles.of(row))
        sum.add(entries[e].column, entries[e].value);
    });

    set_diagonal(row_sums, rows);
    return rows;
  }


  template <int dim>
  template <typename AddRow>
  SparseRows
  MatrixFreeOperator<dim>::make_rows_from(const AddRow &add_row) const
  {
    SparseRows rows =
      make_rows_from(uncondensed_product(Array<double>(diagonal.size(), 1.)), add_row);
    if (!nodes.hanging_nodes.empty())
      return condense(nodes, rows);
    return rows;
  }


  template <int dim>
  SparseRows
  MatrixFreeOperator<dim>::vertex_rows() const
  {
    constexpr unsigned int n_columns = n_vertices<dim> + 1;

    const Grid<dim> &grid          = layout->grid;
    const Index      n             = layout->kernel.n_nodes;
    const Dense      from_vertices = Basis::get(1).values(Basis::get(grid.degree()).nodes),
                to_vertices        = transposed(from_vertices);

    // The columns, and then the rows' sums.
    Array<std::array<PerVertex<dim, Batch>, n_columns>> matrices(batches.size());
    for_each_chunk(batches.size(), 16, [&](const std::size_t first, const std::size_t last) {
      std::vector<Batch> x(n), y(n);
      for (std::size_t batch = first; batch < last; ++batch)
        for (unsigned int j = 0; j < n_columns; ++j)
          {
            PerVertex<dim, Batch> &column = matrices[batch][j];
            for (unsigned int v = 0; v < n_vertices<dim>; ++v)
              column[v] = v == j;
            x.assign(n, 1.);
            y.assign(n, 0.);
            if (j < n_vertices<dim>)
              contract_all<dim>(factors_of<dim>(from_vertices), column.data(), x.data());
            layout->kernel.multiply(batches[batch].coefficients, x.data(), y.data());
            contract_all<dim>(factors_of<dim>(to_vertices), y.data(), column.data());
          }
    });

    Array<double>             sums = diagonal;
    std::vector<unsigned int> vertex_at(n, n_vertices<dim>);
    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      {
        const unsigned int i = grid.lattice.node_at_vertex(v);
        vertex_at[i]         = v;
        for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
          sums[grid.node(cell, i)] += lane_of(matrices[cell / n_lanes].back()[v], cell % n_lanes);
      }

    return make_rows_from(sums, [&](const Index slot, RowSum &sum) {
      const Index cell = slot / n, v = vertex_at[slot % n];
      for (unsigned int j = 0; j < n_vertices<dim> && v < n_vertices<dim>; ++j)
        sum.add(grid.nodes_of(cell)[j], lane_of(matrices[cell / n_lanes][j][v], cell % n_lanes));
    });
  }


  template <int dim>
  std::vector<Batch>
  MatrixFreeOperator<dim>::cell_matrices(const Index batch) const
  {
    const std::size_t  n = layout->kernel.n_nodes;
    std::vector<Batch> unit(n, 0.), matrices(n * n, 0.);
    for (std::size_t j = 0; j < n; unit[j++] = 0.)
      {
        unit[j] = 1.;
        layout->kernel.multiply(batches[batch].coefficients, unit.data(), &matrices[j * n]);
      }
    return matrices;
  }


  template <int dim>
  SparseRows
  MatrixFreeOperator<dim>::rows() const
  {
    const Grid<dim>  &grid = layout->grid;
    const std::size_t n    = layout->kernel.n_nodes;

    const auto matrices =
      map_chunks(batches.size(), 1, [&](const Index batch, Index) { return cell_matrices(batch); });

    return make_rows_from([&](const Index slot, RowSum &sum) {
      const Index cell = slot / n;
      for (std::size_t j = 0; j < n; ++j)
        sum.add(grid.nodes[cell * n + j],
                lane_of(matrices[cell / n_lanes][j * n + slot % n], cell % n_lanes));
    });
  }


  template <int dim>
  SparseRows
  MatrixFreeOperator<dim>::low_order_rows() const
  {
    const Grid<dim> &grid    = layout->grid;
    const auto       corners = list_corners(grid.lattice);
    const Index      n       = corners.size();

    // The trapezoidal rule couples a vertex along the edges and across the faces alone. It comes
    // nearer to the high degree than Gauss's rule does.
    return make_rows_from([&](const Index slot, RowSum &sum) {
      const Terms       &terms = batches[slot / n / n_lanes];
      const unsigned int lane  = slot / n % n_lanes;
      if (terms.conductances.empty())
        return;

      for (const auto &[small_cell, steps, widths] : corners[slot % n])
        {
          const auto k = [&, first = small_cell * dim * dim](const int d, const int e) {
            return lane_of(terms.conductances[first + d * dim + e], lane);
          };

          double volume = 2. / n_vertices<dim>;
          for (int d = 0; d < dim; ++d)
            volume *= std::abs(widths[d]);

          for (int d = 0; d < dim; ++d)
            {
              // Central differences, with the diffusion that keeps the coupling's sign.
              const double area = volume / widths[d];
              const double flow = terms.velocities.empty() ?
                                    0 :
                                    area * lane_of(terms.velocities[small_cell * dim + d], lane);
              sum.add(grid.nodes[slot + steps[d]],
                      flow / 2 - std::max(k(d, d) * area / widths[d], std::abs(flow) / 2));

              for (int e = 0; e < d; ++e)
                if (k(d, e) != 0)
                  sum.add(grid.nodes[slot + steps[d] + steps[e]], -k(d, e) * area / widths[e]);
            }
        }
    });
  }


  template SparseRows
  MatrixFreeOperator<2>::vertex_rows() const;
  template SparseRows
                              MatrixFreeOperator<3>::vertex_rows() const;
  template std::vector<Batch> MatrixFreeOperator<2>::cell_matrices(Index) const;
  template std::vector<Batch> MatrixFreeOperator<3>::cell_matrices(Index) const;
  template SparseRows
  MatrixFreeOperator<2>::rows() const;
  template SparseRows
  MatrixFreeOperator<3>::rows() const;
  template SparseRows
  MatrixFreeOperator<2>::low_order_rows() const;
  template SparseRows
  MatrixFreeOperator<3>::low_order_rows() const;
} // namespace fve
