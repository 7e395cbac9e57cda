#pragma once

#include "base/array.h"
#include "base/multilinear.h"
#include "expression/points.h"

#include <memory>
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


  /// A quadrature point of the reference cell, with the functions of each node there.
  template <int dim>
  struct RulePoint
  {
    /// Its position in the rule, and so in the arrays of data.
    unsigned int index = 0;
    Vec<dim>     xi{};
    double       weight = 0;
    /// The node in whose sub-cell it lies; on a sub-face, the lower one.
    unsigned int sub_cell = 0;

    /// On a sub-face, that of its normal.
    unsigned int direction = 0;

    /// Where u_h is read, which is ξ unless the rule is lumped.
    Vec<dim> sample{};

    /// The test functions; on a sub-face, what they fall across it. At degree 1, FVE's are 1 on
    /// their node's sub-cell. Galerkin's are the shape functions.
    const double *test = nullptr;

    /// The shape functions at the sample, and their gradients at ξ.
    const double   *shape          = nullptr;
    const Vec<dim> *shape_gradient = nullptr;
  };


  /// Points of the reference cell at which data are evaluated together. They fall into parts of
  /// equal size, such as the sub-faces.
  template <int dim>
  struct Rule
  {
    Rule() = default;

    /// Without weights, each point has the weight 1. The points have no functions, and lie in the
    /// sub-cells of degree 1.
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

    /// Empty unless its parts are the sub-faces of degree 1.
    std::vector<SubFace> sub_faces;

    /// Whether u_h is read at the node of each point's sub-cell.
    bool is_lumped = false;

    /// Owns the points' functions.
    std::shared_ptr<const void> tables;
  };


  /// One on each face of the cell.
  template <int dim>
  using FaceRules = std::array<Rule<dim>, 2 * dim>;


  /// The products of dual_cell.h's rules, with the same number of Gauss points in each direction.
  template <int dim>
  struct Rules
  {
    /// Made once for each number of points and degree.
    static const Rules &
    get(unsigned int n_points, unsigned int degree = 1);

    /// At degree 1 they have a part for each sub-face, and for each vertex. Above, the points have
    /// the first direction fastest, and the sub-faces come direction by direction.
    Rule<dim> on_sub_faces;
    Rule<dim> on_sub_cells;

    /// With u_h read at each sub-cell's node. Above degree 1 its points are the nodes.
    Rule<dim> lumped_on_sub_cells;

    Rule<dim> at_nodes;
    /// The same on each face of the cell, where a sub-cell has a *share*.
    FaceRules<dim> on_face_shares, lumped_on_face_shares;

    /// QGauss on the whole cell and on its faces, with Galerkin's test functions.
    Rule<dim>      on_cell;
    FaceRules<dim> on_faces;
  };
} // namespace fve
