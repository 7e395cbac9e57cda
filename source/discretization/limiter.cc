#include <fve/base/vectors.h>
#include <fve/discretization/limiter.h>

namespace fve
{
  namespace
  {
    /// A node on the boundary is a linear function's extremum, and no width would let that pass.
    constexpr double greatest_width = 6;

    struct Entries
    {
      std::size_t first, last;
    };
  } // namespace


  template <int dim>
  template <typename Work>
  void
  Limiter<dim>::for_each_row(const Work &work) const
  {
    for_each_chunk(kinds.size(), 2048, [&](const Index first, const Index last) {
      for (Index row = first; row < last; ++row)
        work(row, Entries{rows.starts[row], rows.starts[row + 1]});
    });
  }


  template <int dim>
  Limiter<dim>::Limiter(const SystemMatrix<dim> &matrix,
                        const Array<NodeKind>   &kinds,
                        const bool               is_limited)
    : grid(matrix.grid)
    , kinds(kinds)
    , is_limited(is_limited)
    , rows(matrix.rows())
    , transposed(rows.values.size())
    , diffusions(rows.values.size())
  {
    // A Dirichlet node keeps its value whatever its row says.
    const auto needed_by = [&](const Index node, const double entry) {
      return kinds[node] == NodeKind::dirichlet ? 0 : std::max(entry, 0.);
    };
    for_each_row([&](const Index i, const Entries &entries) {
      for (std::size_t e = entries.first; e < entries.last; ++e)
        {
          const Index j = rows.columns[e];
          transposed[e] = rows.values[rows.find(j, i)];
          diffusions[e] =
            i == j ? 0 : std::max(needed_by(i, rows.values[e]), needed_by(j, transposed[e]));
        }
    });

    if (is_limited)
      {
        rates = matrix.row_sums();
        find_widths();
      }
  }


  template <int dim>
  auto
  Limiter<dim>::find_pressures(const Array<double> &values) const -> Pressures
  {
    const Array<double> blank(kinds.size());
    Pressures           all{blank, blank, blank, blank};
    for_each_row([&](const Index i, const Entries &entries) {
      double up = 0, down = 0, above = 0, below = 0;
      for (std::size_t e = entries.first; e < entries.last; ++e)
        {
          const double w = rows.values[e], difference = values[i] - values[rows.columns[e]];
          const double over = std::max(difference, 0.), under = std::max(-difference, 0.);
          const double push = std::max(w, 0.), tie = std::max(std::abs(w), transposed[e]);
          up += push * over;
          down += push * under;
          above += tie * under;
          below += tie * over;
        }
      all.up[i]    = up;
      all.down[i]  = down;
      all.above[i] = above;
      all.below[i] = below;
    });

    for (Array<double> *sums : {&all.up, &all.down, &all.above, &all.below})
      grid.node_exchange.sum(sums->data());
    return all;
  }


  template <int dim>
  void
  Limiter<dim>::find_widths()
  {
    widths.assign(kinds.size(), 1.);

    // The axes and the diagonals. Each gives its opposite too.
    for (unsigned int code = 0; code < power(3, dim) / 2; ++code)
      {
        Vec<dim> direction;
        for (int d = 0; d < dim; ++d)
          direction[d] = digit(code, 3, d) - 1.;
        const Pressures linear = find_pressures(tabulate(
          kinds.size(), [&](const Index node) { return dot(direction, grid.positions[node]); }));

        for_each_index(kinds.size(), [&](const Index node) {
          for (const double ratio :
               {linear.up[node] / linear.above[node], linear.down[node] / linear.below[node]})
            if (ratio < greatest_width) // with a margin for the directions in between
              widths[node] = std::max(widths[node], 1.25 * ratio);
        });
      }
  }


  template <int dim>
  void
  Limiter<dim>::adapt(const Array<double> &values, const Array<double> &rhs)
  {
    if (!is_limited)
      return;

    // What a node's own sources bring is room too: a peak that they cause is no overshoot.
    Pressures      pressures = find_pressures(values);
    Array<double> &cut_up = pressures.up, &cut_down = pressures.down;
    for_each_index(kinds.size(), [&](const Index i) {
      const double supply = rhs[i] - rates[i] * values[i];
      const auto   cut    = [&](const double push, const double room, const double own) {
        const double allowed = widths[i] * room + std::max(own, 0.);
        return kinds[i] == NodeKind::dirichlet || push <= allowed ? 0 : 1 - allowed / push;
      };
      cut_up[i]   = cut(pressures.up[i], pressures.above[i], supply);
      cut_down[i] = cut(pressures.down[i], pressures.below[i], -supply);
    });

    for_each_row([&](const Index i, const Entries &entries) {
      for (std::size_t e = entries.first; e < entries.last; ++e)
        {
          const Index  j      = rows.columns[e];
          const double by_i   = (values[i] > values[j] ? cut_up[i] : cut_down[i]) * rows.values[e];
          const double by_j   = (values[j] > values[i] ? cut_up[j] : cut_down[j]) * transposed[e];
          const double needed = values[i] == values[j] ? 0 : std::max({by_i, 0., by_j});
          diffusions[e]       = is_frozen ? std::max(diffusions[e], needed) : needed;
        }
    });
  }


  template <int dim>
  Array<double>
  Limiter<dim>::outflows(const Array<double> &values) const
  {
    Array<double> sums(kinds.size());
    for_each_row([&](const Index i, const Entries &entries) {
      double sum = 0;
      for (std::size_t e = entries.first; e < entries.last; ++e)
        sum += diffusions[e] * (values[i] - values[rows.columns[e]]);
      sums[i] = sum;
    });
    grid.node_exchange.sum(sums.data());
    return sums;
  }


  template <int dim>
  SparseRows
  Limiter<dim>::couplings() const
  {
    return {rows.starts, rows.columns, diffusions};
  }


  template class Limiter<2>;
  template class Limiter<3>;
} // namespace fve
