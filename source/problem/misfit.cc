#include "problem/interfaces.h"
#include "problem/resolution.h"
#include "problem/sources.h"
#include "problem/tiles.h"
#include "problem/where.h"

namespace fve
{
  namespace
  {
    /// Of the mesh's extent. Within it of a corner, a Where that picks one side takes in the next.
    constexpr double slack = 0.0101;

    /// The portions that are looked at: on a mesh, and at least and at most in a tile.
    constexpr double portions_in_all = 1e5, fewest_portions = 8, most_portions = 4096;

    /// The measure of the claimed tiles is estimated from about so many of them.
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

      double wrong = 0, fraction = 1, finest = 1;
      for (std::vector<Portion<dim>> portions = {{}}; !portions.empty();
           fraction /= double(tile.halves({}).size()))
        {
          n_portions -= double(portions.size());
          const bool is_last = n_portions < 0 || portions[0].size < 1e-4;

          finest = portions[0].size;

          std::vector<Portion<dim>> halves;
          for (const Portion<dim> &portion : portions)
            if (!is_last && !step.over(tile.interior(portion))[0].is_point())
              for (const Portion<dim> &half : tile.halves(portion))
                halves.push_back(half);
            else if (std::abs(value_in(portion) - at_centre) > 0)
              wrong += fraction;
          portions = std::move(halves);
        }

      // A sliver along the surface may be thinner than any portion.
      for (unsigned int v = 0; v < n_vertices<dim> && wrong == 0; ++v)
        if (const Vec<dim> xi = reference_vertex<dim>(v) * (1 - 2 * finest_misfit) +
                                reference_centre<dim>() * (2 * finest_misfit);
            std::abs(step.at(arguments_at(tile.point(xi))) - at_centre) > 0)
          wrong = std::min(finest, 1e-3) / 2;
      return wrong;
    }


    /// The measure in which a step function differs from its value at the centres of the tiles.
    template <int dim>
    struct Wrong
    {
      double measure = 0;
      /// The centre of the tile with the most of it.
      Vec<dim>           place{};
      std::vector<Index> cells;
    };


    /// `cut` are the tiles that the function may cut.
    template <int dim>
    Wrong<dim>
    find_wrong(Enclosure &step, const std::vector<Tile<dim>> &cut, const Processes &processes)
    {
      const double n_portions = std::clamp(
        portions_in_all / (processes.sum(cut.size()) + 1), fewest_portions, most_portions);
      Wrong<dim> wrong;
      double     worst = 0;
      for (const Tile<dim> &tile : cut)
        if (const double measure = wrong_fraction(step, tile, n_portions) * tile.measure();
            measure > 0)
          {
            wrong.measure += measure;
            wrong.cells.push_back(tile.cell);
            if (measure > worst)
              std::tie(worst, wrong.place) =
                std::pair(measure, tile.point(reference_centre<dim>()));
          }
      wrong.measure = processes.sum(wrong.measure);
      wrong.place   = weightiest_place(processes, worst, wrong.place);
      return wrong;
    }


    /// A boundary face, less the slack along those of its edges at which the boundary turns.
    template <int dim>
    Tile<dim>
    without_slack(const Tile<dim> &face, Tiles<dim> all, const Box<dim> &mesh)
    {
      all.is_chosen.assign(all.is_chosen.size(), true);
      const std::vector<Tile<dim>> neighbours = all.neighbours(face);
      const auto                   turns_at   = [&](const BoundaryFace &edge) {
        return std::any_of(neighbours.begin(), neighbours.end(), [&](const Tile<dim> &other) {
          Vec<dim> middle          = reference_centre<dim>();
          middle[edge.direction()] = edge.number % 2;
          const Box<dim> box       = Box<dim>::around(other.corners);
          return std::abs(dot(other.normal(), face.normal())) < 0.87 &&
                 box.is_within(1e-9 * box.diagonal(), face.point(middle));
        });
      };

      std::array<Vec<dim>, 2> ends{reference_vertex<dim>(0),
                                   reference_vertex<dim>(n_vertices<dim> - 1)};
      for (unsigned int number = 0; number < 2 * dim; ++number)
        if (const BoundaryFace edge{0, number};
            edge.direction() != face.flat_direction && turns_at(edge))
          {
            const Vec<dim> along  = face.corners[1U << edge.direction()] - face.corners[0];
            double         extent = 0;
            for (int d = 0; d < dim; ++d)
              extent += std::abs(along[d]) * (mesh.upper[d] - mesh.lower[d]);
            ends[number % 2][edge.direction()] -=
              edge.sign() * std::min(slack * extent / dot(along, along), 0.49);
          }

      Tile<dim> inner = face;
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        {
          Vec<dim> xi;
          for (int d = 0; d < dim; ++d)
            xi[d] = ends[bit(v, d)][d];
          inner.corners[v] = face.point(xi);
        }
      return inner;
    }


    /// Among all chosen tiles.
    template <int dim>
    Wrong<dim>
    find_wrong(const Graph &graph, const Expression function, const Tiles<dim> &tiles)
    {
      Enclosure              step(graph, {function});
      std::vector<Tile<dim>> cut;
      tiles.visit([&](const Enclosure::Region &region,
                      const auto &) { return !step.over(region)[0].is_point(); },
                  [&](const Tile<dim> &tile) {
                    if (!step.over(tile.interior())[0].is_point())
                      cut.push_back(tile);
                  });

      const Grid<dim> &grid = tiles.domain.grid;
      if (tiles.are_faces && grid.processes().any(!cut.empty()))
        {
          const Box<dim> mesh = bounding_box(grid);
          for (Tile<dim> &face : cut)
            face = without_slack(face, tiles, mesh);
        }
      return find_wrong(step, cut, grid.processes());
    }


    /// A Where as 0 or 1. Nothing if it uses a field, whose own grid is compared with the cells.
    std::optional<Expression>
    step_to_check(Graph             &graph,
                  const Formula     &where,
                  const bool         is_of_faces,
                  const unsigned int dim)
    {
      if (!where.value || graph[*where.value].uses_field)
        return std::nullopt;
      return graph.apply(Operation::not_equal,
                         is_of_faces ? without_rounding(graph, *where.value, dim) : *where.value,
                         graph.constant(0));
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
      const std::optional<Expression> holds = step_to_check(graph, where, tiles.are_faces, dim);
      if (!holds)
        return;

      // What a later subsection claims is not this one's to follow.
      std::fill_n(tiles.is_chosen.begin(), index + 1, true);
      const Wrong<dim> wrong = find_wrong(graph, *holds, tiles);
      if (wrong.measure == 0)
        return;

      tiles.is_chosen[index] = false;
      const double left      = tiles.are_faces ? HUGE_VAL : chosen_measure(tiles);
      tiles.is_chosen.assign(tiles.is_chosen.size(), false);
      tiles.is_chosen[index] = true;

      // A thin layer matters whether a material claims it or leaves it out.
      const double whole = std::max(std::min(chosen_measure(tiles), left), wrong.measure);
      misfits.push_back(
        {where.origin, wrong.place, tiles.are_faces, wrong.measure / whole, wrong.cells});
    }


    template <int dim>
    void
    check_interface(Graph                     graph,
                    const Formula            &where,
                    const Domain<dim>        &domain,
                    const Index               index,
                    std::vector<Misfit<dim>> &misfits)
    {
      const std::optional<Expression> holds = step_to_check(graph, where, true, dim);
      if (!holds || !domain.grid.processes().any(!domain.borders.empty()))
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

      claimed = domain.grid.processes().sum(claimed);
      if (const Wrong<dim> wrong = find_wrong(step, cut, domain.grid.processes());
          claimed > 0 && wrong.measure > 0)
        misfits.push_back({where.origin, wrong.place, true, wrong.measure / claimed, wrong.cells});
    }


    template <int dim>
    void
    check_source(Graph                     graph,
                 const Formula            &where,
                 const Domain<dim>        &domain,
                 const CellTree<dim>      &tree,
                 const unsigned int        index,
                 std::vector<Misfit<dim>> &misfits)
    {
      const Grid<dim>                &grid  = domain.grid;
      const SourcePlace              &place = domain.source_places[index];
      const std::optional<Expression> holds = step_to_check(graph, where, place.is_on_faces, dim);
      if (!holds)
        return;

      Enclosure              step(graph, {*holds});
      std::vector<Tile<dim>> cut;
      double                 claimed = 0;
      for (const SourceFace &face : grid.owned(domain.source_faces))
        if (face.source == index)
          {
            const Tile<dim> tile = tile_of(grid, face);
            claimed += face.is_chosen ? tile.measure() : 0;
            if (!step.over(tile.interior())[0].is_point())
              cut.push_back(tile);
          }
      const Wrong<dim> wrong =
        place.is_on_faces ?
          find_wrong(step, cut, grid.processes()) :
          find_wrong(graph, *holds, Tiles<dim>{domain, tree, false, subsections_at(place, domain)});
      if (wrong.measure == 0)
        return;

      for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
        if (domain.has_source(cell, index))
          claimed += Tile<dim>{cell, grid.at_vertices(grid.positions, cell)}.measure();
      misfits.push_back({where.origin,
                         wrong.place,
                         place.is_on_faces,
                         wrong.measure / std::max(grid.processes().sum(claimed), wrong.measure),
                         wrong.cells});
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
               find_wrong(graph, step, tiles).measure > 0;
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
    for (unsigned int s = 0; s < settings.sources.size(); ++s)
      check_source(settings.graph, settings.sources[s].where, domain, tree, s, misfits);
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

    for (std::size_t s = 0; s < settings.sources.size(); ++s)
      if (const auto &[density, origin] = settings.sources[s].density; density)
        if (const SourcePlace &place = domain.source_places[s]; jumps_within_tiles(
              settings.graph,
              {*density},
              Tiles<dim>{domain, tree, place.is_on_faces, subsections_at(place, domain)}))
          jumps.push_back({origin});

    // Jumps in Dirichlet values have a caveat of their own.
    const Problem &problem = *domain.problem;
    for (std::size_t b = 0; b < problem.boundaries.size(); ++b)
      if (const BoundarySettings *side = settings_of_boundary(settings, problem, b);
          side && side->condition != Condition::dirichlet)
        {
          Tiles<dim> faces{domain, tree, true, std::vector<bool>(problem.boundaries.size())};
          faces.is_chosen[b] = true;
          for (const Formula &datum : {side->value, side->transfer_coefficient})
            if (datum.value && jumps_within_tiles(settings.graph, {*datum.value}, faces))
              jumps.push_back({datum.origin});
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
