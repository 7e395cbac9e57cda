#include "discretization/limiter.h"
#include "mesh/lattice.h"

#include <numeric>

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


  template <typename Work>
  void
  Limiter::for_each_row(const Work &work) const
  {
    for_each_chunk(kinds.size(), 2048, [&](const Index first, const Index last) {
      for (Index row = first; row < last; ++row)
        work(row, Entries{rows.starts[row], rows.starts[row + 1]});
    });
  }


  Limiter::Limiter(const Problem                                &problem,
                   const Nodes                                  &nodes,
                   std::vector<Array<double>>                    coordinates,
                   const Array<NodeKind>                        &kinds,
                   std::function<LimiterInput(const Solution &)> find_input)
    : is_limited(!problem.is_upwind())
    , is_transient(problem.is_transient)
    , nodes(nodes)
    , coordinates(std::move(coordinates))
    , kinds(kinds)
    , find_input(std::move(find_input))
  {
  }


  void
  Limiter::split_entries(const SystemMatrix &matrix, LimiterInput &input)
  {
    rows = matrix.rows();
    if (!shared)
      shared.emplace(nodes, coordinates, rows);
    shared->equalise(rows.values);

    const auto transpose = [&](const Array<double> &entries) {
      Array<double> result(entries.size());
      for_each_row([&](const Index i, const Entries &its) {
        for (std::size_t e = its.first; e < its.last; ++e)
          result[e] = entries[rows.find(rows.columns[e], i)];
      });
      return result;
    };
    const auto for_each_entry = [&](const auto &work) {
      for_each_row([&](const Index i, const Entries &its) {
        for (std::size_t e = its.first; e < its.last; ++e)
          work(i, e, rows.columns[e] != i);
      });
    };

    const bool    is_thin = input.diffusion.has_value();
    Array<double> central = is_thin ? rows.values : Array<double>();
    transposed            = transpose(rows.values);
    ties.resize(is_limited ? rows.values.size() : 0);
    for_each_entry([&](Index, const std::size_t e, const bool is_edge) {
      if (is_limited)
        ties[e] = is_edge * std::max(std::abs(rows.values[e]), transposed[e]);
      rows.values[e] = is_edge * std::max(rows.values[e], 0.);
      transposed[e]  = is_edge * std::max(transposed[e], 0.);
    });

    has_positive = is_limited && is_thin;
    has_shares &= has_positive;
    if (!is_thin)
      return;

    positive = std::move(*input.diffusion);
    shared->equalise(positive);
    diagonals = tabulate(kinds.size(), [&](const Index i) {
      return rows.length(i) > 0 ? positive[rows.starts[i]] : 0;
    });
    nodes.node_exchange.sum(diagonals.data());

    Array<double> &advective  = central;
    Array<double>  n_positive = zeros(kinds.size());
    for_each_entry([&](const Index i, const std::size_t e, const bool is_edge) {
      const bool is_positive = is_edge && positive[e] > 1e-12 * diagonals[i];
      advective[e] -= positive[e];
      n_positive[i] += is_positive;
      positive[e] = is_positive * std::min(positive[e], rows.values[e]);
    });
    nodes.node_exchange.sum(n_positive.data());

    // Where diffusion has positive entries, its negative ones are mostly there to cancel them. So
    // they hide no advection beyond a Péclet number of 2, and give little room.
    const Array<double> &peclet = input.peclet_numbers, opposite = transpose(advective);
    for_each_entry([&](const Index i, const std::size_t e, const bool is_edge) {
      rows.values[e] -= positive[e];
      if (!is_edge || n_positive[i] == 0 || peclet[i] == 0)
        return;
      rows.values[e] = std::max(rows.values[e], std::max(1 - 2 / peclet[i], 0.) * advective[e]);
      if (is_limited)
        ties[e] =
          std::min(ties[e], (1 + 4 / peclet[i]) * std::max(std::abs(advective[e]), opposite[e]));
    });
    transposed          = transpose(rows.values);
    positive_transposed = transpose(positive);
  }


  void
  Limiter::reinit(const SystemMatrix &matrix, const Solution &solution)
  {
    LimiterInput input = find_input(solution);
    split_entries(matrix, input);
    if (!is_frozen)
      {
        diffusions.resize(rows.values.size());
        for_each_row([&](const Index i, const Entries &entries) {
          for (std::size_t e = entries.first; e < entries.last; ++e)
            diffusions[e] = upwinding(i, e);
        });
      }
    if (!is_limited)
      return;

    if (nodes.processes().any(smoothness.size() != ties.size()))
      find_smoothness();
    squared_ties.resize(kinds.size());
    for_each_row([&](const Index i, const Entries &entries) {
      squared_ties[i] = std::inner_product(
        ties.data() + entries.first, ties.data() + entries.last, ties.data() + entries.first, 0.);
    });
    nodes.node_exchange.sum(squared_ties.data());
    find_widths();

    // Where no condition says what flows in, a node must not take it from downstream.
    throughflow                  = std::move(input.throughflows);
    const Array<double> &inflows = input.open_inflows;
    for_each_index(widths.size(), [&](const Index i) {
      widths[i] = inflows[i] > 0.01 * throughflow[i] && throughflow[i] > 0 ? 0 : widths[i];
    });
  }


  void
  Limiter::find_smoothness()
  {
    std::vector<double> extents;
    for (const Array<double> &values : coordinates)
      extents.push_back(range_of(values, nodes.processes()).width());
    smoothness.resize(rows.columns.size());
    for_each_row([&](const Index i, const Entries &entries) {
      for (std::size_t e = entries.first; e < entries.last; ++e)
        {
          // No smooth function fits into a direction with a few cells.
          double square = 0, crossing = 0;
          for (std::size_t d = 0; d < extents.size(); ++d)
            {
              const double share =
                std::abs(coordinates[d][i] - coordinates[d][rows.columns[e]]) / extents[d];
              (share < 0.2 ? square : crossing) += share * share;
            }
          smoothness[e] = 1 / std::min(16 * (square > 1e-20 ? square : crossing + 1e-20), 0.05);
        }
    });
  }


  double
  Limiter::upwinding(const Index i, const std::size_t e) const
  {
    return std::max(kinds[i] == NodeKind::dirichlet ? 0 : rows.values[e],
                    kinds[rows.columns[e]] == NodeKind::dirichlet ? 0 : transposed[e]);
  }


  double
  Limiter::cancelled(const Index i, const std::size_t e) const
  {
    return !has_shares ?
             0 :
             std::max(shares[i] * positive[e], shares[rows.columns[e]] * positive_transposed[e]);
  }


  auto
  Limiter::find_pressures(const Array<double> &values) const -> Pressures
  {
    const Array<double> blank(kinds.size());
    Pressures           all{blank, blank, blank, blank, blank};
    for_each_row([&](const Index i, const Entries &entries) {
      double up = 0, down = 0, above = 0, below = 0, roughness = 0;
      for (std::size_t e = entries.first; e < entries.last; ++e)
        {
          const double difference = values[i] - values[rows.columns[e]];
          const double over = std::max(difference, 0.), under = std::max(-difference, 0.);
          up += rows.values[e] * over;
          down += rows.values[e] * under;
          above += ties[e] * under;
          below += ties[e] * over;
          roughness += ties[e] * ties[e] * (over + under) * smoothness[e];
        }
      all.up[i]        = up;
      all.down[i]      = down;
      all.above[i]     = above;
      all.below[i]     = below;
      all.roughness[i] = roughness;
    });
    for (Array<double> *sums : {&all.up, &all.down, &all.above, &all.below, &all.roughness})
      nodes.node_exchange.sum(sums->data());
    return all;
  }


  void
  Limiter::find_widths()
  {
    widths.assign(kinds.size(), 1.);

    // The axes and the diagonals. Each gives its opposite too.
    for (unsigned int code = 0; code < power(3, coordinates.size()) / 2; ++code)
      {
        Array<double> values = zeros(kinds.size());
        for (std::size_t d = 0; d < coordinates.size(); ++d)
          add_multiple(digit(code, 3, d) - 1., coordinates[d], values);
        const Pressures linear = find_pressures(values);

        for_each_index(kinds.size(), [&](const Index node) {
          for (const double ratio :
               {linear.up[node] / linear.above[node], linear.down[node] / linear.below[node]})
            if (ratio < greatest_width) // with a margin for the directions in between
              widths[node] = std::max(widths[node], 1.25 * ratio);
        });
      }
  }


  void
  Limiter::adapt(const Array<double> &values, const Array<double> &supplies, const Range &bounds)
  {
    if (!is_limited)
      return;

    const Pressures pressures = find_pressures(values);
    const double    width     = range_of(values, nodes.processes()).width();

    // 1 − α, below and above.
    Array<std::array<double, 2>> cuts(kinds.size());
    for_each_index(kinds.size(), [&](const Index i) {
      const auto cut = [&](const double push,
                           const double room,
                           const double own,
                           const double to_bound) -> double {
        if (kinds[i] == NodeKind::dirichlet || widths[i] == 0)
          return kinds[i] != NodeKind::dirichlet;

        // What a node's own sources bring is room too: a peak that they cause is no overshoot.
        const double allowed = widths[i] * room + std::max(own, 0.);
        if (push <= allowed)
          return 0;

        // After Shu, an extremum within the bounds is left alone where u is smooth along the flow.
        // Or a ridge along the flow would be mixed across it.
        const double smooth = squared_ties[i] * std::min(width, to_bound);
        return (1 - allowed / push) *
               (smooth > 0 ? std::clamp(pressures.roughness[i] / smooth - 1, 0., 1.) : 1);
      };
      cuts[i] = {
        cut(pressures.down[i], pressures.below[i], -supplies[i], values[i] - bounds.lowest),
        cut(pressures.up[i], pressures.above[i], supplies[i], bounds.highest - values[i])};
    });

    for_each_row([&](const Index i, const Entries &entries) {
      for (std::size_t e = entries.first; e < entries.last; ++e)
        {
          const Index  j = rows.columns[e];
          const double needed =
            (values[i] != values[j]) * std::max(cuts[i][values[i] > values[j]] * rows.values[e],
                                                cuts[j][values[j] > values[i]] * transposed[e]);
          diffusions[e] = is_frozen ? std::max(diffusions[e], needed) : needed;
        }
    });
  }


  Range
  Limiter::find_bounds(const Solution &solution, const Array<double> &supplies) const
  {
    const Processes &processes = nodes.processes();

    // The quadrature of a velocity leaves weak supplies anywhere. They allow only what they add
    // up to.
    const double size = std::abs(solution.baseline) + range_of(solution.values, processes).size();
    Range        bounds;
    double       slack = 0;
    for (Index i = 0; i < kinds.size(); ++i)
      if (const double value = solution.values[i], supply = supplies[i];
          kinds[i] == NodeKind::dirichlet)
        bounds.include(value);
      else if (kinds[i] != NodeKind::hanging)
        {
          if (std::abs(supply) > 1e-7 * size * throughflow[i])
            bounds.include(supply > 0 ? Range{HUGE_VAL, value} : Range{value, -HUGE_VAL});
          else if (supply != 0 && i < nodes.node_exchange.n_owned)
            slack += std::abs(supply) / throughflow[i];
        }
    slack = processes.sum(slack);
    return {processes.min(bounds.lowest) - slack, processes.max(bounds.highest) + slack};
  }


  bool
  Limiter::enforce(const Range &bounds, const Array<double> &values)
  {
    const auto side_of = [&](const Index i) {
      return (values[i] > bounds.highest) - (values[i] < bounds.lowest);
    };

    Array<double> pushes(kinds.size());
    for_each_row([&](const Index i, const Entries &entries) {
      pushes[i] = 0;
      for (std::size_t e = entries.first; e < entries.last && side_of(i) != 0; ++e)
        pushes[i] += positive[e] * std::max(side_of(i) * (values[i] - values[rows.columns[e]]), 0.);
    });
    nodes.node_exchange.sum(pushes.data());

    // All of it at once would be too diffusive. In time, more than all makes up for what a step's
    // explicit part has taken.
    const double most = is_transient ? 1e3 : 1;

    Array<double> grown       = has_shares ? shares : zeros(kinds.size());
    bool          has_changed = false;
    for (Index i = 0; i < kinds.size(); ++i)
      if (kinds[i] == NodeKind::free && pushes[i] > 0 && grown[i] < most)
        {
          const double excess = std::max(values[i] - bounds.highest, bounds.lowest - values[i]);
          grown[i]    = std::min(most, 4 * grown[i] + 0.01 * diagonals[i] * excess / pushes[i]);
          has_changed = true;
        }
    if (!nodes.processes().any(has_changed))
      return false;

    nodes.node_exchange.update_ghosts(grown.data());
    shares     = std::move(grown);
    has_shares = true;
    return true;
  }


  void
  Limiter::relax(const double share)
  {
    for (double &entry : shares)
      entry *= share;
    has_shares = range_of(shares, nodes.processes()).highest > 1e-12;
  }


  template <typename Coupling>
  Array<double>
  Limiter::sum_flows(const Array<double> &values, const Coupling &coupling) const
  {
    Array<double> sums(kinds.size());
    for_each_row([&](const Index i, const Entries &entries) {
      double sum = 0;
      for (std::size_t e = entries.first; e < entries.last; ++e)
        sum += coupling(i, e) * (values[i] - values[rows.columns[e]]);
      sums[i] = sum;
    });
    nodes.node_exchange.sum(sums.data());
    return sums;
  }


  Array<double>
  Limiter::outflows(const Array<double> &values) const
  {
    return sum_flows(
      values, [&](const Index i, const std::size_t e) { return diffusions[e] + cancelled(i, e); });
  }


  Array<double>
  Limiter::enforced_outflows(const Array<double> &values) const
  {
    return sum_flows(values, [&](const Index i, const std::size_t e) { return cancelled(i, e); });
  }


  template <typename Coupling>
  SparseRows
  Limiter::make_couplings(const Coupling &coupling) const
  {
    SparseRows result{rows.starts, rows.columns, Array<double>(diffusions.size())};
    for_each_row([&](const Index i, const Entries &entries) {
      for (std::size_t e = entries.first; e < entries.last; ++e)
        result.values[e] = coupling(i, e) + cancelled(i, e);
    });
    return result;
  }


  SparseRows
  Limiter::couplings() const
  {
    return make_couplings([&](Index, const std::size_t e) { return diffusions[e]; });
  }


  SparseRows
  Limiter::upwind_couplings() const
  {
    return make_couplings([&](const Index i, const std::size_t e) { return upwinding(i, e); });
  }
} // namespace fve
