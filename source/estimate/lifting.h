#pragma once

#include "estimate/flux.h"
#include "estimate/lifting_layers.h"

namespace fve
{
  /// A continuous function L that equals δ = g − u_h on the Dirichlet faces, of value g. δ is
  /// lifted from the vertices, then what is left from the edges, then from the faces, each time
  /// falling linearly to zero across the cell. Any LiftingLayers come before all of that.
  ///
  /// It is tabulated on a lattice: the Gauss points of the sub-cells, and 0, ½ and 1.
  template <int dim>
  class Lifting
  {
  public:
    explicit Lifting(unsigned int n_points);

    /// For the first cell of the batch. Returns whether δ is more than rounding.
    bool
    reinit(CellBatch<dim>                  &cell,
           const View<DirichletPlace>      &places,
           const std::vector<LiftingLayer> &layers);

    /// L at a point of Rules::on_face_shares.
    double
    on_face(const RulePoint<dim> &q) const;

    /// L and ∇_ξ L at a point of Rules::on_sub_cells.
    std::pair<double, Vec<dim>>
    in_cell(const RulePoint<dim> &q) const;

    /// Whether the points cannot follow g, as at a jump.
    bool is_unresolved = false;

  private:
    using Coordinates = std::array<unsigned int, dim>;

    /// The lattice's points within a vertex, edge or face.
    struct Place
    {
      Rule<dim>                rule;
      std::vector<Coordinates> points;
    };

    struct Tables
    {
      explicit Tables(unsigned int n_points);

      std::vector<double> abscissae;
      /// For each abscissa, what the values of its half contribute to the derivative there.
      std::vector<std::vector<double>> slopes;
      /// By the directions that a place spans, and its first vertex.
      PerVertex<dim, PerVertex<dim, Place>> places;
      /// Those of the points of `on_sub_cells`.
      std::vector<Coordinates> in_cell;

      /// The whole lattice.
      Rule<dim> all;


      Coordinates
      coordinates_of(const Vec<dim> &xi) const;
    };

    static const Tables &
    tables_for(unsigned int n_points);

    unsigned int
    index_of(const Coordinates &point) const;

    /// Returns whether it reaches the cell.
    bool
    add_layer(CellBatch<dim> &cell, const LiftingLayer &layer);

    void
    spread(const DirichletPlace &place, const Place &within, const std::vector<double> &rest);

    bool
    jumps(const DirichletPlace &place, const std::vector<double> &rest) const;

    const Tables &tables;
    /// The number of abscissae.
    const unsigned int  n;
    std::vector<double> values;
  };
} // namespace fve
