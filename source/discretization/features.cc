#include "base/partition.h"
#include "discretization/face_terms.h"
#include "discretization/features.h"
#include "discretization/hanging_faces.h"
#include "discretization/integrands.h"
#include "discretization/joint_flows.h"
#include "discretization/source_terms.h"
#include "discretization/terms.h"
#include "linear_algebra/local_system.h"

namespace fve
{
  namespace
  {
    template <int dim, typename System>
    void
    add_well(const CellBatch<dim> &cell, const WellSite<dim> &site, System &system)
    {
      const Grid<dim> &grid      = cell.grid;
      const auto [inflow, slope] = well_flow(cell.domain, cell.solution, site);
      const double rate          = lane_of(cell.usable(slope), 0);
      const double present =
        rate != 0 ? grid.value_at(cell.solution.values, site.cell, site.xi) : 0;
      for (unsigned int i = 0; i < system.rhs.size(); ++i)
        {
          const double test = grid.lattice.shape_value(i, site.xi);
          for (unsigned int j = 0; j < system.rhs.size() && rate != 0; ++j)
            system.matrix[i][j] += test * rate * grid.lattice.shape_value(j, site.xi);
          system.row_sums[i] += test * rate;
          system.rhs[i] += test * (inflow + rate * present);
        }
    }
  } // namespace


  template <int dim>
  Features<dim>::Features(const Domain<dim>  &domain,
                          const Solution     &solution,
                          const Method        method,
                          const Linearisation linearisation)
    : cell(domain, solution, linearisation)
    , rules(domain, method)
    , has_hanging_terms(method == Method::fve && domain.grid.degree() == 1)
    , is_advective(has_advective_weak_form(domain, method))
  {
  }


  template <int dim>
  std::vector<Index>
  Features<dim>::cells_among(const Index first, const Index last) const
  {
    const Domain<dim> &domain = cell.domain;
    std::vector<Index> cells;
    if (cell.linearisation == Linearisation::diffusion_alone)
      return cells;
    const auto add = [&](const auto &items) {
      for (const auto &item : items_of_cells(items, first, last))
        cells.push_back(item.cell);
    };
    add(domain.natural_faces);
    add(domain.sheets);
    add(domain.well_sites);
    if (has_hanging_terms)
      add(domain.grid.hanging_cells);
    if (is_advective)
      {
        add(domain.dirichlet_faces);
        add(domain.joint_faces);
      }
    sort_and_drop_repeats(cells);
    return cells;
  }


  template <int dim>
  template <typename System>
  void
  Features<dim>::add(const Index index, System &system)
  {
    const Domain<dim> &domain = cell.domain;
    cell.reinit(index);

    for (const Face &face : items_of_cells(domain.natural_faces, index, index + 1))
      add_tested(natural_flows(cell, face, rules.on_faces[face.number]),
                 1,
                 rules.on_faces[face.number],
                 system);
    for (const Sheet<dim> &sheet : items_of_cells(domain.sheets, index, index + 1))
      add_tested(sheet_flows(cell, sheet, rules.on_faces[sheet.number]),
                 1,
                 rules.on_faces[sheet.number],
                 system);

    for (const WellSite<dim> &site : items_of_cells(domain.well_sites, index, index + 1))
      add_well(cell, site, system);
    if (const HangingCell<dim> *hanging = domain.grid.hanging_cell(index);
        hanging && has_hanging_terms)
      {
        CellSystem<dim> flows = carried_through_hanging_faces(cell, *hanging);
        flows += diffused_through_hanging_faces(cell, *hanging);
        for (unsigned int i = 0; i < n_vertices<dim>; ++i)
          {
            for (unsigned int j = 0; j < n_vertices<dim>; ++j)
              system.matrix[i][j] += flows.matrix[i][j];
            system.row_sums[i] += flows.row_sums[i];
            system.rhs[i] += flows.rhs[i];
          }
      }
    if (is_advective)
      subtract_carried_flows(system);
  }


  template <int dim>
  template <typename System>
  void
  Features<dim>::subtract_carried_flows(System &system)
  {
    const Domain<dim> &domain   = cell.domain;
    const Index        index    = cell.cells[0];
    const auto         subtract = [&](const BoundaryFace &face) {
      add_tested(
        carried_flows(cell, rules.on_faces[face.number]), -1, rules.on_faces[face.number], system);
    };
    for (const auto *faces : {&domain.natural_faces, &domain.dirichlet_faces})
      for (const Face &face : items_of_cells(*faces, index, index + 1))
        subtract(face);

    for (const JointFace<dim> &face : items_of_cells(domain.joint_faces, index, index + 1))
      if (!face.is_crossed)
        subtract(face);
      else
        {
          // The velocity is that of the side upstream.
          const std::vector<Crossing> carried = crossings(cell, face, rules.on_faces);
          for (const RulePoint<dim> &q : rules.on_faces[face.number].points)
            {
              const double rate = carried[q.index].in - carried[q.index].out;
              add_tested(ValueFlow{rate, rate * cell.solution.baseline}, 1, q, system);
            }
        }
  }


  template class Features<2>;
  template class Features<3>;
  template void
  Features<2>::add(Index, CellSystem<2> &);
  template void
  Features<2>::add(Index, LocalSystem &);
  template void
  Features<3>::add(Index, CellSystem<3> &);
  template void
  Features<3>::add(Index, LocalSystem &);
} // namespace fve
