#pragma once

#include "formats/cell_array.h"
#include "formats/groups.h"
#include "input/settings.h"
#include "mesh/locate.h"

namespace fve
{
  struct Field;

  /// The user's mesh, distributed over the processes, through its refinements. All functions that
  /// change or flatten it are collective.
  template <int dim>
  class Mesh
  {
  public:
    /// Reads the fields that Surfaces uses, for a plan within this box.
    using ReadFields = std::function<std::vector<std::shared_ptr<const Field>>(const Box<dim> &)>;

    /// Refuses a mesh that the settings would refine beyond the memory.
    Mesh(const Settings &settings, const Processes &processes, const ReadFields &read_fields = {});

    Mesh(Mesh &&other) noexcept;

    Mesh &
    operator=(Mesh &&other) noexcept;

    ~Mesh();

    /// Whether it is as it was made, and these settings would make the same. They must be those of
    /// the same case, with other values for its definitions.
    bool
    serves(const Settings &settings) const;

    // These serve `Remove where`. An element is a cell of the mesh that the user gave.

    /// Those of all elements, removed or not.
    std::vector<Vec<dim>>
    element_centres() const;

    /// Starts anew without the flagged elements, in place of those that were flagged before.
    void
    remove(const std::vector<bool> &is_removed);

    /// Of each element; invalid_index for one that is removed.
    std::vector<unsigned int>
    element_pieces() const;

    /// The bounding box of a grid of this mesh, with the cells that were removed from it.
    Box<dim>
    full_extent(const Grid<dim> &grid) const;

    /// Refuses a cell that folds over.
    Grid<dim>
    make_grid() const;

    void
    refine_globally();

    /// Keeps the cells, and groups them into patches of this lesser depth. It is a part of the
    /// latest refinement.
    void
    shrink_patches(unsigned int depth);

    /// Refines these cells of the latest grid, and others to keep neighbours within one level.
    void
    refine(const Grid<dim> &grid, const std::vector<Index> &cells);

    /// The same, as a part of the latest refinement.
    void
    refine_further(const Grid<dim> &grid, const std::vector<Index> &cells);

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

    /// What stands for a point that the grid misses: itself, if it lies within the curved boundary
    /// that the grid approximates; or, with a note in the log, the nearest point of a faceted one.
    std::optional<Vec<dim>>
    place_for(const Vec<dim> &point) const;

    /// Whether refinement may move new vertices off the flat faces.
    bool
    may_be_curved() const;

    /// Where refinement would put the slots of a finer lattice, in a patch of the latest grid.
    void
    place(const Patch &patch, const Lattice<dim> &slots, std::vector<Vec<dim>> &points) const;

    /// As in MeshFile.
    double
    facet_misfit() const;

    /// Those of the latest grid, sorted by cell.
    std::vector<CellMark>
    marks(const Grid<dim> &grid) const;

    /// That of a Field's `Array`.
    const CellArray &
    array(const Setting<std::string> &name) const;

    /// For each patch, which of the mesh's pieces it is in. Cells of a piece connect through faces.
    std::vector<unsigned int>
    pieces(const Grid<dim> &grid) const;

    const Labels &
    materials() const;

    const Labels &
    boundaries() const;

    /// What making the mesh, and placing points on it, has found.
    Log &
    log() const;

  private:
    struct State;
    std::unique_ptr<State> state;
  };
} // namespace fve
