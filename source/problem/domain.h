#pragma once

#include "formats/groups.h"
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
    /// Its Dirichlet nodes that lie on none of its faces.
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


  /// A cell's node with a Dirichlet value, though it lies on no Dirichlet face.
  struct DirichletPoint
  {
    Index        cell = 0;
    unsigned int node = 0;
    Index        part = 0; ///< as in Face
  };


  template <int dim>
  struct Space;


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

    /// The Dirichlet faces, and those whose condition gives the flow. These lists, like the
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

    /// Sorted by cell.
    std::vector<Sheet<dim>> sheets;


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

    /// As `share_hanging_volumes` gives them, at degree 1.
    std::vector<double> hanging_volumes;

    /// Empty until `space` is first called.
    mutable std::shared_ptr<const Space<dim>> made_space;

    const Space<dim> &
    space() const;

    unsigned int
    quadrature_points() const
    {
      return gauss_points_for(grid.degree(), problem->quadrature_points);
    }

    /// Whether a Space would take far more time and memory than the solve. Galerkin's method and
    /// the output then do without one.
    bool
    is_large() const
    {
      return problem->assembler == AssemblerKind::tuned &&
             (grid.degree() > 1 || grid.n_global_cells() > 1U << (19 - dim));
    }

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


  /// The same, and the borders between materials. Refuses a name that the mesh lacks, and a `Where`
  /// that matches nothing. Collective, as are the steps that follow.
  template <int dim>
  Domain<dim>
  claim_domain(std::shared_ptr<const Problem> problem,
               Grid<dim>                      grid,
               const GridContext<dim>        &context);


  /// What the mesh has to do before joints and periodic sides can be connected.
  struct Pairing
  {
    /// The depth of the largest patches which follow them.
    unsigned int depth = 0;

    /// The owned cells to refine, so that their two sides come to match.
    std::vector<Index> to_refine = {};
  };

  template <int dim>
  Pairing
  find_pairing(const Domain<dim> &domain);

  /// Cuts the grid at the joints and ties the periodic sides, which renumbers the nodes.
  template <int dim>
  void
  connect(Domain<dim> &domain);

  /// The last step, after the `carrier` is set: the joints' faces, the mesh file's Dirichlet
  /// points, stiff Robin faces, the sheets and the wells. Refuses a well outside the mesh.
  template <int dim>
  void
  complete(Domain<dim> &domain, const GridContext<dim> &context);
} // namespace fve
