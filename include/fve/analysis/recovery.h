#pragma once

#include <fve/analysis/block.h>
#include <fve/problem/domain.h>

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
  /// star is too small. There each cell takes the fit on all the cells that it touches.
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
    Array<std::uint64_t> regions;
  };
} // namespace fve
