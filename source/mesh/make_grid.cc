#include "mesh/hanging.h"
#include "mesh/make_grid.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_tools.h>

namespace fve
{
  namespace
  {
    template <int dim>
    std::vector<TriaCell<dim>>
    list_patches(const dealii::Triangulation<dim> &triangulation, Patchwork<dim> &patchwork)
    {
      std::vector<TriaCell<dim>> cells, ghost_cells;
      cells.reserve(triangulation.n_active_cells());
      for (const auto &cell : triangulation.active_cell_iterators())
        if (!cell->is_artificial())
          (cell->is_locally_owned() ? cells : ghost_cells).push_back(cell);
      const Index n_owned = cells.size();

      const auto is_before = [](const TriaCell<dim> &a, const TriaCell<dim> &b) {
        return a->global_active_cell_index() < b->global_active_cell_index();
      };
      if (!std::is_sorted(cells.begin(), cells.end(), is_before))
        std::sort(cells.begin(), cells.end(), is_before);
      std::sort(ghost_cells.begin(), ghost_cells.end(), is_before);

      std::vector<GlobalIndex> ghosts;
      for (const auto &cell : ghost_cells)
        {
          cells.push_back(cell);
          ghosts.push_back(cell->global_active_cell_index());
        }
      for (const auto &cell : cells)
        patchwork.patches.push_back({cell->active_cell_index(), cell->material_id()});
#if DEAL_II_VERSION_GTE(9, 7, 0)
      const Processes processes{triangulation.get_mpi_communicator()};
#else
      const Processes processes{triangulation.get_communicator()};
#endif
      patchwork.patch_exchange = Exchange(processes, n_owned, std::move(ghosts));
      return cells;
    }


    /// FE_Q(2) has one degree of freedom on each entity, and FE_Q(1) on each corner, so a
    /// DoFHandler gives every entity a number and an owner.
    template <int dim>
    void
    number_entities(const dealii::Triangulation<dim> &triangulation,
                    const std::vector<TriaCell<dim>> &cells,
                    Patchwork<dim>                   &patchwork)
    {
      const dealii::FE_Q<dim> fe(patchwork.lattice.depth == 0 ? 1 : 2);
      dealii::DoFHandler<dim> dof_handler(triangulation);
      dof_handler.distribute_dofs(fe);

      const auto order = dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(fe.degree);
      std::vector<GlobalIndex> indices(fe.n_dofs_per_cell());
      patchwork.entities.reserve(cells.size() * indices.size());
      for (const auto &cell : cells)
        {
          const typename dealii::DoFHandler<dim>::active_cell_iterator dof_cell(
            &triangulation, cell->level(), cell->index(), &dof_handler);
          dof_cell->get_dof_indices(indices);
          for (const unsigned int i : order)
            patchwork.entities.push_back(indices[i]);
        }
      patchwork.n_owned_entities = dof_handler.n_locally_owned_dofs();
    }
  } // namespace


  template <int dim>
  Patchwork<dim>
  make_patchwork(const dealii::Triangulation<dim> &triangulation, const Lattice<dim> &lattice)
  {
    Patchwork<dim> patchwork;
    patchwork.lattice                      = lattice;
    const std::vector<TriaCell<dim>> cells = list_patches(triangulation, patchwork);
    number_entities(triangulation, cells, patchwork);

    for (Index patch = 0; patch < cells.size(); ++patch)
      for (unsigned int f = 0; f < 2 * dim; ++f)
        if (cells[patch]->at_boundary(f))
          patchwork.boundary_faces.push_back({patch, f, cells[patch]->face(f)->boundary_id()});

    if (lattice.depth == 0)
      patchwork.hanging =
        find_hanging_vertices<dim>(cells, patchwork.entities, patchwork.patch_exchange);
    return patchwork;
  }


  template <int dim>
  Grid<dim>
  make_grid(const dealii::Triangulation<dim> &triangulation,
            const Lattice<dim>               &lattice,
            const PlacePatch<dim>            &place_patch)
  {
    std::vector<TriaCell<dim>> cells;
    for (const auto &cell : triangulation.active_cell_iterators())
      cells.push_back(cell);
    return make_grid<dim>(make_patchwork(triangulation, lattice),
                          [&](const Patch &patch, std::vector<Vec<dim>> &points) {
                            place_patch(cells[patch.active_cell_index], lattice, points);
                          });
  }


  template Patchwork<2>
  make_patchwork(const dealii::Triangulation<2> &, const Lattice<2> &);
  template Patchwork<3>
  make_patchwork(const dealii::Triangulation<3> &, const Lattice<3> &);
  template Grid<2>
  make_grid<2>(const dealii::Triangulation<2> &, const Lattice<2> &, const PlacePatch<2> &);
  template Grid<3>
  make_grid<3>(const dealii::Triangulation<3> &, const Lattice<3> &, const PlacePatch<3> &);
} // namespace fve
