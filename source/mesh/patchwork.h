#pragma once

#include "base/partition.h"
#include "mesh/grid.h"

#include <functional>

namespace fve
{
  /// A patch consists of *entities*: its corners, and the interiors of its edges, faces and itself,
  /// in lexicographic order. With k = 1 only the corners hold nodes, and only they count.
  template <int dim>
  unsigned int
  entities_per_patch(const Lattice<dim> &lattice)
  {
    return power(lattice.k() == 1 ? 2 : 3, dim);
  }

  template <int dim>
  unsigned int
  entity_at_vertex(const Lattice<dim> &lattice, const unsigned int vertex)
  {
    return Lattice<dim>{0, std::min(lattice.k(), 2U)}.node_at_vertex(vertex);
  }


  /// 0 or 1 if the entity lies on that side of its patch in direction d; else nothing.
  template <int dim>
  std::optional<unsigned int>
  side_of(const Lattice<dim> &lattice, const unsigned int entity, const int d)
  {
    if (lattice.k() == 1)
      return bit(entity, d);
    if (digit(entity, 3, d) == 1)
      return std::nullopt;
    return digit(entity, 3, d) / 2;
  }


  /// A HangingCell before the nodes have their local numbers.
  template <int dim>
  struct HangingVertices
  {
    Index                       cell    = 0;
    unsigned int                anchor  = 0;
    unsigned int                hanging = 0;
    PerVertex<dim, GlobalIndex> regular_dofs{};
  };


  /// For nodes or entities that are numbered process by process. The ghosts are those that
  /// `numbers` and the hanging cells name, and that this process does not own. Collective.
  template <int dim>
  Exchange
  exchange_for(const Processes                         &processes,
               const Index                              n_owned,
               const Array<GlobalIndex>                &numbers,
               const std::vector<HangingVertices<dim>> &hanging)
  {
    if (processes.size() == 1)
      return {processes, n_owned, {}};

    const GlobalIndex        first_owned = processes.sum_before(n_owned);
    std::vector<GlobalIndex> ghosts;
    const auto               need = [&](const GlobalIndex number) {
      if (number < first_owned || number >= first_owned + n_owned)
        ghosts.push_back(number);
    };
    std::for_each(numbers.begin(), numbers.end(), need);
    for (const HangingVertices<dim> &cell : hanging)
      std::for_each(cell.regular_dofs.begin(), cell.regular_dofs.end(), need);
    sort_and_drop_repeats(ghosts);
    return {processes, n_owned, std::move(ghosts)};
  }


  /// A process's own patches and then the ghosts that touch them, and how they are joined. It
  /// numbers the nodes where no DoFHandler can: on a mesh without a Triangulation, and after a cut.
  template <int dim>
  struct Patchwork
  {
    Lattice<dim>       lattice;
    std::vector<Patch> patches;
    Exchange           patch_exchange;

    /// Those of each patch. They are numbered process by process.
    Array<GlobalIndex> entities;
    Index              n_owned_entities = 0;

    /// Both are sorted by patch.
    std::vector<BoundaryFace>         boundary_faces;
    std::vector<HangingVertices<dim>> hanging;
  };


  /// Writes the positions of a patch's slots. Called from many threads.
  template <int dim>
  using PlaceSlots = std::function<void(const Patch &, std::vector<Vec<dim>> &)>;


  /// The boundary faces of the cells, from those of their patches. Both are sorted.
  template <int dim>
  std::vector<BoundaryFace>
  faces_of_cells(const Lattice<dim> &lattice, const std::vector<BoundaryFace> &of_patches);

  /// Numbers and places the nodes. Collective.
  template <int dim>
  Grid<dim>
  make_grid(Patchwork<dim> patchwork, const PlaceSlots<dim> &place_slots);
} // namespace fve
