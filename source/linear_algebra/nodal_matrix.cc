#include "base/inverted_index.h"
#include "base/progress.h"
#include "base/rounds.h"
#include "base/vectors.h"
#include "linear_algebra/make_rows.h"
#include "linear_algebra/nodal_matrix.h"

#include <cstring>

namespace fve
{
  namespace
  {
    using FourIndices [[gnu::vector_size(4 * sizeof(Index))]]  = Index;
    using EightIndices [[gnu::vector_size(8 * sizeof(Index))]] = Index;


    /// The nodes of each owned cell's rows and columns.
    template <int dim>
    class RegularNodes
    {
    public:
      explicit RegularNodes(const Grid<dim> &grid)
        : nodes(grid.nodes.data())
      {
        if (grid.hanging_cells.empty())
          return;
        changed = grid.nodes;
        nodes   = changed.data();
        for (const HangingCell<dim> &hanging : grid.hanging_cells)
          std::copy_n(hanging.regular_nodes.begin(),
                      n_vertices<dim>,
                      &changed[hanging.cell * n_vertices<dim>]);
      }

      PerVertex<dim, Index>
      of(const Index cell) const
      {
        PerVertex<dim, Index> result;
        std::copy_n(nodes + cell * n_vertices<dim>, n_vertices<dim>, result.begin());
        return result;
      }

    private:
      const Index *nodes;
      Array<Index> changed;
    };


    /// Passes the rows and columns of hanging vertices on to their parents, as
    /// AffineConstraints::distribute_local_to_global does.
    template <int dim>
    CellSystem<dim>
    condense(const HangingCell<dim> &hanging, CellSystem<dim> system)
    {
      for (PerVertex<dim, double> &row : system.matrix)
        row = hanging.distribute(row);
      CellSystem<dim> result;
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        for (unsigned int parent = 0; parent < n_vertices<dim>; ++parent)
          if (const double weight = hanging.weight(v, parent); weight > 0)
            result.add_row(parent, weight, system, v);
      return result;
    }


    /// Fills in a matrix of zeros, and returns an order in which threads may add cells to it.
    template <int dim>
    Rounds
    make_pattern(const Grid<dim> &grid, const RegularNodes<dim> &nodes, SparseRows &rows)
    {
      const Index         n_nodes = grid.positions.size(), n_cells = grid.n_owned_cells();
      const InvertedIndex cells(n_cells, n_nodes, [&](const Index cell, const auto &visit) {
        for (const Index node : nodes.of(cell))
          visit(cell, node);
      });
      const InvertedIndex joints(grid.joints.size(),
                                 grid.joints.empty() ? 0 : n_nodes,
                                 [&](const Index joint, const auto &visit) {
                                   for (const Index node : grid.joints[joint].nodes)
                                     visit(joint, node);
                                 });

      rows = make_rows<double>(n_nodes, n_nodes, 512, [&](const Index row, RowSum &sum) {
        const View<Index> joined = grid.joints.empty() ? View<Index>() : joints.of(row);
        if (cells.of(row).size() + joined.size() > 0)
          sum.add(row, 0);
        for (const Index joint : joined)
          for (const Index node : grid.joints[joint].nodes)
            sum.add(node, 0);
        for (const Index cell : cells.of(row))
          for (const Index node : nodes.of(cell))
            sum.add(node, 0);
      });

      return {n_cells, 1024, [&](const Index first, const Index last, const auto &visit) {
                for (Index cell = first; cell < last; ++cell)
                  for (const Index node : nodes.of(cell))
                    for (const Index *other = cells.of(node).data(); *other < first; ++other)
                      visit(*other);
              }};
    }
  } // namespace


  template <int dim>
  NodalMatrix::NodalMatrix(const Grid<dim>      &grid,
                           const Assembler<dim> &assembler,
                           Array<double>        &rhs)
    : SystemMatrix(grid)
    , sums(zeros(grid.n_local_nodes()))
  {
    Assert(grid.lattice.depth == 0, dealii::ExcMessage("Each patch must be one cell."));
    const Rounds rounds = make_pattern(grid, RegularNodes<dim>(grid), entries);


    Progress progress("Assembling", grid.n_owned_cells());
    rounds.run([&](const Index first, const Index last) {
      const auto add_system = [&](const PerVertex<dim, Index> &rows,
                                  const CellSystem<dim>       &system) {
        add_cell<dim>(rows, system);
        for (unsigned int i = 0; i < n_vertices<dim>; ++i)
          rhs[rows[i]] += system.rhs[i];
      };
      View<HangingCell<dim>> hanging_cells = items_of_cells(grid.hanging_cells, first, last);
      assembler(
        first, last, cell_by_cell<dim>([&](const Index cell, const CellSystem<dim> &system) {
          if (const auto hanging = take_items(hanging_cells, cell); hanging.size() > 0)
            add_system(hanging[0].regular_nodes, condense(hanging[0], system));
          else
            add_system(grid.nodes_of(cell), system);
        }));
      progress.advance(last - first);
    });
  }


  template <int dim>
  void
  NodalMatrix::add_joint(const Joint<dim> &joint, const CellSystem<dim> &system)
  {
    add_cell<dim>(joint.nodes, system);
  }


  NodalMatrix::NodalMatrix(const Nodes &nodes, SparseRows rows, Array<double> row_sums)
    : SystemMatrix(nodes)
    , entries(std::move(rows))
    , sums(std::move(row_sums))
  {
    set_diagonal(sums, entries);
  }


  template <int dim>
  void
  NodalMatrix::add_cell(const PerVertex<dim, Index> &cell_nodes, const CellSystem<dim> &system)
  {
    using Lanes = std::conditional_t<dim == 2, FourIndices, EightIndices>;
    Lanes wanted;
    std::memcpy(&wanted, cell_nodes.data(), sizeof(wanted));

    for (unsigned int i = 0; i < n_vertices<dim>; ++i)
      {
        // One pass over the row finds all the cell's columns, each in a SIMD lane.
        const std::size_t start   = entries.starts[cell_nodes[i]];
        const Index      *columns = &entries.columns[start];
        Lanes             places{}, place{};
        for (Index p = 1, length = entries.length(cell_nodes[i]); p < length; ++p)
          places |= (wanted == columns[p]) & (place += 1);

        double *row = &entries.values[start], diagonal = system.row_sums[i];
        for (unsigned int j = 0; j < n_vertices<dim>; ++j)
          if (j != i)
            {
              row[places[j]] += system.matrix[i][j];
              diagonal -= system.matrix[i][j];
            }
        row[0] += diagonal;
        sums[cell_nodes[i]] += system.row_sums[i];
      }
  }


  void
  NodalMatrix::multiply_part(Array<double> &y, const Array<double> &x) const
  {
    for_each_chunk(x.size(), 4096, [&](const Index first, const Index last) {
      const double *values = x.data();
      for (Index row = first; row < last; ++row)
        {
          const double here = values[row];
          y[row] = sums[row] * here + entries.dot(row, [=](Index j) { return values[j] - here; });
        }
    });
  }


  SparseRows
  NodalMatrix::rows() const
  {
    return entries;
  }


  Array<double>
  NodalMatrix::part_of_row_sums() const
  {
    return sums;
  }


  Array<double>
  NodalMatrix::part_of_row_sizes() const
  {
    return tabulate(entries.size(), [&](const Index row) {
      double size = std::abs(sums[row]);
      entries.for_each(row, [&](const Index column, const double value) {
        size += column == row ? 0 : std::abs(value);
      });
      return size;
    });
  }


  Array<double>
  NodalMatrix::count_pieces() const
  {
    return tabulate(entries.size(), [&](const Index row) { return entries.length(row) > 0; });
  }


  void
  NodalMatrix::add_to_each_piece(const Array<double> &diagonal)
  {
    for_each_index(entries.size(), [&](const Index row) {
      if (entries.length(row) == 0)
        return;
      sums[row] += diagonal[row];
      entries.values[entries.starts[row]] += diagonal[row];
    });
  }


  void
  NodalMatrix::add(const double factor, const SystemMatrix &matrix)
  {
    const auto &other = dynamic_cast<const NodalMatrix &>(matrix);
    add_multiple(factor, other.entries.values, entries.values);
    add_multiple(factor, other.sums, sums);
  }


  void
  NodalMatrix::add_diffusion(const SparseRows couplings)
  {
    AssertDimension(couplings.values.size(), entries.values.size());
    for_each_index(entries.size(), [&](const Index row) {
      for (std::size_t e = entries.starts[row] + 1; e < entries.starts[row + 1]; ++e)
        {
          entries.values[e] -= couplings.values[e];
          entries.values[entries.starts[row]] += couplings.values[e];
        }
    });
  }


  template NodalMatrix::NodalMatrix(const Grid<2> &, const Assembler<2> &, Array<double> &);
  template void
  NodalMatrix::add_joint(const Joint<2> &, const CellSystem<2> &);
  template NodalMatrix::NodalMatrix(const Grid<3> &, const Assembler<3> &, Array<double> &);
  template void
  NodalMatrix::add_joint(const Joint<3> &, const CellSystem<3> &);
} // namespace fve
