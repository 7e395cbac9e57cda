#pragma once

#include "base/array.h"
#include "base/multilinear.h"
#include "expression/points.h"

#include <optional>

namespace fve
{
  /// The face between the sub-cells of two nodes, with its normal along +ξ_direction.
  struct SubFace
  {
    unsigned int index     = 0;
    unsigned int from      = 0;
    unsigned int to        = 0;
    unsigned int direction = 0;
  };


  /// A quadrature point of the reference cell, with FE_Q(1)'s shape functions there.
  template <int dim>
  struct RulePoint
  {
    /// Its position in the rule, and so in the arrays of data.
    unsigned int index = 0;
    Vec<dim>     xi{};
    double       weight = 0;
    /// The vertex in whose sub-cell it lies.
    unsigned int sub_cell = 0;

    /// The test functions: 1 on a vertex's sub-cell for FVE, and the shape functions for Galerkin.
    PerVertex<dim, double> test{};

    /// Where u_h is read, which is ξ unless the rule is lumped; and the shape functions there.
    Vec<dim>                 sample{};
    PerVertex<dim, double>   shape{};
    PerVertex<dim, Vec<dim>> shape_gradient{};
  };


  /// Points of the reference cell at which data are evaluated together. They fall into parts of
  /// equal size, such as the sub-faces.
  template <int dim>
  struct Rule
  {
    Rule() = default;

    /// Without weights, each point has the weight 1.
    explicit Rule(const std::vector<Vec<dim>> &places,
                  const std::vector<double>   &weights = {},
                  unsigned int                 n_parts = 1);

    View<RulePoint<dim>>
    part(const unsigned int i) const
    {
      return {points.data() + i * part_size, part_size};
    }

    std::vector<RulePoint<dim>> points;
    unsigned int                part_size = 0;
    Repeats                     repeats;
    /// Whether some point lies on the cell's surface.
    bool touches_surface = false;

    /// The number of the cell's face on which all points lie, if they do.
    std::optional<unsigned int> face;

    /// Empty unless its parts are the sub-faces.
    std::vector<SubFace> sub_faces;

    /// Whether u_h is read at the vertex of each point's sub-cell.
    bool is_lumped = false;
  };


  /// One on each face of the cell.
  template <int dim>
  using FaceRules = std::array<Rule<dim>, 2 * dim>;


  /// The DualCell of FE_Q(1), with the same number of Gauss points in each direction.
  template <int dim>
  struct Rules
  {
    /// Made once for each number of points.
    static const Rules &
    get(unsigned int n_points);

    /// A part for each sub-face, and for each vertex.
    Rule<dim> on_sub_faces;
    Rule<dim> on_sub_cells;

    /// The same points, with u_h read at each sub-cell's vertex.
    Rule<dim> lumped_on_sub_cells;

    /// The cell's vertices.
    Rule<dim> at_vertices;
    /// For each face of the cell, a part for each of its vertices' shares.
    FaceRules<dim> on_face_shares, lumped_on_face_shares;

    /// QGauss on the whole cell and on its faces, with Galerkin's test functions.
    Rule<dim>      on_cell;
    FaceRules<dim> on_faces;
  };
} // namespace fve
