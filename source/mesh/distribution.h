#pragma once

#include "base/errors.h"
#include "base/processes.h"

#include <deal.II/grid/tria.h>

namespace fve
{
  /// How a mesh is shared out among the processes.
  struct Distribution
  {
    Processes processes;
    bool      is_adaptive = false;

    /// Refuses coarse cells that do not fit in memory once each is halved so often, in the name of
    /// `origin`. Collective.
    void
    check_size(unsigned int  dim,
               double        n_cells,
               const Origin &origin,
               unsigned int  halvings = 0) const;

    /// An empty Triangulation that suits this many coarse cells. Refuses more than fit in memory,
    /// in the name of `origin`. Collective.
    template <int dim>
    std::unique_ptr<dealii::Triangulation<dim>>
    make_triangulation(double n_cells, const Origin &origin) const;
  };
} // namespace fve
