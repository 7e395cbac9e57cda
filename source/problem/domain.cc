#include "mesh/cut.h"
#include "mesh/hanging.h"
#include "mesh/marks.h"
#include "mesh/mesh.h"
#include "mesh/patch_size.h"
#include "mesh/space.h"
#include "problem/claims.h"
#include "problem/domain.h"
#include "problem/interfaces.h"
#include "problem/periodic.h"
#include "problem/sheets.h"
#include "problem/sources.h"
#include "problem/stiff_faces.h"
#include "problem/wells.h"


namespace fve
{
  namespace
  {
    /// The depth of the largest patches which no joint runs through or ends on.
    template <int dim>
    unsigned int
    depth_for_joints(const Domain<dim> &domain)
    {
      std::vector<BoundaryFace> faces;
      for (const InnerFace &joint : joints_among(domain.borders))
        for (const BoundaryFace &side : joint.sides)
          if (side.cell < domain.grid.n_owned_cells())
            faces.push_back(side);
      return depth_that_fits(domain.grid, faces);
    }
  } // namespace


  template <int dim>
  Domain<dim>
  claim_parts(std::shared_ptr<const Problem> problem,
              Grid<dim>                      grid,
              const GridContext<dim>        &context)
  {
    Domain<dim> domain;
    problem.swap(domain.problem);
    domain.grid   = std::move(grid);
    domain.pieces = context.pieces;
    claim_cells(domain, context.materials);
    claim_faces(domain, context.boundaries);
    claim_sources(domain, context);
    return domain;
  }


  template <int dim>
  Domain<dim>
  claim_domain(std::shared_ptr<const Problem> problem,
               Grid<dim>                      grid,
               const GridContext<dim>        &context)
  {
    Domain<dim> domain = claim_parts(std::move(problem), std::move(grid), context);
    for (const Origin &where : domain.unmatched)
      where.refuse("it matches nothing.\n  It is tested at the centre of each cell or boundary "
                   "face: correct it, or refine the mesh.");
    for (const MaterialPart &part : domain.material_parts)
      if (const Material &material = domain.problem->materials[part.material];
          part.n_cells > 0 && material.is_manufactured &&
          (material.velocity.variables & velocity_variables) != 0)
        material.exact_state.origin.refuse(
          "a source cannot be derived from it, since Flow gives the velocity no formula.\n  Set "
          "Source too, or give a Velocity.");
    claim_borders(domain);
    if (domain.grid.processes().any(!domain.borders.empty()))
      claim_sources(domain, context);
    return domain;
  }


  template <int dim>
  Pairing
  find_pairing(const Domain<dim> &domain)
  {
    if (!domain.problem->has_paired_faces())
      return {domain.grid.lattice.depth};
    const unsigned int depth = std::min(depth_for_joints(domain), depth_for_periodic_faces(domain));
    if (depth < domain.grid.lattice.depth)
      return {depth};

    std::vector<Index> cells;
    if (domain.has_joints)
      cells = cells_in_the_way(domain.grid, joints_among(domain.borders));
    for (const Translates<dim> &match : pair_periodic_faces(domain))
      cells.insert(cells.end(), match.to_refine.begin(), match.to_refine.end());
    return {depth, cells};
  }


  template <int dim>
  void
  connect(Domain<dim> &domain)
  {
    const PeriodicPairs<dim> pairs = pair_periodic_faces(domain);
    Assert(!domain.has_joints || depth_for_joints(domain) == domain.grid.lattice.depth,
           dealii::ExcMessage("A joint runs through a patch."));
    if (domain.has_joints)
      cut(domain.grid, joints_among(domain.borders));
    tie_periodic_faces(pairs, domain);
  }


  template <int dim>
  void
  complete(Domain<dim> &domain, const GridContext<dim> &context, const Domain<dim> *const flow)
  {
    refuse_idle_sources(domain, context.marks);
    list_joints(domain, flow);
    claim_marks(domain, context);
    domain.grid.processes().fail_together([&] { constrain_stiff_faces(domain); });
    domain.sheets = find_sheets(domain);
    add_source_sheets(domain);
    domain.well_sites = find_well_sites(domain, context.outline, flow);
    if (domain.grid.degree() == 1)
      domain.hanging_volumes = share_hanging_volumes(domain.grid, domain.problem->is_axisymmetric);
  }


  template <int dim>
  const Space<dim> &
  Domain<dim>::space() const
  {
    if (!made_space)
      made_space = std::make_shared<const Space<dim>>(grid);
    return *made_space;
  }


  template <int dim>
  GridContext<dim>
  context_of(const Mesh<dim> &mesh, const Grid<dim> &grid)
  {
    return {mesh.materials(),
            mesh.boundaries(),
            mesh.pieces(grid),
            [&mesh](const Vec<dim> &point) { return mesh.place_for(point); },
            mesh.marks(grid)};
  }


  template Domain<2>
  claim_parts(std::shared_ptr<const Problem>, Grid<2>, const GridContext<2> &);
  template Domain<3>
  claim_parts(std::shared_ptr<const Problem>, Grid<3>, const GridContext<3> &);
  template GridContext<2>
  context_of(const Mesh<2> &, const Grid<2> &);
  template GridContext<3>
  context_of(const Mesh<3> &, const Grid<3> &);
  template Domain<2>
  claim_domain(std::shared_ptr<const Problem>, Grid<2>, const GridContext<2> &);
  template Pairing
  find_pairing(const Domain<2> &);
  template void
  connect(Domain<2> &);
  template void
  complete(Domain<2> &, const GridContext<2> &, const Domain<2> *);
  template struct Domain<2>;
  template Domain<3>
  claim_domain(std::shared_ptr<const Problem>, Grid<3>, const GridContext<3> &);
  template Pairing
  find_pairing(const Domain<3> &);
  template void
  connect(Domain<3> &);
  template void
  complete(Domain<3> &, const GridContext<3> &, const Domain<3> *);
  template struct Domain<3>;
} // namespace fve
