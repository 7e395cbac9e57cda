#pragma once

#include <fve/formats/groups.h>
#include <fve/mesh/locate.h>
#include <fve/problem/problem.h>

namespace fve
{
  /// The faces whose outflow is reported under one name.
  struct BoundaryPart
  {
    std::string name;
    /// An index into Problem::boundaries.
    unsigned int boundary = 0;
    double       n_faces  = 0;
  };


  /// The cells that are reported under one name.
  struct MaterialPart
  {
    std::string name;
    /// An index into Problem::materials.
    unsigned int material = 0;
    /// The number that ParaView shows.
    int    id      = 0;
    double n_cells = 0;
  };


  /// A problem laid on a grid: what each cell is made of, and what holds on each boundary face.
  template <int dim>
  struct Domain
  {
    std::shared_ptr<const Problem> problem;
    Grid<dim>                      grid;

    /// Some may be empty.
    std::vector<MaterialPart> material_parts;
    std::vector<BoundaryPart> boundary_parts;
    /// For each local cell, and for each of the grid's boundary faces.
    Array<Index>       cell_parts;
    std::vector<Index> face_parts;

    std::vector<Site<dim>> well_sites;

    /// For each Method. Added to f where sources and inflow must cancel, to remove what that
    /// method's quadrature leaves of them.
    std::array<double, 2> source_shifts{};
    /// The assemblers write their equations for u − level, so that a large Robin value cancels
    /// before it is multiplied.
    double level = 0;

    const Material &
    material_of(const Index cell) const
    {
      return problem->materials[material_parts[cell_parts[cell]].material];
    }

    Index
    part_of(const BoundaryFace &face) const
    {
      return face_parts[&face - grid.boundary_faces.data()];
    }

    const Boundary &
    boundary_of(const BoundaryFace &face) const
    {
      return problem->boundaries[boundary_parts[part_of(face)].boundary];
    }

    bool
    is_dirichlet(const BoundaryFace &face) const
    {
      return boundary_of(face).condition == Condition::dirichlet;
    }
  };


  /// Refuses a name that the mesh lacks and a `Where` that matches nothing. Leaves the wells'
  /// sites to the caller. Collective.
  template <int dim>
  Domain<dim>
  make_domain(std::shared_ptr<const Problem> problem,
              Grid<dim>                      grid,
              const Labels                  &materials,
              const Labels                  &boundaries);
} // namespace fve
