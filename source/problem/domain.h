#pragma once

#include "formats/groups.h"
#include "problem/handover.h"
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
    /// Whether it is what a Source holds. Its flow is then reported as that Source's.
    bool is_of_source = false;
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
  struct WellSite : Site<dim>
  {
    /// On a screen that the Flow's case has too: the index of its site there, whose share holds.
    Index in_flow = invalid_index;
  };


  /// What a Source's On names, before its Where.
  struct SourcePlace
  {
    /// A flag for each of the domain's parts, and for each of the mesh's boundary labels.
    std::vector<bool> material_parts, boundary_parts, labels;
    Index             interface = invalid_index;

    bool is_on_faces = false;

    /// The cells or faces that are left after its Where, on all processes.
    double n_members = 0;
  };


  /// One side of a face that a Source's On names.
  struct SourceFace : BoundaryFace
  {
    Index source = 0;

    /// 1 on the boundary, and inside ½; or 1 and 0 for the finer and the coarser side.
    double share = 1;

    /// As in Face.
    double area_share = 1;
    bool   is_inner   = false;

    /// By the Where.
    bool is_chosen = true;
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
    std::vector<WellSite<dim>>  well_sites;

    /// Those on the axis of an axisymmetric domain, which have no area and take no condition.
    std::vector<Face> axis_faces;

    Periodicity<dim> periodicity;

    /// Empty without interfaces. The joints' faces are sorted by cell.
    std::vector<Border>         borders;
    std::vector<JointFace<dim>> joint_faces;

    /// Both are sorted by cell.
    std::vector<Sheet<dim>> sheets;
    std::vector<SourceFace> source_faces;

    /// One for each of Problem::sources.
    std::vector<SourcePlace> source_places;

    /// The sets of Sources that act on a cell together, and each cell's. The first set is empty,
    /// and so are the cells' entries if there is no other.
    std::vector<std::vector<unsigned int>> source_sets = std::vector<std::vector<unsigned int>>(1);
    CellParts                              cell_source_sets;


    /// Whether any process has a joint, and one whose resistance varies within a face.
    bool has_joints        = false;
    bool resistance_varies = false;

    /// About the share by which the steps of `Remove where` may change a result.
    double removal_misfit = 0;

    /// The Wheres that no cell or face meets. Only `claim_parts` leaves any.
    std::vector<Origin> unmatched;

    /// For each patch, which of the mesh's connected pieces it is in.
    std::vector<unsigned int> pieces;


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

    const std::vector<unsigned int> &
    sources_in(const Index cell) const
    {
      return source_sets[source_sets.size() > 1 ? cell_source_sets[cell] : 0];
    }

    bool
    has_source(const Index cell, const unsigned int source) const
    {
      return std::binary_search(sources_in(cell).begin(), sources_in(cell).end(), source);
    }


    const Boundary &
    boundary_of(const Face &face) const
    {
      return problem->boundaries[boundary_parts[face.part].boundary];
    }
  };


  /// Whether u is held at a point or on a line, and not on faces or cells.
  template <int dim>
  bool
  has_held_points(const Domain<dim> &domain)
  {
    const std::vector<Source> &sources = domain.problem->sources;
    for (std::size_t s = 0; s < sources.size(); ++s)
      if (domain.source_places[s].n_members == 0)
        return true;
    return std::any_of(
      domain.boundary_parts.begin(), domain.boundary_parts.end(), [](const BoundaryPart &part) {
        return part.n_points > 0 && !part.is_of_source;
      });
  }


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


  /// Only what each cell is made of, what holds on each boundary face, and where the Sources act.
  /// Collective.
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

  /// The last step: the joints' faces, the mesh file's Dirichlet points, what Sources hold, stiff
  /// Robin faces, the sheets and the wells. The domain of its Flow, if any, must be complete.
  /// Refuses a well outside the mesh, and a Source that acts nowhere.
  template <int dim>
  void
  complete(Domain<dim> &domain, const GridContext<dim> &context, const Domain<dim> *flow = nullptr);
} // namespace fve
