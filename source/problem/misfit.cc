#include <fve/problem/resolution.h>
#include <fve/problem/tiles.h>

namespace fve
{
  namespace
  {
    constexpr double tolerated_share = 0.01;

    /// The portions that are looked at: on a mesh, and at least and at most in a tile.
    constexpr double portions_in_all = 1e5, fewest_portions = 8, most_portions = 4096;

    /// Of the claimed tiles, to find their measure.
    constexpr double n_samples = 1e5;


    bool
    is_undecided(const Interval &where)
    {
      return where.contains(0) && !where.is_point();
    }


    /// The fraction of a tile in which the Where does not say what it says at the centre.
    template <int dim>
    double
    wrong_fraction(Enclosure &where, const Tile<dim> &tile, double n_portions)
    {
      const auto holds = [&](const Portion<dim> &portion) {
        return where.at(arguments_at(tile.point(portion.centre()))) != 0;
      };
      const bool is_claimed = holds({});

      double wrong = 0, fraction = 1;
      for (std::vector<Portion<dim>> portions = {{}}; !portions.empty();
           fraction /= double(tile.halves({}).size()))
        {
          n_portions -= double(portions.size());
          const bool is_last = n_portions < 0 || portions[0].size < 1e-4;

          std::vector<Portion<dim>> halves;
          for (const Portion<dim> &portion : portions)
            if (!is_last && is_undecided(where.over(tile.interior(portion))[0]))
              for (const Portion<dim> &half : tile.halves(portion))
                halves.push_back(half);
            else if (holds(portion) != is_claimed)
              wrong += fraction;
          portions = std::move(halves);
        }
      return wrong;
    }


    /// `index` is the subsection's among the problem's materials or boundaries. No tile is chosen
    /// yet.
    template <int dim>
    void
    check(const Graph              &graph,
          const Formula            &formula,
          Tiles<dim>                tiles,
          const std::size_t         index,
          std::vector<Misfit<dim>> &misfits)
    {
      // A field has a grid of its own, and a warning for a mesh that is coarser.
      if (!formula.value || graph[*formula.value].uses_field)
        return;
      const Processes &processes = tiles.domain.grid.processes();
      Enclosure        where(graph, {*formula.value});

      // What a later subsection claims is not this one's to follow.
      std::fill_n(tiles.is_chosen.begin(), index + 1, true);
      std::vector<Tile<dim>> cut;
      tiles.visit([&](const Enclosure::Region &region,
                      const auto &) { return is_undecided(where.over(region)[0]); },
                  [&](const Tile<dim> &tile) {
                    if (is_undecided(where.over(tile.interior())[0]))
                      cut.push_back(tile);
                  });

      const double n_portions = std::clamp(
        portions_in_all / (processes.sum(cut.size()) + 1), fewest_portions, most_portions);
      double   wrong = 0, worst = 0;
      Vec<dim> place{};
      for (const Tile<dim> &tile : cut)
        {
          const double measure = wrong_fraction(where, tile, n_portions) * tile.measure();
          wrong += measure;
          if (measure > worst)
            std::tie(worst, place) = std::pair(measure, tile.point(reference_centre<dim>()));
        }
      wrong = processes.sum(wrong);
      if (wrong == 0)
        return;

      std::fill_n(tiles.is_chosen.begin(), index, false);
      const Index stride  = Index(tiles.count() / n_samples) | 1U;
      double      claimed = 0;
      for (const Tile<dim> &tile : tiles.sample(stride))
        claimed += tile.measure() * stride;
      claimed = processes.sum(claimed);

      if (claimed > 0 && wrong > tolerated_share * claimed)
        misfits.push_back({formula.origin,
                           weightiest_place(processes, worst, place),
                           tiles.are_faces,
                           wrong / claimed});
    }
  } // namespace


  template <int dim>
  std::vector<Misfit<dim>>
  find_misfits(const Settings &settings, const Domain<dim> &domain, const CellTree<dim> &tree)
  {
    const Problem   &problem = *domain.problem;
    const Tiles<dim> cells{domain, tree, false, std::vector<bool>(problem.materials.size())};
    const Tiles<dim> faces{domain, tree, true, std::vector<bool>(problem.boundaries.size())};

    std::vector<Misfit<dim>> misfits;
    for (std::size_t m = 0; m < settings.materials.size(); ++m)
      check(settings.graph, settings.materials[m].where, cells, m + 1, misfits);
    for (std::size_t b = 0; b < problem.boundaries.size(); ++b)
      if (const BoundarySettings *boundary = settings_of_boundary(settings, problem, b))
        check(settings.graph, boundary->where, faces, b, misfits);
    return misfits;
  }


  template std::vector<Misfit<2>>
  find_misfits(const Settings &, const Domain<2> &, const CellTree<2> &);
  template std::vector<Misfit<3>>
  find_misfits(const Settings &, const Domain<3> &, const CellTree<3> &);
} // namespace fve
