#include <fve/base/extremes.h>
#include <fve/base/partition.h>
#include <fve/discretization/make_rows.h>
#include <fve/solver/box_coarsening.h>

namespace fve
{
  namespace
  {
    /// Of tr K · tr K⁻¹, which is dim² for an isotropic K. Beyond it aggregates are faster.
    constexpr double most_anisotropy = 20;

    /// The same for the ratio of K's diagonal entries, since aggregates follow the axes well.
    constexpr double most_along_axes = 4;

    /// A box with fewer cells in some direction is left to aggregates.
    constexpr Index fewest_cells = 8;


    /// The number of a node's grid line in each direction.
    template <int dim>
    using Place = std::array<Index, dim>;

    /// A direction's grid lines, by their numbers in the finest box.
    using Lines = std::vector<Index>;


    template <int dim>
    struct BoxLevel
    {
      std::array<Lines, dim> lines;
      Exchange               unknowns;
      /// Of each local unknown.
      Array<Place<dim>> places;
      Array<NodeKind>   kinds;

      std::size_t
      index_of(const Place<dim> &place) const
      {
        std::size_t index = 0;
        for (int d = dim - 1; d >= 0; --d)
          index = index * lines[d].size() + place[d];
        return index;
      }
    };


    template <int dim>
    BoxLevel<dim>
    finest_level(const Grid<dim> &grid, const Tiling<dim> &tiling, const Array<NodeKind> &kinds)
    {
      BoxLevel<dim> level{{}, grid.node_exchange, Array<Place<dim>>(kinds.size()), kinds};
      for (int d = 0; d < dim; ++d)
        {
          level.lines[d].resize(tiling.counts[d] + 1);
          std::iota(level.lines[d].begin(), level.lines[d].end(), 0);
        }

      // One cell places each owned node: the first, whose process owns it.
      for_each_index(grid.n_owned_cells(), [&](const Index cell) {
        const Place<dim> lower = tiling.place_of(grid.patches[cell].active_cell_index);
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          {
            Place<dim> place    = lower;
            bool       is_first = true;
            for (int d = 0; d < dim; ++d)
              {
                place[d] += bit(v, d);
                is_first &= bit(v, d) || lower[d] == 0;
              }
            if (is_first)
              level.places[grid.nodes[std::size_t(cell) * n_vertices<dim> + v]] = place;
          }
      });
      for (int d = 0; d < dim; ++d)
        grid.node_exchange.update_ghosts_of(
          [&](const Index node) -> Index & { return level.places[node][d]; });
      return level;
    }


    /// Reads a row as −div(K∇u) + b·∇u on cells of unit size, and gives |b| over K's weakest
    /// direction. Advection and a change of the diffusion both show in it. It is infinite where K
    /// is too anisotropic.
    template <int dim>
    double
    drift_of(const SparseRows &matrix, const Array<Place<dim>> &places, const Index row)
    {
      Vec<dim>     b{};
      Matrix<dim>  k{};
      const double scale = 1 / matrix.values[matrix.starts[row]];
      matrix.for_each(row, [&](const Index column, const double value) {
        Vec<dim> step;
        for (int d = 0; d < dim; ++d)
          step[d] = int(places[column][d] - places[row][d]);
        b += step * (value * scale);
        for (int d = 0; d < dim; ++d)
          k[d] -= step * (0.5 * value * scale * step[d]);
      });

      // One over the trace of K's inverse is a little below its least eigenvalue.
      const Matrix<dim> cofactors = cofactor(k);
      double            trace = 0, minors = 0;
      Range             diagonal;
      for (int d = 0; d < dim; ++d)
        {
          diagonal.include(k[d][d]);
          trace += k[d][d];
          minors += cofactors[d][d];
        }
      const double weakest = determinant(k) / minors;
      const bool   is_fit  = minors > 0 && trace > 0 && trace < most_anisotropy * weakest &&
                          diagonal.highest < most_along_axes * diagonal.lowest;
      return is_fit ? norm(b) / weakest : HUGE_VAL;
    }


    /// Over the rows of all processes that have all their cells.
    template <int dim>
    double
    largest_drift(const BoxLevel<dim> &level, const SparseRows &matrix)
    {
      const auto of_chunk = [&](const Index first, const Index last) {
        double largest = -1;
        for (Index row = first; row < last && largest < HUGE_VAL; ++row)
          if (matrix.length(row) == power(3, dim))
            largest = greater_of(largest, drift_of<dim>(matrix, level.places, row));
        return largest;
      };
      double largest = -1;
      for (const double drift : map_chunks(matrix.size(), 4096, of_chunk))
        largest = std::max(largest, std::isnan(drift) ? HUGE_VAL : drift);
      largest = level.unknowns.processes.max(largest);
      return largest < 0 ? HUGE_VAL : largest;
    }


    /// Where a fine line lies among the coarse ones.
    struct Parents
    {
      Index below = 0;
      /// Of the next one. Zero if the line is a coarse one.
      double weight = 0;
    };


    /// Joins the cells in pairs. Of an odd number a widest stays alone, so that none grows thin;
    /// and near the middle, since a thin cell slows the smoother most at an insulated side.
    std::vector<Parents>
    halve(const Lines &fine, Lines &coarse)
    {
      const int  n_cells = fine.size() - 1;
      const auto merit   = [&](const int cell) {
        return std::pair(fine[cell + 1] - fine[cell], -std::abs(cell - n_cells / 2));
      };
      int alone = n_cells % 2 == 1 ? 0 : -1;
      for (int cell = 0; alone >= 0 && cell < n_cells; cell += 2)
        alone = merit(cell) > merit(alone) ? cell : alone;

      std::vector<Parents> parents;
      for (int first = 0, last = 0; first < n_cells; first = last)
        {
          last = first + (first == alone ? 1 : 2);
          for (int line = first; line < last; ++line)
            parents.push_back({Index(coarse.size()),
                               double(fine[line] - fine[first]) / (fine[last] - fine[first])});
          coarse.push_back(fine[first]);
        }
      parents.push_back({Index(coarse.size())});
      coarse.push_back(fine.back());
      return parents;
    }


    /// Multilinear interpolation from the free nodes on the coarse lines. Replaces the level by the
    /// coarse one.
    template <int dim>
    Prolongation
    coarsen(BoxLevel<dim> &level)
    {
      const BoxLevel<dim> fine      = std::exchange(level, {});
      const Processes    &processes = fine.unknowns.processes;

      std::array<std::vector<Parents>, dim> parents;
      std::size_t                           n_places = 1;
      for (int d = 0; d < dim; ++d)
        {
          parents[d] = halve(fine.lines[d], level.lines[d]);
          n_places *= level.lines[d].size();
        }

      const auto for_each_parent = [&](const Index node, const auto &visit) {
        if (fine.kinds[node] != NodeKind::free)
          return;
        std::array<Parents, dim> own;
        unsigned int             between = 0; // the directions in which it has two
        for (int d = 0; d < dim; ++d)
          {
            own[d] = parents[d][fine.places[node][d]];
            between |= (own[d].weight > 0) << d;
          }
        for (unsigned int v = 0; v <= between; ++v)
          if ((v & ~between) == 0)
            {
              Place<dim> place;
              double     weight = 1;
              for (int d = 0; d < dim; ++d)
                {
                  place[d] = own[d].below + bit(v, d);
                  weight *= bit(v, d) ? own[d].weight : 1 - own[d].weight;
                }
              visit(place, weight);
            }
      };

      // A coarse node stays with its owner. All processes learn its number, as they hold the box.
      const auto keep = [&](const Index first, const Index last) {
        std::vector<Place<dim>> kept;
        for (Index node = first; node < last; ++node)
          for_each_parent(node, [&](const Place<dim> &place, const double weight) {
            if (weight == 1)
              kept.push_back(place);
          });
        return kept;
      };
      std::vector<Place<dim>> owned;
      for (const auto &kept : map_chunks(fine.unknowns.n_owned, entries_per_chunk, keep))
        owned.insert(owned.end(), kept.begin(), kept.end());
      const std::vector<Place<dim>> all = processes.gather(owned);

      Array<Index> numbers(n_places, invalid_index);
      for_each_index(all.size(), [&](const Index i) { numbers[level.index_of(all[i])] = i; });

      const Index              first_owned = processes.sum_before(owned.size());
      std::vector<GlobalIndex> ghosts;
      for (Index node = 0; node < fine.places.size() && processes.size() > 1; ++node)
        for_each_parent(node, [&](const Place<dim> &place, double) {
          if (const Index i = numbers[level.index_of(place)];
              i != invalid_index && (i < first_owned || i >= first_owned + owned.size()))
            ghosts.push_back(i);
        });
      sort_and_drop_repeats(ghosts);

      level.unknowns = Exchange(processes, owned.size(), std::move(ghosts));
      level.kinds.assign(level.unknowns.n_local(), NodeKind::free);
      level.places.resize(level.kinds.size());
      for_each_index(level.places.size(),
                     [&](const Index i) { level.places[i] = all[level.unknowns.global_index(i)]; });

      const auto fill = [&](const Index node, RowSum &sum) {
        for_each_parent(node, [&](const Place<dim> &place, const double weight) {
          if (const Index i = numbers[level.index_of(place)]; i != invalid_index)
            sum.add(level.unknowns.local_index(i), weight);
        });
      };
      return {make_rows<float>(fine.places.size(), level.places.size(), 2048, fill),
              level.unknowns,
              true};
    }
  } // namespace


  template <int dim>
  std::vector<Prolongation>
  interpolate_from_boxes(const Grid<dim>       &grid,
                         const Array<NodeKind> &kinds,
                         const SparseRows      &matrix)
  {
    if (!grid.tiling || grid.lattice.depth > 0 || grid.has_images())
      return {};

    BoxLevel<dim> level   = finest_level(grid, *grid.tiling, kinds);
    const auto    is_wide = [](const Lines &lines) { return lines.size() > fewest_cells; };

    // The drift doubles with the cells' size.
    std::vector<Prolongation> result;
    for (double drift = 2 * largest_drift(level, matrix);
         drift < 1 && std::all_of(level.lines.begin(), level.lines.end(), is_wide);
         drift *= 2)
      result.push_back(coarsen(level));
    return result;
  }


  template std::vector<Prolongation>
  interpolate_from_boxes(const Grid<2> &, const Array<NodeKind> &, const SparseRows &);
  template std::vector<Prolongation>
  interpolate_from_boxes(const Grid<3> &, const Array<NodeKind> &, const SparseRows &);
} // namespace fve
