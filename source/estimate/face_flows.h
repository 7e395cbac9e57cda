#pragma once


// The conservative flux above degree 1: first its flows through the cells' faces.

#include "analysis/stiff_robin.h"

namespace dealii
{
  template <typename>
  class FullMatrix;
}

namespace fve
{


  /// What the flux has to respect of a batch of cells.
  template <int dim>
  struct Stiffness
  {
    explicit Stiffness(CellBatch<dim> &cells);

    /// The means of K's diagonal.
    Vec<dim, Batch> conductance{};

    /// The least of c dx/dξ where reaction dominates, and otherwise zero.
    Batch uptake;
  };

  /// ∫σ·n ψ_j for each owned cell, each of its faces, and each of Lattice::nodes_on_face. They are
  /// near those of u_h's own flux, and they balance each cell. The polynomials of the element's
  /// degree that have them are the same on both sides of a face. `precision` is the share of the
  /// first imbalance that may stay. Collective.
  template <int dim>
  Array<double>
  find_face_flows(const Domain<dim>     &domain,
                  const Solution        &solution,
                  const StiffFaces<dim> &stiff_faces,
                  double                 precision);

  /// ∫ψ_i ℓ_j along one direction.
  dealii::FullMatrix<double>
  mass_matrix(unsigned int degree);
} // namespace fve
