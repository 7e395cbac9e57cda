#include "problem/evaluate_in_cell.h"
#include "problem/material_slips.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    /// About so many of a material's cells are tested for an earlier material's claim.
    constexpr double n_sampled_cells = 1e4;


    /// Whether the subsection of this part claims any of these cells.
    template <int dim>
    bool
    claims_any(const Domain<dim>        &domain,
               const Labels             &labels,
               const MaterialPart       &part,
               const std::vector<Index> &cells)
    {
      const Grid<dim> &grid  = domain.grid;
      const Datum     &where = domain.problem->materials[part.material].where;
      if (!where)
        return std::any_of(cells.begin(), cells.end(), [&](const Index cell) {
          const std::vector<Group> &groups = labels[grid.patch_of(cell).label];
          return std::any_of(
            groups.begin(), groups.end(), [&](const Group &group) { return group.id == part.id; });
        });

      std::vector<Vec<dim>> centres(cells.size());
      for (std::size_t c = 0; c < cells.size(); ++c)
        centres[c] = grid.centre(cells[c]);
      const std::vector<double> holds = evaluate_in_cells(where, grid, cells, centres.data());
      return std::any_of(holds.begin(), holds.end(), [](const double value) { return value != 0; });
    }


    template <int dim>
    std::vector<Index>
    some_cells_of(const Domain<dim> &domain, const std::size_t part)
    {
      const Index        stride = Index(domain.material_parts[part].n_cells / n_sampled_cells) | 1U;
      std::vector<Index> cells;
      for (Index cell = 0; cell < domain.grid.n_owned_cells(); cell += stride)
        if (domain.cell_parts[cell] == part)
          cells.push_back(cell);
      return cells;
    }
  } // namespace


  template <int dim>
  void
  warn_of_materials(const Domain<dim> &domain, const Labels &labels, Log &log)
  {
    const std::vector<Material> &materials      = domain.problem->materials;
    const auto                   sets_diffusion = [&](const std::size_t m) {
      return materials[m].diffusion.origin.name != materials[0].diffusion.origin.name;
    };

    // Part m is that of material m.
    for (std::size_t m = 2; m < materials.size(); ++m)
      if (!sets_diffusion(m))
        {
          const std::vector<Index> cells = some_cells_of(domain, m);
          for (std::size_t other = 1; other < m; ++other)
            if (sets_diffusion(other) && domain.grid.processes().any(claims_any(
                                           domain, labels, domain.material_parts[other], cells)))
              log.warn(materials[m].origin.say(
                fmt::format("it takes cells from Material {0} and sets no Diffusion, so they get "
                            "Equation's, not that of {0}.\n  Set its Diffusion.",
                            materials[other].name)));
        }
  }


  template void
  warn_of_materials(const Domain<2> &, const Labels &, Log &);
  template void
  warn_of_materials(const Domain<3> &, const Labels &, Log &);
} // namespace fve
