#pragma once

#include "expression/program.h"
#include "mesh/coarse_mesh.h"
#include "mesh/locate.h"

// A mesh with Surfaces is made with the planes of its vertices at z = 0, 1, 2, ... Each grid is
// then moved between the surfaces, so that refinement follows them.

namespace fve
{
  /// A column of cells on each of the plan's.
  CoarseMesh<3>
  extrude(const CoarseMesh<2> &plan, const MeshSettings &settings);


  class Layers
  {
  public:
    Layers(const Settings &settings, const std::vector<std::shared_ptr<const Field>> &fields);

    /// Refuses a height that is not finite, and a layer without thickness.
    void
    move(Vec<3> *points, std::size_t n_points) const;

    /// Notes where layers are kept at the least thickness, from a grid that has not moved.
    /// Collective.
    void
    note_pinches(const Grid<3> &grid, Log &log) const;

  private:
    /// Of all surfaces at each point in turn. `is_lowered` has as many entries.
    std::vector<double>
    heights_at(const Vec<3> *points, std::size_t n_points, std::vector<bool> &is_lowered) const;

    Program surfaces;
    Origin  origin;
    double  least_thickness;

    /// The z of each surface before the move.
    std::vector<double> planes;
  };
} // namespace fve
