#include <fve/problem/interfaces.h>
#include <fve/problem/resolution.h>
#include <fve/problem/tiles.h>

namespace fve
{
  namespace
  {
    constexpr double tolerated_share = 0.01;

    /// A layer thinner than this share of a material is slack in its Where.
    constexpr double slack = 1e-3;

    /// The portions that are looked at: on a mesh, and at least and at most in a tile.
    constexpr double portions_in_all = 1e5, fewest_portions = 8, most_portions = 4096;

    /// Of the claimed tiles, to find their measure.
    constexpr double n_samples = 1e5;


    /// The fraction of a tile in which a step function does not have its value at the centre.
    template <int dim>
    double
    wrong_fraction(Enclosure &step, const Tile<dim> &tile, double n_portions)
    {
      const auto value_in = [&](const Portion<dim> &portion) {
        return step.at(arguments_at(tile.point(portion.centre())));
      };
      const double at_centre = value_in({});

      double wrong = 0, fraction = 1;
      for (std::vector<Portion<dim>> portions = {{}}; !portions.empty();
           fraction /= double(tile.halves({}).size()))
        {
          n_portions -= double(portions.size());
          const bool is_last = n_portions < 0 || portions[0].size < 1e-4;

          std::vector<Portion<dim>> halves;
          for (const Portion<dim> &portion : portions)
            if (!is_last && !step.over(tile.interior(portion))[0].is_point())
              for (const Portion<dim> &half : tile.halves(portion))
                halves.push_back(half);
            else if (std::abs(value_in(portion) - at_centre) > 0)
              wrong += fraction;
          portions = std::move(halves);
        }
      return wrong;
    }


    /// The measure in which a step function differs from its value at the centres of the tiles that
    /// it may cut, and the centre of the tile with the most of it.
    template <int dim>
    std::pair<double, Vec<dim>>
    wrong_measure(Enclosure &step, const std::vector<Tile<dim>> &cut, const Processes &processes)
    {
      const double n_portions = std::clamp(
        portions_in_all / (processes.sum(cut.size()) + 1), fewest_portions, most_portions);
      double   wrong = 0, worst = 0;
      Vec<dim> place{};
      for (const Tile<dim> &tile : cut)
        {
          const double measure = wrong_fraction(step, tile, n_portions) * tile.measure();
          wrong += measure;
          if (measure > worst)
            std::tie(worst, place) = std::pair(measure, tile.point(reference_centre<dim>()));
        }
      return {processes.sum(wrong), weightiest_place(processes, worst, place)};
    }


    /// The same among all chosen tiles.
    template <int dim>
    std::pair<double, Vec<dim>>
    wrong_measure(const Graph &graph, const Expression function, const Tiles<dim> &tiles)
    {
      Enclosure              step(graph, {function});
      std::vector<Tile<dim>> cut;
      tiles.visit([&](const Enclosure::Region &region,
                      const auto &) { return !step.over(region)[0].is_point(); },
                  [&](const Tile<dim> &tile) {
                    if (!step.over(tile.interior())[0].is_point())
                      cut.push_back(tile);
                  });
      return wrong_measure(step, cut, tiles.domain.grid.processes());
    }


    /// A Where as 0 or 1. A field has a grid of its own, and a warning for a mesh that is coarser.
    std::optional<Expression>
    step_to_check(Graph &graph, const Formula &where)
    {
      if (!where.value || graph[*where.value].uses_field)
        return std::nullopt;
      return graph.apply(Operation::not_equal, *where.value, graph.constant(0));
    }


    template <int dim>
    double
    chosen_measure(const Tiles<dim> &tiles)
    {
      const Index stride  = Index(tiles.count() / n_samples) | 1U;
      double      measure = 0;
      for (const Tile<dim> &tile : tiles.sample(stride))
        measure += tile.measure() * stride;
      return tiles.domain.grid.processes().sum(measure);
    }


    /// `index` is the subsection's among the problem's materials or boundaries. No tile is chosen
    /// yet.
    template <int dim>
    void
    check(Graph                     graph,
          const Formula            &where,
          Tiles<dim>                tiles,
          const std::size_t         index,
          std::vector<Misfit<dim>> &misfits)
    {
      const std::optional<Expression> holds = step_to_check(graph, where);
      if (!holds)
        return;

      // What a later subsection claims is not this one's to follow.
      std::fill_n(tiles.is_chosen.begin(), index + 1, true);
      const auto [wrong, place] = wrong_measure(graph, *holds, tiles);
      if (wrong == 0)
        return;

      tiles.is_chosen[index] = false;
      const double left      = chosen_measure(tiles);
      tiles.is_chosen.assign(tiles.is_chosen.size(), false);
      tiles.is_chosen[index] = true;
      const double claimed   = chosen_measure(tiles);

      // A thin layer matters whether a material claims it or leaves it out.
      const bool misses_a_layer =
        !tiles.are_faces && wrong > tolerated_share * left && wrong > slack * claimed;
      if (claimed > 0 && (wrong > tolerated_share * claimed || misses_a_layer))
        misfits.push_back({where.origin, place, tiles.are_faces, wrong / claimed});
    }


    template <int dim>
    void
    check_interface(Graph                     graph,
                    const Formula            &where,
                    const Domain<dim>        &domain,
                    const Index               index,
                    std::vector<Misfit<dim>> &misfits)
    {
      const std::optional<Expression> holds = step_to_check(graph, where);
      if (!holds)
        return;
      Enclosure step(graph, {*holds});

      const auto [first, second] =
        materials_of(domain.problem->interfaces[index], domain.material_parts);
      std::vector<Tile<dim>> cut;
      double                 claimed = 0;
      for (const Border &border : domain.borders)
        {
          const Index a         = domain.cell_parts[border.sides[0].cell],
                      b         = domain.cell_parts[border.sides[1].cell];
          const bool is_between = (first[a] && second[b]) || (first[b] && second[a]);
          const bool is_covered = border.interface != invalid_index && border.interface > index;
          if (!is_between || is_covered || border.finer_side().cell >= domain.grid.n_owned_cells())
            continue;

          const Tile<dim> tile = tile_of(domain.grid, border.finer_side());
          claimed += border.interface == index ? tile.measure() : 0;
          if (!step.over(tile.interior())[0].is_point())
            cut.push_back(tile);
        }

      claimed                   = domain.grid.processes().sum(claimed);
      const auto [wrong, place] = wrong_measure(step, cut, domain.grid.processes());
      if (claimed > 0 && wrong > tolerated_share * claimed)
        misfits.push_back({where.origin, place, true, wrong / claimed});
    }


    template <int dim>
    bool
    jumps_within_tiles(const Graph                   &graph,
                       const std::vector<Expression> &datum,
                       const Tiles<dim>              &tiles)
    {
      const std::vector<Expression> steps = graph.switches(datum);
      return std::any_of(steps.begin(), steps.end(), [&](const Expression step) {
        return graph[step].variables == 0 && !graph[step].uses_field &&
               wrong_measure(graph, step, tiles).first > 0;
      });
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
    for (Index i = 0; i < settings.interfaces.size(); ++i)
      check_interface(settings.graph, settings.interfaces[i].where, domain, i, misfits);
    return misfits;
  }


  template <int dim>
  std::vector<Jump>
  find_jumps(const Settings &settings, const Domain<dim> &domain, const CellTree<dim> &tree)
  {
    std::vector<Jump> jumps;
    for (std::size_t m = 0; m <= settings.materials.size(); ++m)
      {
        const Coefficients &data = m ? settings.materials[m - 1].coefficients : settings.equation;
        Tiles<dim> cells{domain, tree, false, std::vector<bool>(domain.problem->materials.size())};
        cells.is_chosen[m] = true;

        if (jumps_within_tiles(settings.graph, data.diffusion.value, cells))
          jumps.push_back({data.diffusion.origin, true});
        if (jumps_within_tiles(settings.graph, {data.reaction.value}, cells))
          jumps.push_back({data.reaction.origin});
        if (data.source.value && jumps_within_tiles(settings.graph, {*data.source.value}, cells))
          jumps.push_back({data.source.origin});
      }
    return jumps;
  }


  template std::vector<Jump>
  find_jumps(const Settings &, const Domain<2> &, const CellTree<2> &);
  template std::vector<Jump>
  find_jumps(const Settings &, const Domain<3> &, const CellTree<3> &);
  template std::vector<Misfit<2>>
  find_misfits(const Settings &, const Domain<2> &, const CellTree<2> &);
  template std::vector<Misfit<3>>
  find_misfits(const Settings &, const Domain<3> &, const CellTree<3> &);
} // namespace fve
