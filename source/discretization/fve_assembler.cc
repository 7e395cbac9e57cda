#include "discretization/face_terms.h"
#include "discretization/fve_assembler.h"
#include "discretization/terms.h"

namespace fve
{
  namespace
  {
    /// What leaves one control volume enters its neighbour, so the scheme conserves.
    template <int dim>
    void
    add_sub_faces(CellBatch<dim> &cells, const Rule<dim> &rule, CellSystem<dim, Batch> &system)
    {
      for_each_surface_term(cells, rule, [&](const auto &term) {
        for (const SubFace &face : sub_faces<dim>)
          {
            FlowSum<dim> flow;
            for (const RulePoint<dim> &q : rule.part(face.index))
              flow.add(term(q, face.direction), q);
            system.add(face.from, flow);
            system.template add<-1>(face.to, flow);
          }
      });
    }


    template <int dim>
    void
    add_sub_cells(CellBatch<dim> &cells, const Rule<dim> &rule, CellSystem<dim, Batch> &system)
    {
      for_each_volume_term(cells, rule, [&](const auto &term, const Rule<dim> &its_rule) {
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          {
            FlowSum<dim> flow;
            for (const RulePoint<dim> &q : its_rule.part(v))
              flow.add(term(q), q);
            system.add(v, flow);
          }
      });
    }


    /// A hanging vertex has no control volume: its sub-cell joins the anchor's. That control volume
    /// then reaches to the faces shared with the cell's siblings. The flux there is the mean of the
    /// two sides', and each side adds its own half.
    template <int dim>
    CellSystem<dim>
    join_hanging_sub_cells(CellBatch<dim>         &cell,
                           const MethodRules<dim> &rules,
                           const HangingCell<dim> &hanging,
                           const CellSystem<dim>  &system)
    {
      CellSystem<dim> joined;
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        joined.add_row(hanging.hangs(v) ? hanging.anchor : v, 1, system, v);

      cell.reinit(hanging.cell);
      for_each_face_to_sibling(hanging, [&](const unsigned int beyond, const unsigned int face) {
        const CellSystem<dim> shares = flows_by_flux(cell, rules.on_faces[face]);
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          if (hanging.hangs(v))
            {
              joined.add_row(hanging.anchor, 0.5, shares, v);
              joined.add_row(beyond, -0.5, shares, v);
            }
      });
      return joined;
    }
  } // namespace


  template <int dim>
  Assembler<dim>
  fve_assembler(const Domain<dim>  &domain,
                const Solution     &solution,
                const Linearisation linearisation)
  {
    return [&, linearisation](const Index first, const Index last, const CellSink<dim> &sink) {
      const MethodRules<dim> rules(*domain.problem, Method::fve);
      CellBatch<dim>         cells(domain, solution, linearisation),
        single(domain, solution, linearisation);

      const bool has_supplies = linearisation != Linearisation::diffusion_alone;

      View<Face> faces = items_of_cells(domain.natural_faces, first, has_supplies ? last : first);
      View<Site<dim>>        wells         = items_of_cells(domain.well_sites, first, last);
      View<HangingCell<dim>> hanging_cells = items_of_cells(domain.grid.hanging_cells, first, last);

      for (Index batch = first; batch < last; batch += n_lanes)
        {
          cells.reinit(batch, last);
          CellSystem<dim, Batch> systems;
          add_sub_faces(cells, rules.on_sub_faces, systems);
          if (has_supplies)
            add_sub_cells(cells, rules.in_cells, systems);

          const Index end    = batch + cells.n_cells;
          const auto  change = [&](const Index cell, const auto &edit) {
            CellSystem<dim> system = lane_of(systems, cell - batch);
            edit(system);
            set_lane(systems, cell - batch, system);
          };
          for (const Face &face : take_items(faces, end - 1))
            change(face.cell, [&](CellSystem<dim> &system) {
              single.reinit(face.cell);
              system += flows_by_condition(single, face, rules.on_faces[face.number]);
            });
          for (const Site<dim> &site : take_items(wells, end - 1))
            change(site.cell, [&](CellSystem<dim> &system) {
              for (unsigned int v = 0; v < n_vertices<dim>; ++v)
                system.rhs[v] += well_supply(*domain.problem, site, v, solution.time);
            });
          for (const HangingCell<dim> &hanging : take_items(hanging_cells, end - 1))
            change(hanging.cell, [&](CellSystem<dim> &system) {
              system = join_hanging_sub_cells(single, rules, hanging, system);
            });

          sink(batch, end, systems);
        }
    };
  }


  template Assembler<2>
  fve_assembler(const Domain<2> &, const Solution &, Linearisation);
  template Assembler<3>
  fve_assembler(const Domain<3> &, const Solution &, Linearisation);
} // namespace fve
