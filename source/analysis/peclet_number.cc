#include "analysis/peclet_number.h"
#include "base/extremes.h"
#include "base/threads.h"
#include "discretization/cell_batch.h"
#include "discretization/nodal_terms.h"

namespace fve
{
  template <int dim>
  double
  largest_peclet_number(const Domain<dim> &domain, const Solution &solution)
  {
    const auto largest_in = [&](const Index first, const Index last) {
      double         largest = 0;
      CellBatch<dim> cells(domain, solution);
      for (Index batch = first; batch < last; batch += n_lanes)
        {
          cells.reinit(batch, last);
          const Batch number = peclet_numbers(cells);
          for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
            largest = greater_of(largest, lane_of(number, lane));
        }
      return largest;
    };

    double largest = 0;
    domain.grid.processes().fail_together([&] {
      for (const double part : map_chunks(domain.grid.n_owned_cells(), 4096, largest_in))
        largest = greater_of(largest, part);
    });
    return domain.grid.processes().max(largest);
  }


  template double
  largest_peclet_number(const Domain<2> &, const Solution &);
  template double
  largest_peclet_number(const Domain<3> &, const Solution &);
} // namespace fve
