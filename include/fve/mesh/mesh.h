#pragma once

#include <fve/formats/groups.h>
#include <fve/input/settings.h>
#include <fve/mesh/grid.h>

namespace fve
{
  /// The user's mesh, distributed over the processes, through its refinements. All functions that
  /// change or flatten it are collective.
  template <int dim>
  class Mesh
  {
  public:
    /// Refuses a mesh that the settings would refine beyond the memory.
    Mesh(const Settings &settings, const Processes &processes);

    ~Mesh();

    /// Refuses a cell that folds over.
    Grid<dim>
    make_grid() const;

    void
    refine_globally();

    /// Refines these cells of the latest grid, and others to keep neighbours within one level.
    void
    refine(const Grid<dim> &grid, const std::vector<Index> &cells);

    /// Interpolates nodal values from the grid before the latest refinement to the one after it,
    /// as a first guess. They are zero in cells that came to this process from far away.
    Array<double>
    carry_over(const Grid<dim> &from, const Array<double> &values, const Grid<dim> &to) const;

    /// False where p4est's depth or the precision of the coordinates is used up.
    bool
    can_refine(const Grid<dim> &grid, Index cell) const;

    /// Says why a refinement to this many cells cannot be solved on here.
    std::optional<std::string>
    why_too_large(double n_cells) const;

    /// Whether a point that the grid misses lies within the curved boundary that it approximates.
    bool
    curved_boundary_holds(const Vec<dim> &point) const;

    /// For each patch, which of the mesh's pieces it is in. Cells of a piece connect through faces.
    std::vector<unsigned int>
    pieces(const Grid<dim> &grid) const;

    const Labels &
    materials() const;

    const Labels &
    boundaries() const;

    /// What reading the mesh has found.
    const Log &
    log() const;

  private:
    struct State;
    std::unique_ptr<State> state;
  };
} // namespace fve
