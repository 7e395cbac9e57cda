#pragma once

#include "base/vec.h"
#include "mesh/locate.h"

#include <map>
#include <set>

namespace fve
{
  /// Another problem's flows on the same cells, which serve as a velocity. They balance on every
  /// control volume.
  template <int dim>
  struct FluxField
  {
    struct SubCell
    {
      /// In each direction, the outflows through its sub-face and through its part of the cell's
      /// face.
      Vec<dim> inner, outer;

      /// What sources and wells add, and what sinks and wells remove.
      double added, removed;
    };

    /// For each local cell.
    Array<PerVertex<dim, SubCell>> cells;

    /// For each hanging cell, what flows from its hanging vertices' sub-cells into the anchor's.
    std::map<Index, PerVertex<dim, double>> into_anchors;

    /// The cells and numbers of its problem's joints' faces. No other face within the domain has a
    /// flow of its own.
    std::set<std::pair<Index, unsigned int>> joint_faces;

    /// How the wells' screens share out their water, by their two ends.
    std::map<std::pair<Position, Position>, std::vector<Site<dim>>> screens;

    /// The flux at a point of a sub-cell, in reference coordinates: component d is the flow through
    /// a plane of constant ξ_d, for each unit of its area.
    Vec<dim>
    reference_flux(const Index cell, const unsigned int vertex, const Vec<dim> &xi) const
    {
      const SubCell &flows = cells[cell][vertex];

      Vec<dim> flux;
      for (int d = 0; d < dim; ++d)
        {
          const double outwards = std::abs(2 * xi[d] - 1);
          const double per_area = (bit(vertex, d) ? 0.5 : -0.5) * n_vertices<dim>;
          flux[d] = (outwards * flows.outer[d] - (1 - outwards) * flows.inner[d]) * per_area;
        }
      return flux;
    }
  };
} // namespace fve
