#include "base/threads.h"
#include "expression/evaluate_at.h"
#include "expression/program.h"
#include "mesh/carry_over.h"
#include "mesh/coarse_mesh.h"
#include "mesh/facets.h"
#include "mesh/hanging.h"
#include "mesh/layers.h"
#include "mesh/marks.h"
#include "mesh/mesh.h"
#include "mesh/patch_size.h"
#include "mesh/perturbation.h"
#include "mesh/placement.h"
#include "mesh/removal.h"
#include "mesh/size_limit.h"

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <fmt/ranges.h>

namespace fve
{
  namespace
  {
    /// From so many unrefined cells on, connecting a Triangulation takes longer than solving does.
    constexpr Index many_cells = 10'000;

    bool
    pairs_faces(const Settings &settings)
    {
      return std::any_of(settings.boundaries.begin(),
                         settings.boundaries.end(),
                         [](const auto &one) { return one.condition == Condition::periodic; }) ||
             std::any_of(settings.interfaces.begin(),
                         settings.interfaces.end(),
                         [](const auto &one) { return one.resistance.value.has_value(); }) ||
             std::any_of(settings.coupled.begin(), settings.coupled.end(), pairs_faces);
    }


    /// All the numbers by which the meshes of one case can differ. Empty if they may do so
    /// through a table or a field.
    std::string
    recipe_of(const Settings &all, const Processes &processes)
    {
      const MeshSettings &mesh   = all.mesh;
      std::string         recipe = fmt::format("{} {} {} {} {} {} {} {} {} {} {}",
                                       mesh.lower_corner,
                                       mesh.upper_corner,
                                       mesh.cells.value,
                                       mesh.lines,
                                       mesh.generator_arguments.value,
                                       mesh.refinements.value,
                                       mesh.scale.value.value_or(0),
                                       mesh.refines_locally,
                                       all.degree.value,
                                       fewest_patches(all, processes),
                                       std::pair(all.refinement.is_empty(), pairs_faces(all)));
      for (const Expression node : all.graph.subexpressions(mesh.map.value))
        {
          const Graph::Term term = all.graph[node];
          if (is_table(term.operation))
            return "";
          recipe += fmt::format(
            " {} {} {} {} {}", node, int(term.operation), term.operands, term.value, term.index);
        }
      return mesh.remove_where.value || !mesh.surfaces.value.empty() ?
               "" :
               fmt::format("{} {} {} {}", recipe, mesh.map.value, mesh.perturb.value, mesh.seed);
    }

    /// Whether grids are filled straight from the unrefined cells, which then stay the patches.
    template <int dim>
    bool
    skips_triangulation(const Settings        &settings,
                        const CoarseMesh<dim> &coarse,
                        const double           fewest_patches)
    {
      const Cells<dim> &cells = coarse.cells;
      const bool is_large     = cells.size() > many_cells || (cells.tiling && cells.tiling->merges);
      const bool is_refined =
        coarse.halvings + settings.mesh.refinements.value > 0 || !settings.refinement.is_empty();

      // Processes then get whole columns of the layers, which AMG needs where those are thin.
      const bool has_columns = !settings.mesh.surfaces.value.empty() && !is_refined;
      return (is_large || has_columns) && !coarse.triangulation && std::isfinite(fewest_patches) &&
             (!is_refined || (cells.size() >= fewest_patches && !pairs_faces(settings)));
    }
  } // namespace


  template <int dim>
  struct Mesh<dim>::State
  {
    State(const Settings &all_settings, const Processes &processes, const ReadFields &read_fields)
      : settings(all_settings.mesh)
      , processes(processes)
      , fewest_patches(fve::fewest_patches(all_settings, processes))
      , distribution{processes, all_settings.mesh.refines_locally}
      , coarse(make_coarse_mesh<dim>(all_settings,
                                     distribution,
                                     std::isfinite(fewest_patches) ? fewest_patches : 1))
      , is_flat(skips_triangulation(all_settings, coarse, fewest_patches))
    {
      if (!settings.map.value.empty())
        map.emplace(all_settings.graph, settings.map.value, dim);
      if (!settings.surfaces.value.empty())
        processes.fail_together([&] {
          layers.emplace(all_settings, read_fields(Box<dim>::around(coarse.cells.vertices)));
        });
      lattice.degree = all_settings.degree.value;
      if (settings.remove_where.value)
        {
          whole  = std::move(coarse);
          coarse = remove_elements(*whole, std::vector<bool>(whole->cells.size()), distribution);
        }
      start();
    }

    /// Takes `coarse` as the unrefined mesh.
    void
    start()
    {
      pieces            = find_pieces(coarse.cells);
      lattice.depth     = 0;
      has_noted_pinches = false;
      if (is_flat)
        return;
      if (!coarse.triangulation)
        triangulate(coarse, settings, distribution);
      list_cells();
    }

    double
    n_patches() const
    {
      return is_flat ? coarse.cells.size() : coarse.triangulation->n_global_active_cells();
    }

    /// How many of these refinements of the present patches are left to the lattice.
    unsigned int
    depth_for(const unsigned int refinements) const
    {
      if (is_flat)
        return refinements;
      unsigned int depth = std::min(refinements, deepest_lattice<dim>);
      while (depth > 0 && std::ldexp(n_patches(), dim * (refinements - depth)) < fewest_patches)
        --depth;
      return depth;
    }

    MeshSize
    size_after(const unsigned int more_refinements) const
    {
      const unsigned int refinements = std::min(lattice.depth + more_refinements, 300U);
      const double       n_cells     = std::ldexp(n_patches(), dim * refinements);
      const double       n_triangulated =
        std::ldexp(n_patches(), dim * (refinements - depth_for(refinements)));
      return {
        dim, n_cells, is_flat ? 0 : n_triangulated, double(coarse.cells.size()), lattice.degree};
    }

    /// From the unrefined cells.
    void
    refine_to_first_mesh()
    {
      perturbation.reset();
      if (settings.perturb.value > 0)
        perturbation = Perturbation<dim>(
          settings, coarse, [&](const Index cell, const Lattice<dim> &slots, auto &points) {
            place(cell, slots, points);
          });
      refine_globally(coarse.halvings + settings.refinements.value);
    }

    /// The Triangulation takes the refinements that the lattice has no room for.
    void
    refine_globally(const unsigned int times)
    {
      recipe.clear();
      const unsigned int refinements = lattice.depth + times;
      lattice.depth                  = depth_for(refinements);
      if (refinements == lattice.depth)
        return;
      coarse.triangulation->refine_global(refinements - lattice.depth);
      list_cells();
    }

    /// A cell that was active keeps its old index, plus one, as its user index.
    void
    remember_cells() const
    {
      for (const TriaCell<dim> &cell : cells)
        cell->set_user_index(cell->active_cell_index() + 1);
    }

    void
    list_cells()
    {
      cells.clear();
      for (const auto &cell : coarse.triangulation->active_cell_iterators())
        cells.push_back(cell);
    }

    /// Before the latest refinement.
    std::pair<Index, Portion<dim>>
    predecessor(const Patch &patch) const
    {
      if (!coarse.triangulation)
        return {patch.active_cell_index, {}};

      typename dealii::Triangulation<dim>::cell_iterator cell = cells[patch.active_cell_index];

      Portion<dim> portion;
      for (; cell->user_index() == 0 && cell->level() > 0; cell = cell->parent())
        {
          unsigned int child = 0;
          while (cell->parent()->child_index(child) != cell->index())
            ++child;
          portion = {(reference_vertex<dim>(child) + portion.lower) * 0.5, portion.size / 2};
        }
      return {cell->user_index() - 1, portion};
    }

    /// The index of the ancestor on level 0. Its CellId would give p4est's number for it.
    Index
    coarse_cell_of(const Index active_cell_index) const
    {
      if (!coarse.triangulation)
        return active_cell_index;
      typename dealii::Triangulation<dim>::cell_iterator ancestor = cells[active_cell_index];
      while (ancestor->level() > 0)
        ancestor = ancestor->parent();
      return ancestor->index();
    }

    /// The portion of that ancestor which a cell takes up.
    Portion<dim>
    portion_of(const Index active_cell_index) const
    {
      if (!coarse.triangulation)
        return {};
      const dealii::CellId id = cells[active_cell_index]->id();
      Portion<dim>         portion;
      for (const unsigned int child : id.get_child_indices())
        portion.lower += reference_vertex<dim>(child) * (portion.size /= 2);
      return portion;
    }

    const TriaCell<dim> &
    cell_of(const Grid<dim> &grid, const Index cell) const
    {
      return cells[grid.patch_of(cell).active_cell_index];
    }

    /// Before the Map.
    void
    place(const Index            active_cell_index,
          const Lattice<dim>    &slots,
          std::vector<Vec<dim>> &points) const
    {
      if (!coarse.curved_points.empty())
        place_on_curved_cell(
          &coarse.curved_points[std::size_t(coarse_cell_of(active_cell_index)) * power(3, dim)],
          portion_of(active_cell_index),
          slots,
          points);
      else if (coarse.triangulation)
        place_by_refinement(cells[active_cell_index], slots, points);
      else
        place_between<dim>(coarse.cells.positions_of(active_cell_index), slots, points);

      if (perturbation)
        perturbation->move(
          coarse_cell_of(active_cell_index), portion_of(active_cell_index), slots, points);
    }

    bool
    moves_points() const
    {
      return map || layers;
    }

    /// Moves the points by the user's Map or between the Surfaces, and refuses one that is not
    /// finite.
    template <typename Points>
    void
    move(Points &points) const
    {
      if constexpr (dim == 3)
        if (layers)
          for_each_chunk(points.size(), 4096, [&](const std::size_t first, const std::size_t last) {
            layers->move(&points[first], last - first);
          });
      if (!map)
        return;
      for_each_chunk(points.size(), 4096, [&](const std::size_t first, const std::size_t last) {
        const std::vector<double> images =
          evaluate_at<dim>(*map, dim, &points[first], last - first);
        for (std::size_t p = first; p < last; ++p)
          {
            const double *image = &images[(p - first) * dim];
            for (int d = 0; d < dim; ++d)
              if (!std::isfinite(image[d]))
                settings.map.origin.refuse("it is not finite at " + to_string(points[p]) + ".");
            std::copy_n(image, dim, points[p].entries.begin());
          }
      });
    }

    /// Before the Map.
    Grid<dim>
    make_grid() const
    {
      if (is_flat)
        {
          Grid<dim> grid = fve::make_grid<dim>(make_patchwork(coarse.cells, lattice, processes),
                                               [&](const Patch &patch, auto &points) {
                                                 place(patch.active_cell_index, lattice, points);
                                               });
          grid.tiling    = coarse.cells.tiling;
          return grid;
        }
      Grid<dim> grid = fve::make_grid<dim>(
        *coarse.triangulation,
        lattice,
        [&](const TriaCell<dim> &cell, const Lattice<dim> &slots, auto &points) {
          place(cell->active_cell_index(), slots, points);
        });
      for (Patch &patch : grid.patches)
        patch.element = coarse.cells.elements[coarse_cell_of(patch.active_cell_index)];
      return grid;
    }

    /// In a thin curved layer, a hanging vertex would fold its cell. So the coarser cell there is
    /// refined too. Says whether there is any. Collective.
    bool
    flag_cells_that_cut_curves() const
    {
      if (!moves_points() && coarse.curved_points.empty() && settings.generator.value.empty())
        return false;
      Grid<dim> grid = make_grid();
      processes.fail_together([&] { move(grid.positions); });

      bool has_flagged = false;
      for (const BoundaryFace &face : find_faces_far_from_curves(grid))
        if (const auto coarser = cell_of(grid, face.cell)->neighbor(face.number);
            coarser->is_locally_owned())
          {
            coarser->set_refine_flag();
            has_flagged = true;
          }
      return processes.any(has_flagged);
    }

    MeshSettings settings;
    Processes    processes;
    double       fewest_patches;
    Distribution distribution;

    CoarseMesh<dim> coarse;

    /// Whether it has no Triangulation.
    const bool is_flat;

    /// With `Remove where`: the mesh before any removal or refinement, and its first grid's extent.
    std::optional<CoarseMesh<dim>> whole;
    std::optional<Box<dim>>        full_extent;
    /// Of each coarse cell.
    Array<unsigned int>              pieces;
    std::optional<Program>           map;
    std::optional<Layers>            layers;
    bool                             has_noted_pinches = false;
    std::optional<Perturbation<dim>> perturbation;
    Lattice<dim>                     lattice;

    /// Those of the Triangulation, by active cell index.
    std::vector<TriaCell<dim>> cells;

    /// Empty once the cells have changed.
    std::string recipe;
  };


  template <int dim>
  Mesh<dim>::Mesh(const Settings   &settings,
                  const Processes  &processes,
                  const ReadFields &read_fields)
    : state(std::make_unique<State>(settings, processes, read_fields))
  {
    const auto refuse_beyond_memory = [&](const double refinements, const Origin &origin) {
      if (const auto cause =
            fve::why_too_large(state->size_after(std::min(refinements, 300.)), processes))
        origin.refuse(*cause + ".\n  Ask for fewer.");
    };

    const double halvings = state->coarse.halvings;
    refuse_beyond_memory(halvings, settings.mesh.cells.origin);
    const double refinements = halvings + settings.mesh.refinements.value;
    refuse_beyond_memory(refinements, settings.mesh.refinements.origin);

    const RefinementSettings &plan = settings.refinement;
    if (plan.cycles.value && !plan.adaptive && !plan.rebuilds && plan.tolerance == 0 &&
        plan.maximum_unknowns.value == 0)
      refuse_beyond_memory(refinements + *plan.cycles.value - 1, plan.cycles.origin);

    state->refine_to_first_mesh();
    state->recipe = recipe_of(settings, processes);
  }


  template <int dim>
  bool
  Mesh<dim>::serves(const Settings &settings) const
  {
    return !state->recipe.empty() && state->recipe == recipe_of(settings, state->processes);
  }


  template <int dim>
  Mesh<dim>::Mesh(Mesh &&other) noexcept = default;


  template <int dim>
  Mesh<dim> &
  Mesh<dim>::operator=(Mesh &&other) noexcept = default;


  template <int dim>
  Mesh<dim>::~Mesh() = default;


  template <int dim>
  std::vector<Vec<dim>>
  Mesh<dim>::element_centres() const
  {
    std::vector<Vec<dim>> centres = fve::element_centres(state->whole.value());
    state->move(centres);
    return centres;
  }


  template <int dim>
  void
  Mesh<dim>::remove(const std::vector<bool> &is_removed)
  {
    if (!state->full_extent)
      state->full_extent = bounding_box(make_grid());
    state->coarse = remove_elements(*state->whole, is_removed, state->distribution);
    state->start();
    state->refine_to_first_mesh();
  }


  template <int dim>
  std::vector<unsigned int>
  Mesh<dim>::element_pieces() const
  {
    std::vector<unsigned int> pieces(state->whole.value().cells.size(), invalid_index);
    for (Index cell = 0; cell < state->coarse.cells.size(); ++cell)
      pieces[state->coarse.cells.elements[cell]] = state->pieces[cell];
    return pieces;
  }


  template <int dim>
  Box<dim>
  Mesh<dim>::full_extent(const Grid<dim> &grid) const
  {
    return state->full_extent ? *state->full_extent : bounding_box(grid);
  }


  template <int dim>
  Grid<dim>
  Mesh<dim>::make_grid() const
  {
    Grid<dim> grid = state->make_grid();
    grid.is_split =
      state->coarse.cells.is_split && state->n_patches() == state->coarse.cells.size();

    if constexpr (dim == 3)
      if (state->layers && !std::exchange(state->has_noted_pinches, true))
        state->layers->note_pinches(grid, state->coarse.log);
    state->processes.fail_together([&] { state->move(grid.positions); });
    grid.is_curved = grid.degree() > 1 && may_be_curved();

    const MeshSettings &settings = state->settings;
    const bool          hangs    = state->processes.any(!grid.hanging_cells.empty());
    if (hangs)
      grid.positions = conforming_positions(grid);

    if (state->moves_points() && grid.is_curved &&
        state->processes.any(find_fold(grid).has_value()))
      {
        state->coarse.log.note(std::string(state->map ? "The Map" : "A surface") +
                               " changes too fast within some cells for curved ones to follow it, "
                               "so all cells have straight edges.");
        straighten(grid);
      }

    const auto advice = [&](const std::string &usual) {
      return hangs ? "Hanging vertices cut the curves too short. Raise Mesh/Refinements." : usual;
    };
    state->processes.fail_together([&] {
      if (state->perturbation)
        refuse_folded_cells(grid, settings.perturb.origin, "Perturb less, or try another Seed.");
      else if (state->layers)
        refuse_folded_cells(grid, settings.surfaces.origin, advice("Raise Least thickness."));
      else if (state->map)
        refuse_folded_cells(grid,
                            settings.map.origin,
                            advice("A Map must be one to one, and must not mirror the mesh."));
      else if (!settings.generator.value.empty())
        refuse_folded_cells(
          grid, settings.generator.origin, advice("Check the Generator arguments."));
      else if (!settings.file.value.empty() &&
               (grid.is_curved || grid.n_global_cells() > state->coarse.cells.size()))
        refuse_folded_cells(
          grid, settings.file.origin, "Mesh \"" + settings.file.value + "\" more finely there.");
    });
    return grid;
  }


  template <int dim>
  void
  Mesh<dim>::refine_globally()
  {
    state->remember_cells();
    state->refine_globally(1);
  }


  template <int dim>
  void
  Mesh<dim>::shrink_patches(const unsigned int depth)
  {
    Assert(!state->is_flat, dealii::ExcInternalError());
    state->fewest_patches = std::ldexp(state->n_patches(), dim * (state->lattice.depth - depth));

    if (const auto cause = fve::why_too_large(state->size_after(0), state->processes))
      throw RunError("To follow the joints and periodic sides, " + *cause +
                     ".\n  Ask for fewer cells.");
    state->refine_globally(0);
  }


  template <int dim>
  void
  Mesh<dim>::refine(const Grid<dim> &grid, const std::vector<Index> &cells)
  {
    state->remember_cells();
    refine_further(grid, cells);
  }


  template <int dim>
  void
  Mesh<dim>::refine_further(const Grid<dim> &grid, const std::vector<Index> &cells)
  {
    state->recipe.clear();
    for (const Index cell : cells)
      state->cell_of(grid, cell)->set_refine_flag();
    do
      {
        state->coarse.triangulation->execute_coarsening_and_refinement();
        state->list_cells();
      }
    while (state->flag_cells_that_cut_curves());
  }


  template <int dim>
  Array<double>
  Mesh<dim>::carry_over(const Grid<dim>     &from,
                        const Array<double> &values,
                        const Grid<dim>     &to) const
  {
    return fve::carry_over<dim>(
      from, values, to, [&](const Patch &patch) { return state->predecessor(patch); });
  }


  template <int dim>
  bool
  Mesh<dim>::can_refine(const Grid<dim> &grid, const Index cell) const
  {
    const auto corners = grid.at_vertices(grid.positions, cell);
    return state->cell_of(grid, cell)->level() < (dim == 2 ? 28 : 17) &&
           norm(corners.back() - corners.front()) > 1e-11 * norm(corners.front());
  }


  template <int dim>
  std::optional<std::string>
  Mesh<dim>::why_too_large(const double n_cells) const
  {
    const MeshSize next = state->size_after(1);
    return fve::why_too_large(
      {dim, n_cells, n_cells * next.patches / next.cells, next.coarse_cells, next.degree},
      state->processes);
  }


  template <int dim>
  bool
  Mesh<dim>::may_be_curved() const
  {
    return state->moves_points() || !state->coarse.curved_points.empty() ||
           !state->settings.generator.value.empty();
  }


  template <int dim>
  void
  Mesh<dim>::place(const Patch           &patch,
                   const Lattice<dim>    &slots,
                   std::vector<Vec<dim>> &points) const
  {
    points.resize(slots.slots_per_patch());
    state->place(patch.active_cell_index, slots, points);
    state->move(points);
  }


  template <int dim>
  double
  Mesh<dim>::facet_misfit() const
  {
    return state->coarse.facet_misfit;
  }


  template <int dim>
  std::optional<Vec<dim>>
  Mesh<dim>::place_for(const Vec<dim> &point) const
  {
    const auto contains = [&](const Index index) {
      return curved_patch_contains(
        point, [&](const Lattice<dim> &slots, auto &points) { place({index}, slots, points); });
    };

    bool found = false;
    state->processes.fail_together([&] {
      if (may_be_curved() && state->coarse.triangulation)
        for (const TriaCell<dim> &cell : state->cells)
          found = found || (cell->is_locally_owned() && cell->at_boundary() &&
                            contains(cell->active_cell_index()));
      else if (may_be_curved())
        for (const BoundaryFace &face : state->coarse.cells.boundary_faces)
          found = found || contains(face.cell);
    });
    if (state->processes.any(found))
      return point;

    const auto nearest = state->moves_points() ?
                           std::nullopt :
                           snap_to_facets(state->coarse.cells, state->coarse.bulges, point);
    if (nearest)
      state->coarse.log.note("The point " + to_string(point) +
                             " lies just beyond the mesh's flat faces, so it moves to " +
                             to_string(*nearest) + ".");
    return nearest;
  }


  template <int dim>
  std::vector<CellMark>
  Mesh<dim>::marks(const Grid<dim> &grid) const
  {
    const CoarseMesh<dim> &coarse = state->coarse;
    std::vector<CellMark>  marks;
    for (Index patch = 0; patch < grid.patches.size() && !coarse.marks.empty(); ++patch)
      {
        const Index index = grid.patches[patch].active_cell_index;
        const Index cell  = state->coarse_cell_of(index);
        for (const CellMark &mark : items_of_cells(coarse.marks, cell, cell + 1))
          if (coarse.triangulation)
            {
              const typename dealii::Triangulation<dim>::cell_iterator ancestor(
                coarse.triangulation.get(), 0, cell);
              PerVertex<dim, Index> corners;
              for (unsigned int v = 0; v < n_vertices<dim>; ++v)
                corners[v] = ancestor->vertex_index(v);
              hand_down(turn_mark<dim>(mark, coarse.cells.corners[cell], corners),
                        state->portion_of(index),
                        grid.lattice,
                        patch,
                        marks);
            }
          else
            hand_down(mark, {}, grid.lattice, patch, marks);
      }
    sort_by_cell(marks);
    return marks;
  }


  template <int dim>
  const CellArray &
  Mesh<dim>::array(const Setting<std::string> &name) const
  {
    for (const CellArray &array : state->coarse.arrays)
      if (array.name == name.value)
        return array;
    name.origin.refuse("an array is read from the mesh file, and this run's mesh has none.");
  }


  template <int dim>
  std::vector<unsigned int>
  Mesh<dim>::pieces(const Grid<dim> &grid) const
  {
    std::vector<unsigned int> pieces(grid.patches.size());
    for_each_index(pieces.size(), [&](const Index patch) {
      pieces[patch] = state->pieces[state->coarse_cell_of(grid.patches[patch].active_cell_index)];
    });
    return pieces;
  }


  template <int dim>
  const Labels &
  Mesh<dim>::materials() const
  {
    return state->coarse.materials;
  }


  template <int dim>
  const Labels &
  Mesh<dim>::boundaries() const
  {
    return state->coarse.boundaries;
  }


  template <int dim>
  Log &
  Mesh<dim>::log() const
  {
    return state->coarse.log;
  }


  template class Mesh<2>;
  template class Mesh<3>;
} // namespace fve
