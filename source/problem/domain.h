#pragma once

#include "formats/groups.h"
#include "mesh/cell_mark.h"
#include "mesh/cell_parts.h"
#include "problem/flux_field.h"
#include "problem/paired_faces.h"
#include "problem/problem.h"
#include "problem/sites.h"

namespace fve
{
  /// The faces whose outflow is reported under one name.
  struct BoundaryPart
  {
    std::string name;
    /// An index into Problem::boundaries.
    unsigned int boundary = 0;
    double       n_faces  = 0;
    /// Whether all of its faces lie on the axis.
    bool is_axis = false;
    /// The nodes that it holds apart from its faces.
    double n_points = 0;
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


  /// A face on which a boundary condition holds.
  struct Face : BoundaryFace
  {
    /// An index into Domain::boundary_parts.
    Index part = 0;

    /// The area of the curve that it stands for, over its own.
    double area_share = 1;
  };


  /// A cell's vertex whose value is held, though it lies on no Dirichlet face.
  struct DirichletPoint
  {
    Index        cell   = 0;
    unsigned int vertex = 0;
    Index        part   = 0; ///< as in Face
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

    /// Indices into `material_parts`.
    CellParts cell_parts;

    /// Where the value is held, and where the condition gives the flow. These lists, like the
    /// wells' sites, are sorted by cell. A Dirichlet face inside the domain is listed from both
    /// sides.
    std::vector<Face>           dirichlet_faces;
    std::vector<Face>           natural_faces;
    std::vector<DirichletPoint> dirichlet_points; ///< one for each owned node and part
    std::vector<Site<dim>>      well_sites;

    /// Those on the axis of an axisymmetric domain, which have no area and take no condition.
    std::vector<Face> axis_faces;

    Periodicity<dim> periodicity;

    /// Empty without interfaces. The joints' faces are sorted by cell.
    std::vector<Border>         borders;
    std::vector<JointFace<dim>> joint_faces;

    /// Whether any process has a joint, and one whose resistance varies within a face.
    bool has_joints        = false;
    bool resistance_varies = false;

    /// About the share by which the steps of `Remove where` may change a result.
    double removal_misfit = 0;

    /// The Wheres that no cell or face meets. Only `claim_parts` leaves any.
    std::vector<Origin> unmatched;

    /// For each patch, which of the mesh's connected pieces it is in.
    std::vector<unsigned int> pieces;

    /// Null unless another problem's flux is the velocity.
    std::shared_ptr<const FluxField<dim>> carrier;

    const Material &
    material_of(const Index cell) const
    {
      return problem->materials[material_parts[cell_parts[cell]].material];
    }

    const Boundary &
    boundary_of(const Face &face) const
    {
      return problem->boundaries[boundary_parts[face.part].boundary];
    }
  };


  /// What a mesh knows of a grid beyond its cells.
  template <int dim>
  struct GridContext
  {
    /// What the labels of its patches and faces stand for.
    Labels materials, boundaries;

    std::vector<unsigned int> pieces;
    Outline<dim>              outline;
    std::vector<CellMark>     marks = {};
  };


  template <int dim>
  class Mesh;

  /// For the mesh's latest grid. It refers to the mesh.
  template <int dim>
  GridContext<dim>
  context_of(const Mesh<dim> &mesh, const Grid<dim> &grid);


  /// Only what each cell is made of, and what holds on each boundary face. Collective.
  template <int dim>
  Domain<dim>
  claim_parts(std::shared_ptr<const Problem> problem,
              Grid<dim>                      grid,
              const GridContext<dim>        &context);


  struct Pairing
  {
    /// That of the largest patches which follow the joints and the periodic sides.
    unsigned int depth = 0;

    /// The owned cells to refine, so that periodic faces and the sides of joints come to match.
    std::vector<Index> to_refine = {};

    /// What the domain will have, if the depth is the grid's and no process has such cells.
    GlobalIndex n_unknowns = 0;
  };

  /// Says whether a grid is ready for `make_domain`. Collective.
  template <int dim>
  Pairing
  try_pairing(std::shared_ptr<const Problem> problem,
              Grid<dim>                      grid,
              const GridContext<dim>        &context);


  /// Refuses a name that the mesh lacks, a `Where` that matches nothing, and a well outside the
  /// mesh. Collective.
  template <int dim>
  Domain<dim>
  make_domain(std::shared_ptr<const Problem>        problem,
              Grid<dim>                             grid,
              const GridContext<dim>               &context,
              std::shared_ptr<const FluxField<dim>> carrier = {});
} // namespace fve
