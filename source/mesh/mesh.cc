#include <fve/mesh/coarse_mesh.h>
#include <fve/mesh/locate.h>
#include <fve/mesh/mesh.h>
#include <fve/mesh/placement.h>
#include <fve/mesh/size_limit.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace fve
{
  namespace
  {
    /// Multigrid coarsens down to the patches, so they must resolve the coefficient's jumps, and
    /// there must be enough of them to share out.
    double
    fewest_patches(const Settings &settings, const Processes &processes)
    {
      if (settings.refinement.adaptive)
        return std::numeric_limits<double>::infinity();

      double fewest = std::max(64U, 16 * processes.size());
      if (!settings.materials.empty() ||
          !settings.graph.switches(settings.equation.diffusion.value).empty())
        fewest = std::max(fewest, settings.dimension == 2 ? 2048. : 512.);
      for (const FieldSettings &field : settings.fields)
        fewest = std::max(fewest, double(field.cells[0]) * field.cells[1] * field.cells[2]);
      return fewest;
    }
  } // namespace


  template <int dim>
  struct Mesh<dim>::State
  {
    State(const Settings &all_settings, const Processes &processes)
      : settings(all_settings.mesh)
      , processes(processes)
      , fewest_patches(fve::fewest_patches(all_settings, processes))
      , coarse(make_coarse_mesh<dim>(settings, {processes, all_settings.refinement.adaptive}))
      , triangulation(*coarse.triangulation)
    {
      if (!settings.map.value.empty())
        map.emplace(all_settings.graph, settings.map.value, dim);
    }

    /// How many of these refinements of the present patches are left to the lattice.
    unsigned int
    depth_for(const unsigned int refinements) const
    {
      // Such a patch's stencils fit in a core's cache.
      unsigned int depth = std::min(refinements, dim == 2 ? 6U : 4U);
      while (depth > 0 && std::ldexp(triangulation.n_global_active_cells(),
                                     dim * (refinements - depth)) < fewest_patches)
        --depth;
      return depth;
    }

    MeshSize
    size_after(const unsigned int more_refinements) const
    {
      const unsigned int refinements = std::min(lattice.depth + more_refinements, 300U);
      const double n_cells = std::ldexp(triangulation.n_global_active_cells(), dim * refinements);
      return {dim,
              n_cells,
              n_cells / Lattice<dim>{depth_for(refinements)}.cells_per_patch(),
              double(triangulation.n_cells(0))};
    }

    void
    refine_globally(const unsigned int times)
    {
      const unsigned int refinements = lattice.depth + times;
      lattice.depth                  = depth_for(refinements);
      triangulation.refine_global(refinements - lattice.depth);
      list_cells();
    }

    void
    list_cells()
    {
      cells.clear();
      for (const auto &cell : triangulation.active_cell_iterators())
        cells.push_back(cell);
    }

    const TriaCell<dim> &
    cell_of(const Grid<dim> &grid, const Index cell) const
    {
      return cells[grid.patches[grid.lattice.patch_of(cell)].active_cell_index];
    }

    void
    place(const TriaCell<dim> &cell, const Lattice<dim> &slots, std::vector<Vec<dim>> &points) const
    {
      if (coarse.curved_points.empty())
        place_by_refinement(cell, slots, points);
      else
        place_on_curved_cell(cell, slots, coarse.curved_points, points);
      if (map)
        apply_map(*map, settings.map.origin, points);
    }

    MeshSettings settings;
    Processes    processes;
    double       fewest_patches;

    CoarseMesh<dim>             coarse;
    dealii::Triangulation<dim> &triangulation;
    std::optional<Program>      map;
    Lattice<dim>                lattice;
    /// By active cell index.
    std::vector<TriaCell<dim>> cells;
  };


  template <int dim>
  Mesh<dim>::Mesh(const Settings &settings, const Processes &processes)
    : state(std::make_unique<State>(settings, processes))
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
    if (plan.cycles.value && !plan.adaptive && plan.tolerance == 0 &&
        plan.maximum_unknowns.value == 0)
      refuse_beyond_memory(refinements + *plan.cycles.value - 1, plan.cycles.origin);

    state->refine_globally(refinements);
  }


  template <int dim>
  Mesh<dim>::~Mesh() = default;


  template <int dim>
  Grid<dim>
  Mesh<dim>::make_grid() const
  {
    Grid<dim> grid = fve::make_grid<dim>(state->triangulation,
                                         state->lattice,
                                         [&](const auto &cell, const auto &lattice, auto &points) {
                                           state->place(cell, lattice, points);
                                         });
    grid.constrain(grid.positions);

    const MeshSettings &settings = state->settings;
    const bool          hangs    = state->processes.any(!grid.hanging_cells.empty());
    const auto          advice   = [&](const std::string &usual) {
      return hangs ? "Hanging vertices cut the curves too short. Raise Mesh/Refinements." : usual;
    };
    state->processes.fail_together([&] {
      if (state->map)
        refuse_folded_cells(grid,
                            settings.map.origin,
                            advice("A Map must be one to one, and must not mirror the mesh."));
      else if (!settings.generator.value.empty())
        refuse_folded_cells(
          grid, settings.generator.origin, advice("Check the Generator arguments."));
      else if (!settings.file.value.empty())
        refuse_folded_cells(
          grid, settings.file.origin, "Mesh \"" + settings.file.value + "\" more finely there.");
    });
    return grid;
  }


  template <int dim>
  void
  Mesh<dim>::refine_globally()
  {
    state->refine_globally(1);
  }


  template <int dim>
  void
  Mesh<dim>::refine(const Grid<dim> &grid, const std::vector<Index> &cells)
  {
    for (const Index cell : cells)
      state->cell_of(grid, cell)->set_refine_flag();
    state->triangulation.execute_coarsening_and_refinement();
    state->list_cells();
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
      {dim, n_cells, n_cells * next.patches / next.cells, next.coarse_cells}, state->processes);
  }


  template <int dim>
  bool
  Mesh<dim>::curved_boundary_holds(const Vec<dim> &point) const
  {
    const Lattice<dim>    fine{dim == 2 ? 5 : 4};
    std::vector<Vec<dim>> corners(n_vertices<dim>), points(fine.slots_per_patch());

    const auto holds = [&](const TriaCell<dim> &patch) {
      state->place(patch, Lattice<dim>{0}, corners);
      const Box<dim> box = Box<dim>::around(corners);
      if (!box.is_within(box.diagonal(), point))
        return false;

      // Even this lattice cuts a curve's chords; by less than this, if it turns by a right angle.
      const double sagitta = 0.25 * box.diagonal() / (fine.k() * fine.k());
      state->place(patch, fine, points);
      for (Index cell = 0; cell < fine.cells_per_patch(); ++cell)
        {
          PerVertex<dim, Vec<dim>> vertices;
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            vertices[v] = points[fine.slots_of(cell)[v]];
          if (const auto nearest = nearest_in_cell<dim>(vertices, point);
              nearest && nearest->distance <= sagitta)
            return true;
        }
      return false;
    };

    const bool is_curved = state->map || !state->coarse.curved_points.empty() ||
                           !state->settings.generator.value.empty();
    bool found = false;
    state->processes.fail_together([&] {
      for (const TriaCell<dim> &cell : state->cells)
        found =
          found || (is_curved && cell->is_locally_owned() && cell->at_boundary() && holds(cell));
    });
    return state->processes.any(found);
  }


  template <int dim>
  std::vector<unsigned int>
  Mesh<dim>::pieces(const Grid<dim> &grid) const
  {
    constexpr unsigned int    unseen = -1;
    std::vector<unsigned int> coarse_pieces(state->triangulation.n_cells(0), unseen);
    unsigned int              n_pieces = 0;
    for (const auto &seed : state->triangulation.cell_iterators_on_level(0))
      if (coarse_pieces[seed->index()] == unseen)
        {
          coarse_pieces[seed->index()] = n_pieces++;
          for (std::vector front{seed}; !front.empty();)
            {
              const auto cell = front.back();
              front.pop_back();
              for (const unsigned int f : cell->face_indices())
                if (!cell->at_boundary(f) && coarse_pieces[cell->neighbor_index(f)] == unseen)
                  {
                    coarse_pieces[cell->neighbor_index(f)] = n_pieces - 1;
                    front.push_back(cell->neighbor(f));
                  }
            }
        }

    std::vector<unsigned int> pieces;
    pieces.reserve(grid.patches.size());
    for (const Patch &patch : grid.patches)
      pieces.push_back(coarse_pieces[coarse_index<dim>(state->cells[patch.active_cell_index])]);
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
  const std::vector<std::string> &
  Mesh<dim>::remarks() const
  {
    return state->coarse.remarks;
  }


  template class Mesh<2>;
  template class Mesh<3>;
} // namespace fve
