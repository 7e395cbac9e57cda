#pragma once

#include "analysis/block.h"
#include "analysis/polynomial_fit.h"
#include "problem/domain.h"

namespace fve
{
  /// A gradient at each vertex of a cell.
  template <int dim>
  using CornerGradients = PerVertex<dim, Vec<dim>>;


  /// Polynomial preserving recovery, after Zhang and Naga: the gradient of the quadratic that best
  /// fits the nodal values nearby. A *region* is a set of cells within which the diffusion does not
  /// jump, and no fit reaches beyond its region.
  ///
  /// A vertex inside a region is fitted on its star. On a region's surface, and at hanging nodes, a
  /// star is too small. There a cell continues the fits of its nearest vertices; and a cell that
  /// has none fits on rings of cells round it.
  template <int dim>
  class Recovery
  {
  public:
    Recovery(const Domain<dim> &domain, const Adjacency<dim> &adjacency);

    /// One entry for each of the block's own cells.
    void
    recover(const Block<dim>                  &block,
            const Array<double>               &values,
            std::vector<CornerGradients<dim>> &gradients) const;

  private:
    struct StarFits
    {
      /// By star.
      std::vector<FittedGradient<dim>> gradients;
      /// By own cell: the set of vertices that have a fit, and their stars.
      std::vector<unsigned int>          vertices;
      std::vector<PerVertex<dim, Index>> stars;
    };

    void
    fit_stars(const Block<dim> &block, const Array<double> &values, StarFits &fits) const;

    void
    fit_rings(const Block<dim>                  &block,
              const Array<double>               &values,
              std::vector<Index>                 pending,
              std::vector<CornerGradients<dim>> &gradients) const;

    bool
    are_in_one_region(const Index a, const Index b) const
    {
      return regions.empty() || regions[a] == regions[b];
    }

    /// Adds to `cells` those of its region that touch it and connect to it through faces, and to
    /// `nodes` their nodes. Returns whether there were any.
    bool
    grow(std::vector<Index> &cells, std::vector<Index> &nodes) const;

    const Grid<dim>      &grid;
    const Adjacency<dim> &adjacency;
    /// For each local cell. Empty if there is only one.
    Array<Index> regions;
  };
} // namespace fve
