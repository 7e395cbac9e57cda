#include "base/inverted_index.h"
#include "base/vectors.h"
#include "linear_algebra/coarsening.h"
#include "linear_algebra/make_rows.h"

namespace fve
{
  namespace
  {
    /// A coupling is strong from this share of the row's strongest on. A very thin cell couples its
    /// diagonal a quarter as strongly as its short side, and that must count as weak.
    constexpr double strong_share = 0.3;

    /// Of the Jacobi step that smooths the aggregates' indicator functions.
    constexpr double damping = 0.77;


    /// Which unknowns an error that smoothing leaves has alike.
    class Couplings
    {
    public:
      Couplings(const SparseRows &matrix, const Array<RowKind> &kinds)
        : matrix(matrix)
        , kinds(kinds)
        , strongest(tabulate(matrix.size(), [&](const Index row) { return find_strongest(row); }))
      {
      }

      /// Smoothing alone settles a Dirichlet unknown, or one whose diagonal far outweighs the rest.
      bool
      needs_coarse_level(const Index row) const
      {
        return strongest[row] > 0;
      }

      bool
      depends_on(const Index row, const double value) const
      {
        return -value >= strong_share * strongest[row];
      }

      /// Whether a coupling matters to both its ends, so that it crosses no jump of the
      /// coefficient.
      bool
      binds(const Index row, const Index column, const double value) const
      {
        return depends_on(row, value) && needs_coarse_level(column) &&
               -value >= 0.5 * strong_share * strongest[column];
      }

      /// 1 for diffusion, falling to 0 for upwinded advection, which smoothed interpolation would
      /// turn into unstable central differences.
      double
      symmetry(const Index row) const
      {
        std::size_t e = matrix.starts[row] + 1;
        while (-matrix.values[e] != strongest[row])
          ++e;
        const double back = matrix.values[matrix.find(matrix.columns[e], row)];
        return std::clamp(3 * back / matrix.values[e], 0., 1.);
      }

      const SparseRows     &matrix;
      const Array<RowKind> &kinds;

    private:
      double
      find_strongest(const Index row) const
      {
        if (kinds[row] == RowKind::constrained || matrix.length(row) == 0)
          return 0;
        double largest = 0, size = 0;
        for (std::size_t e = matrix.starts[row] + 1; e < matrix.starts[row + 1]; ++e)
          {
            largest = std::max(largest, -matrix.values[e]);
            size += std::abs(matrix.values[e]);
          }
        return size < 0.3 * matrix.values[matrix.starts[row]] ? 0 : largest;
      }

      Array<double> strongest;
    };


    /// Each owned unknown that is bound only to others without an aggregate founds one with them.
    Index
    found_aggregates(const Couplings &couplings, const Index n_owned, Array<Index> &aggregates)
    {
      const SparseRows  &matrix       = couplings.matrix;
      Index              n_aggregates = 0;
      std::vector<Index> members;
      for (Index row = 0; row < n_owned; ++row)
        if (aggregates[row] == invalid_index && couplings.needs_coarse_level(row))
          {
            members.assign(1, row);
            bool is_clear = true;
            for (std::size_t e = matrix.starts[row] + 1; is_clear && e < matrix.starts[row + 1];
                 ++e)
              if (const Index column = matrix.columns[e];
                  column < n_owned && couplings.binds(row, column, matrix.values[e]))
                {
                  is_clear = aggregates[column] == invalid_index;
                  members.push_back(column);
                }
            if (!is_clear || members.size() == 1)
              continue;
            for (const Index member : members)
              aggregates[member] = n_aggregates;
            ++n_aggregates;
          }
      return n_aggregates;
    }


    /// The other owned unknowns join the aggregate that they depend on most, if any.
    Array<Index>
    join_aggregates(const Couplings &couplings, const Index n_owned, const Array<Index> &founded)
    {
      Array<Index> aggregates(founded.size());
      for_each_index(aggregates.size(), [&](const Index row) {
        aggregates[row] = founded[row];
        if (row >= n_owned || founded[row] != invalid_index || !couplings.needs_coarse_level(row))
          return;
        double best = 0;
        couplings.matrix.for_each(row, [&](const Index column, const double value) {
          if (value < best && founded[column] != invalid_index && couplings.depends_on(row, value))
            {
              best            = value;
              aggregates[row] = founded[column];
            }
        });
      });
      return aggregates;
    }


    /// Those that are still left stand alone, unless they depend on Dirichlet unknowns only.
    Index
    add_lone_aggregates(const Couplings &couplings,
                        const Index      n_owned,
                        Index            n_aggregates,
                        Array<Index>    &aggregates)
    {
      for (Index row = 0; row < n_owned; ++row)
        if (aggregates[row] == invalid_index)
          {
            // A row that lies wholly on other processes shows no coupling here.
            bool is_needed =
              couplings.kinds[row] == RowKind::shared && couplings.matrix.length(row) == 0;
            if (couplings.needs_coarse_level(row))
              couplings.matrix.for_each(row, [&](const Index column, const double value) {
                is_needed |= couplings.depends_on(row, value) &&
                             couplings.kinds[column] != RowKind::constrained;
              });
            if (is_needed)
              aggregates[row] = n_aggregates++;
          }
      return n_aggregates;
    }


    /// Gives the ghosts their owners' aggregates, and numbers those.
    Exchange
    share_aggregates(const Exchange &unknowns, const Index n_owned, Array<Index> &aggregates)
    {
      const Processes &processes = unknowns.processes;
      if (!unknowns.has_ghosts())
        return {processes, n_owned, {}};

      const double  first   = processes.sum_before(n_owned);
      Array<double> globals = tabulate(aggregates.size(), [&](const Index i) {
        return aggregates[i] == invalid_index ? -1 : first + aggregates[i];
      });
      unknowns.update_ghosts(globals.data());

      std::vector<GlobalIndex> ghosts;
      for (Index i = unknowns.n_owned; i < unknowns.n_local(); ++i)
        if (globals[i] >= 0 && (globals[i] < first || globals[i] >= first + n_owned))
          ghosts.push_back(globals[i]);
      std::sort(ghosts.begin(), ghosts.end());
      ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());

      Exchange coarse(processes, n_owned, std::move(ghosts));
      for (Index i = unknowns.n_owned; i < unknowns.n_local(); ++i)
        aggregates[i] = globals[i] < 0 ? invalid_index : coarse.local_index(globals[i]);
      return coarse;
    }


    /// A row of (I − ω D⁻¹ A) P₀. P₀ is constant on each aggregate, and A has its weak couplings
    /// moved to the diagonal D.
    void
    add_smoothed_row(const Couplings    &couplings,
                     const Array<Index> &aggregates,
                     const Index         row,
                     RowSum             &sum)
    {
      const SparseRows &matrix = couplings.matrix;
      double            strong = 0, row_sum = 0;
      matrix.for_each(row, [&](Index, const double value) {
        row_sum += value;
        strong -= couplings.depends_on(row, value) ? value : 0;
      });

      const double omega = damping * couplings.symmetry(row);
      const double scale = -omega / (strong + std::max(row_sum, 0.));
      sum.add(aggregates[row], 1 - omega);
      if (omega > 0)
        matrix.for_each(row, [&](const Index column, const double value) {
          if (couplings.depends_on(row, value) && aggregates[column] != invalid_index)
            sum.add(aggregates[column], scale * value);
        });
    }
  } // namespace


  template <int dim>
  Prolongation
  interpolate_from_elements(const Grid<dim> &grid, const Array<NodeKind> &kinds)
  {
    Assert(grid.is_split && grid.lattice.depth == 0, dealii::ExcMessage("Needs split elements."));
    const Index n_nodes = grid.positions.size();

    // A node is the centre of a part of an element. The first corners of its cells are the
    // vertices of that part.
    const InvertedIndex first_corners(
      grid.nodes.size(), n_nodes, [&](const Index slot, const auto &visit) {
        visit(grid.nodes[slot - slot % n_vertices<dim>], grid.nodes[slot]);
      });

    std::vector<Index> vertices;
    Array<Index>       unknown_at(n_nodes, invalid_index);
    for (Index node = 0; node < n_nodes; ++node)
      if (kinds[node] == NodeKind::free && first_corners.of(node)[0] == node)
        {
          unknown_at[node] = vertices.size();
          vertices.push_back(node);
        }

    const auto fill = [&](const Index node, RowSum &sum) {
      if (kinds[node] != NodeKind::free)
        return;
      RowSum parents(n_nodes);
      for (const Index vertex : first_corners.of(node))
        parents.add(vertex, 0);
      parents.take([&, weight = 1. / parents.size()](const Index vertex, double) {
        if (unknown_at[vertex] != invalid_index)
          sum.add(unknown_at[vertex], weight);
      });
    };
    return {make_rows<float>(n_nodes, vertices.size(), 2048, fill),
            grid.node_exchange.subset(vertices)};
  }


  Prolongation
  interpolate_from_aggregates(const SparseRows     &matrix,
                              const Array<RowKind> &kinds,
                              const Exchange       &unknowns)
  {
    const Couplings couplings(matrix, kinds);
    Array<Index>    aggregates(matrix.size(), invalid_index);
    Index           n_aggregates = found_aggregates(couplings, unknowns.n_owned, aggregates);
    aggregates                   = join_aggregates(couplings, unknowns.n_owned, aggregates);
    n_aggregates = add_lone_aggregates(couplings, unknowns.n_owned, n_aggregates, aggregates);

    Prolongation result{{}, share_aggregates(unknowns, n_aggregates, aggregates)};
    result.weights = make_rows<float>(
      matrix.size(), result.coarse_unknowns.n_local(), 2048, [&](const Index row, RowSum &sum) {
        if (aggregates[row] == invalid_index)
          return;
        if (kinds[row] == RowKind::whole)
          add_smoothed_row(couplings, aggregates, row, sum);
        else
          sum.add(aggregates[row], 1);
      });
    return result;
  }


  SparseRows
  coarsen_rows(const Rows<float> &restriction, const SparseRows &matrix, const Rows<float> &weights)
  {
    const Index n = restriction.size();
    return make_rows<double>(n, n, 128, [&](const Index row, RowSum &sum) {
      RowSum restricted(matrix.size());
      restriction.for_each(row, [&](const Index i, const double weight) {
        matrix.for_each(i, [&](const Index j, const double a) { restricted.add(j, weight * a); });
      });

      if (restricted.size() > 0)
        sum.add(row, 0);
      restricted.take([&](const Index j, const double a) {
        weights.for_each(j,
                         [&](const Index column, double weight) { sum.add(column, a * weight); });
      });
    });
  }


  template Prolongation
  interpolate_from_elements(const Grid<2> &, const Array<NodeKind> &);
  template Prolongation
  interpolate_from_elements(const Grid<3> &, const Array<NodeKind> &);
} // namespace fve
