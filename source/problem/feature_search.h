#pragma once

#include "problem/tiles.h"

#include <cmath>
#include <queue>

namespace fve
{
  /// What a datum's missed values are weighed against.
  enum class Criterion
  {
    amount,    ///< ∫|f|, as for a source
    variation, ///< ∫|f − mean|, as for a temperature, whose zero is arbitrary
    ratio      ///< the value nearby, as for a conductivity. Only a rise counts
  };


  /// A value that a datum really takes in a tile, far beyond its samples there and nearby.
  template <int dim>
  struct Feature
  {
    Index    cell = 0;
    Vec<dim> place{};
    /// The tile's missed integral, over the Criterion's integral.
    double share = 0;
  };


  /// Below this share in all, features do not matter.
  constexpr double negligible_share = 0.002;


  /// What a rule misses of a function's integral, over the Criterion's integral.
  struct Roughness
  {
    /// With the tiles' signs, and without.
    double net = 0, total = 0;

    /// This process's, in which it misses the most.
    std::vector<Index> cells;
  };


  /// Looks in the owned tiles for what the samples of a function of the coordinates miss. Clusters
  /// of cells are passed over where intervals prove the function flat or smooth. Collective.
  template <int dim>
  class FeatureSearch
  {
  public:
    FeatureSearch(Graph            &graph,
                  const Expression  function,
                  const Criterion   criterion,
                  const Tiles<dim> &tiles)
      : f(graph, {function})
      , curvature(graph, derivatives(graph, function))
      , criterion(criterion)
      , tiles(tiles)
    {
      find_size();
    }

    /// A rule lists the places in [0, 1] at which a method samples along each direction.
    std::vector<Feature<dim>>
    find_features(const std::vector<std::vector<double>> &rules)
    {
      std::vector<Feature<dim>> features;
      tiles.visit([&](const Enclosure::Region &region,
                      const auto &cluster) { return is_doubtful(region, cluster.step); },
                  [&](const Tile<dim> &tile) {
                    if (const Feature<dim> feature = examine(tile, rules); feature.share > 0)
                      features.push_back(feature);
                  });
      return features;
    }

    /// Each of the rule's places has the same weight. With `is_thorough`, it passes over far less.
    Roughness
    find_roughness(const std::vector<double> &rule, const bool is_thorough)
    {
      // Simpson's rule on each third. Its ends see a ramp next to the tile's surface.
      const std::vector<double> finer{1e-3, 1. / 6, 2. / 6, 0.5, 4. / 6, 5. / 6, 1 - 1e-3},
        weights{1, 4, 2, 4, 2, 4, 1};

      laxity = is_thorough ? 0.02 : 1;
      std::vector<std::pair<Index, double>> errors;
      double                                net = 0, total = 0, worst = 0;
      tiles.visit([&](const Enclosure::Region &region,
                      const auto &cluster) { return is_doubtful(region, cluster.step); },
                  [&](const Tile<dim> &tile) {
                    const double error =
                      (mean(tile, rule) - mean(tile, finer, weights)) * tile.measure();
                    if (!std::isfinite(error))
                      return;
                    errors.emplace_back(tile.cell, std::abs(error));
                    net += error;
                    total += std::abs(error);
                    worst = std::max(worst, std::abs(error));
                  });

      const Processes &processes = tiles.domain.grid.processes();
      total                      = processes.sum(total);
      worst                      = processes.max(worst);
      const double whole =
        std::max(integral + total + 1e-9 * size, std::numeric_limits<double>::min());

      Roughness roughness{std::abs(processes.sum(net)) / whole, total / whole, {}};
      for (const auto &[cell, error] : errors)
        if (error > 0.1 * worst)
          roughness.cells.push_back(cell);
      return roughness;
    }

  private:
    static constexpr Interval no_values = {HUGE_VAL, -HUGE_VAL};

    /// The function's size is estimated from about so many values.
    static constexpr double n_samples = 2048;

    /// The limits of the search: in a tile, and in operations on a mesh and for each of its cells.
    static constexpr unsigned int max_halvings      = 100;
    static constexpr double       thinnest_feature  = 1e-7;
    static constexpr double       max_work          = 1e7;
    static constexpr double       max_work_per_cell = 20;

    /// How far `inner` reaches beyond `outer`.
    static double
    excess(const Interval &inner, const Interval &outer)
    {
      return std::max({0., inner.upper - outer.upper, outer.lower - inner.lower});
    }

    /// The second derivatives along the axes, then the first, whose jumps are the kinks.
    static std::vector<Expression>
    derivatives(Graph &graph, const Expression function)
    {
      std::vector<Expression> list(2 * dim);
      for (unsigned int d = 0; d < dim; ++d)
        {
          list[dim + d] = graph.derivative(function, d);
          list[d]       = graph.derivative(list[dim + d], d);
        }
      return list;
    }

    /// The points of a rule on a tile.
    static unsigned int
    n_points(const Tile<dim> &tile, const std::vector<double> &rule)
    {
      return power(rule.size(), tile.flat_direction == dim ? dim : dim - 1);
    }

    double
    value(const Tile<dim> &tile, const std::vector<double> &rule, const unsigned int q)
    {
      Vec<dim> xi{};
      for (unsigned int d = 0, place = 0; d < dim; ++d)
        if (d != tile.flat_direction)
          xi[d] = rule[digit(q, rule.size(), place++)];
      return value(tile, xi);
    }

    double
    mean(const Tile<dim>           &tile,
         const std::vector<double> &rule,
         const std::vector<double> &weights = {})
    {
      double sum = 0, total = 0;
      for (unsigned int q = 0; q < n_points(tile, rule); ++q)
        {
          double weight = 1;
          for (int d = 0; d < dim - (tile.flat_direction < dim) && !weights.empty(); ++d)
            weight *= weights[digit(q, rule.size(), d)];
          sum += weight * value(tile, rule, q);
          total += weight;
        }
      return sum / total;
    }

    double
    value(const Tile<dim> &tile, const Vec<dim> &xi)
    {
      return f.at(arguments_at(tile.point(xi)));
    }

    void
    find_size()
    {
      const Processes &processes = tiles.domain.grid.processes();
      // An odd stride does not stay in one column of a patch.
      const Index stride = Index(tiles.count() / n_samples) | 1U;

      std::vector<std::pair<double, double>> samples;
      std::vector<double>                    sums(2);
      for (const Tile<dim> &tile : tiles.sample(stride))
        if (const double at = value(tile, reference_centre<dim>() * 0.83); std::isfinite(at))
          {
            const double weight = tile.measure() * stride;
            samples.emplace_back(weight, at);
            sums = {sums[0] + weight, sums[1] + weight * at};
          }
      sums    = processes.sum(sums);
      measure = std::max(sums[0], std::numeric_limits<double>::min());

      size = std::abs(sums[1]);

      const double level = criterion == Criterion::variation ? sums[1] / measure : 0;
      for (const auto &[weight, at] : samples)
        integral += weight * std::abs(at - level);
      integral = processes.sum(integral);
    }

    /// A change of the function that is too small to matter, among these values.
    double
    negligible_change(const Interval &values) const
    {
      if (criterion == Criterion::ratio)
        return laxity * 0.5 * std::max(values.lower, 0.);
      const double rounding = 1e-9 * std::min(std::abs(values.lower), std::abs(values.upper));
      return std::max(laxity * 0.25 * integral / measure, std::isfinite(rounding) ? rounding : 0);
    }

    bool
    is_doubtful(const Enclosure::Region &region, const Vec<dim> &step)
    {
      if (f.work() + curvature.work() >
          max_work + max_work_per_cell * tiles.domain.grid.n_owned_cells())
        return false;

      const Interval range = f.over(region)[0];
      if (range.width() <= negligible_change(range))
        return false;
      if (f.may_jump())
        return true;

      // On a cell, f is within Σ h² |f''| / 8 of its multilinear interpolant.
      const std::vector<Interval> &second    = curvature.over(region);
      double                       deviation = 0;
      for (int d = 0; d < dim; ++d)
        deviation += step[d] * step[d] * second[d].magnitude() / 8;
      return curvature.may_jump() || !(deviation <= negligible_change(range));
    }

    /// The values that are no surprise beside these samples.
    Interval
    expected(const Interval &seen) const
    {
      const double margin = std::max(seen.width(), negligible_change(seen));
      return {criterion == Criterion::ratio ? -HUGE_VAL : seen.lower - margin, seen.upper + margin};
    }

    /// Widens `seen` by a rule's samples on a tile, until all of `range` is expected.
    void
    sample(const Tile<dim>           &tile,
           const std::vector<double> &rule,
           const Interval            &range,
           Interval                  &seen)
    {
      for (unsigned int q = 0;
           q < n_points(tile, rule) && (seen.width() < 0 || excess(range, expected(seen)) > 0);
           ++q)
        if (const double at = value(tile, rule, q); std::isfinite(at))
          seen = hull(seen, {at, at});
    }

    Feature<dim>
    examine(const Tile<dim> &tile, const std::vector<std::vector<double>> &rules)
    {
      // A pole at a vertex is there by design, and no mesh would ever see it.
      for (const Vec<dim> &corner : tile.corners)
        if (std::isinf(f.at(arguments_at(corner))))
          return {};

      const Interval range   = f.over(tile.interior())[0];
      const bool     is_step = f.may_jump();
      Feature<dim>   greatest;
      for (const std::vector<double> &rule : rules)
        {
          Interval seen = no_values;
          sample(tile, rule, range, seen);
          if (seen.width() < 0 || excess(range, expected(seen)) == 0)
            continue;
          if (!is_step && hunt(tile, seen, is_step).share == 0)
            continue;

          // The edge of what the next cell sees is no surprise.
          for (const Tile<dim> &neighbour : tiles.neighbours(tile))
            sample(neighbour, rule, range, seen);
          if (const Feature<dim> feature = hunt(tile, seen, is_step);
              feature.share > greatest.share)
            greatest = feature;
        }
      return greatest;
    }

    /// Halves the portions whose enclosure is not expected, and looks at their centres.
    Feature<dim>
    hunt(const Tile<dim> &tile, const Interval &seen, const bool is_step)
    {
      struct Lead
      {
        Portion<dim> portion;
        double       excess;

        /// Small portions go first, or a layer would be searched along all its length.
        bool
        operator<(const Lead &other) const
        {
          return std::pair(excess / portion.size, other.portion.size) <
                 std::pair(other.excess / other.portion.size, portion.size);
        }
      };

      const Interval            band = expected(seen);
      Feature<dim>              best;
      double                    greatest = 0;
      std::priority_queue<Lead> leads;

      const auto look_at = [&](const Portion<dim> &portion) {
        const double promise = excess(f.over(tile.interior(portion))[0], band);
        if (promise <= 2 * greatest)
          return;
        if (portion.size > 8 * thinnest_feature)
          leads.push({portion, promise});

        const double at = value(tile, portion.centre());
        if (!std::isfinite(at) || excess({at, at}, band) <= 2 * greatest)
          return;
        greatest = excess({at, at}, band);
        if (const double share = share_of(tile, portion.centre(), at, seen, is_step);
            share > best.share)
          best = {tile.cell, tile.point(portion.centre()), share};
      };

      look_at({});
      for (unsigned int i = 0; i < max_halvings && !leads.empty() && best.share < negligible_share;
           ++i)
        {
          const Portion<dim> portion = leads.top().portion;
          leads.pop();
          for (const Portion<dim> &half : tile.halves(portion))
            look_at(half);
        }
      return best;
    }

    /// Estimates a feature's integral from its height and its widths at half that height. A step
    /// is taken for a layer, which may lie askew.
    double
    share_of(const Tile<dim> &tile,
             const Vec<dim>  &xi,
             const double     at,
             const Interval  &seen,
             const bool       is_step)
    {
      const double height = excess({at, at}, seen);
      const auto   reach  = [&](const unsigned int d, const double sign) {
        const double room     = sign > 0 ? 1 - xi[d] : xi[d];
        double       distance = 0;
        while (distance < room)
          {
            const double next  = std::min(std::max(2 * distance, thinnest_feature), room);
            Vec<dim>     there = xi;
            there[d] += sign * next;
            if (const double found = value(tile, there);
                !(excess({found, found}, seen) > height / 2))
              break;
            distance = next;
          }
        return distance;
      };

      double fraction = 1;
      for (unsigned int d = 0; d < dim; ++d)
        if (d != tile.flat_direction)
          {
            const double width = reach(d, 1) + reach(d, -1);
            fraction           = is_step ? std::min(fraction, width) : fraction * width;
          }

      const double missed = height * fraction * tile.measure();
      const double whole =
        criterion == Criterion::ratio ? std::abs(seen.upper) * measure : integral;
      return missed > 0 ? missed / (whole + missed) : 0;
    }

    Enclosure         f, curvature;
    Criterion         criterion;
    const Tiles<dim> &tiles;

    /// The measure of all tiles, and the Criterion's integral over them, both roughly.
    double measure = 0, integral = 0;

    /// |∫f|, and a factor on the change that counts as negligible.
    double size = 0, laxity = 1;
  };
} // namespace fve
