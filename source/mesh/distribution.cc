#include "mesh/distribution.h"
#include "mesh/size_limit.h"

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace fve
{
  namespace
  {
    void
    refuse_beyond_memory(const MeshSize &size, const Processes &processes, const Origin &origin)
    {
      if (const auto cause = why_too_large(size, processes))
        origin.refuse(*cause + ".\n  Use fewer cells.");
    }
  } // namespace


  void
  Distribution::check_size(const unsigned int dim,
                           const double       n_cells,
                           const Origin      &origin,
                           const unsigned int halvings) const
  {
    refuse_beyond_memory(
      {dim, std::ldexp(n_cells, int(dim * halvings)), 0, n_cells}, processes, origin);
  }


  template <int dim>
  std::unique_ptr<dealii::Triangulation<dim>>
  Distribution::make_triangulation(const double n_cells, const Origin &origin) const
  {
    refuse_beyond_memory({dim, n_cells, n_cells, n_cells}, processes, origin);

    // As p4est does, this keeps cells that touch within one level of each other.
    using Serial = dealii::Triangulation<dim>;
    if (processes.size() == 1)
      return std::make_unique<Serial>(Serial::limit_level_difference_at_vertices);

    if (n_cells < 20000 || is_adaptive)
      return std::make_unique<dealii::parallel::distributed::Triangulation<dim>>(
        processes.communicator);

    // deal.II takes minutes to order half a million coarse cells for p4est. Every process holds
    // them anyway, and their refinements go into patches, so they are dealt out in runs instead.
    using Shared = dealii::parallel::shared::Triangulation<dim>;
    auto shared  = std::make_unique<Shared>(processes.communicator,
                                           Shared::limit_level_difference_at_vertices,
                                           true,
                                           Shared::partition_custom_signal);

    const auto deal_out = [&triangulation = *shared, n = std::uint64_t(processes.size())] {
      std::uint64_t index = 0;
      for (const auto &cell : triangulation.active_cell_iterators())
        cell->set_subdomain_id(index++ * n / triangulation.n_active_cells());
    };
    shared->signals.create.connect(deal_out);
    shared->signals.post_refinement.connect(deal_out);
    return shared;
  }


  template std::unique_ptr<dealii::Triangulation<2>>
  Distribution::make_triangulation<2>(double, const Origin &) const;
  template std::unique_ptr<dealii::Triangulation<3>>
  Distribution::make_triangulation<3>(double, const Origin &) const;
} // namespace fve
