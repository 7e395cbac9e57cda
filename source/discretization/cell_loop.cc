#include "base/interrupt.h"
#include "base/threads.h"
#include "discretization/cell_loop.h"

#include <deal.II/base/work_stream.h>

#include <boost/iterator/counting_iterator.hpp>

namespace fve
{
  namespace
  {
    template <int dim>
    dealii::Quadrature<dim>
    to_quadrature(const Rule<dim> &rule)
    {
      std::vector<dealii::Point<dim>> points(rule.points.size());
      std::vector<double>             weights(points.size());
      for (const RulePoint<dim> &q : rule.points)
        {
          for (int d = 0; d < dim; ++d)
            points[q.index][d] = q.xi[d];
          weights[q.index] = q.weight;
        }
      return {points, weights};
    }
  } // namespace


  template <int dim>
  CopyableFEValues<dim>::CopyableFEValues(const Domain<dim>        &domain,
                                          const Rule<dim>          &rule,
                                          const dealii::UpdateFlags flags)
    : Mapping(std::make_shared<const GridMapping<dim>>(domain.grid))
    , dealii::FEValues<dim>(*Mapping::get(), domain.space().fe, to_quadrature(rule), flags)
  {
  }


  template <int dim>
  void
  for_each_cell(const Domain<dim>                              &domain,
                const CellWorker                               &worker,
                const std::function<void(const LocalSystem &)> &copier)
  {
    // WorkStream ends the program on an exception, so the first one is kept until it is done.
    struct Outcome
    {
      LocalSystem        local;
      std::exception_ptr error;
    };
    std::exception_ptr error;
    std::atomic<bool>  has_failed = false;

    using Counter = boost::counting_iterator<Index>;
    dealii::WorkStream::run(
      Counter(0),
      Counter(domain.grid.n_owned_cells()),
      [&](const Counter &cell, CellWorker &own, Outcome &outcome) {
        try
          {
            check_interrupt();
            outcome.local.reinit(domain.grid, *cell);
            if (!has_failed)
              own(*cell, outcome.local);
          }
        catch (...)
          {
            outcome.error = std::current_exception();
          }
      },
      [&](const Outcome &outcome) {
        if (!has_failed && outcome.error)
          error = outcome.error;
        has_failed = error != nullptr;
        if (!has_failed)
          copier(outcome.local);
      },
      worker,
      Outcome(),
      2 * n_threads(),
      32 * n_lanes);
    if (error)
      std::rethrow_exception(error);
  }


  template <int dim>
  Assembler<dim>
  to_assembler(const CellWorker &worker)
  {
    return [worker](const Index first, const Index last, const CellSink<dim> &sink) {
      const CellWorker       own = worker; // NOLINT(performance-unnecessary-copy-initialization)
      LocalSystem            local;
      CellSystem<dim, Batch> systems;
      for (Index cell = first; cell < last; ++cell)
        {
          local.reinit(n_vertices<dim>);
          own(cell, local);
          const unsigned int lane = (cell - first) % n_lanes;
          for (unsigned int i = 0; i < n_vertices<dim>; ++i)
            {
              for (unsigned int j = 0; j < n_vertices<dim>; ++j)
                set_lane(systems.matrix[i][j], lane, local.matrix(i, j));
              set_lane(systems.row_sums[i], lane, local.row_sums(i));
              set_lane(systems.rhs[i], lane, local.rhs(i));
            }
          if (lane + 1 == n_lanes || cell + 1 == last)
            sink(cell - lane, cell + 1, systems);
        }
    };
  }


  template <int dim>
  void
  CellPhysics<dim>::reinit(const Index cell)
  {
    CellBatch<dim> &cells = form.cells;
    lane                  = cell - cells.cells[0];
    if (lane < cells.n_cells)
      return;

    lane = 0;
    cells.reinit(cell, cells.grid.n_owned_cells());
    form.integrand(cells, integrands);
    if (form.features)
      cells_with_features = form.features->cells_among(cell, cell + cells.n_cells);
  }


  template <int dim>
  auto
  CellPhysics<dim>::flux(const unsigned int q) const -> Flux
  {
    const FluxSum<dim> &sum = integrands.fluxes[q];
    const double turn       = lane_of(form.cells.turn_at(integrands.flux_rule->points[q].xi), lane);
    Flux         flux;
    for (int d = 0; d < dim; ++d)
      {
        for (int e = 0; e < dim; ++e)
          flux.diffusion[d][e] = turn * lane_of(sum.diffusion[d][e], lane);
        flux.rate[d]     = turn * lane_of(sum.rate[d], lane);
        flux.constant[d] = turn * lane_of(sum.constant[d], lane);
      }
    return flux;
  }


  template <int dim>
  auto
  CellPhysics<dim>::sink(const unsigned int q) const -> Sink
  {
    const SinkSum<dim> &sum = integrands.sinks[q];
    const double turn       = lane_of(form.cells.turn_at(integrands.sink_rule->points[q].xi), lane);
    Sink         sink{{}, turn * lane_of(sum.rate, lane), turn * lane_of(sum.constant, lane)};
    for (int d = 0; d < dim; ++d)
      sink.advection[d] = turn * lane_of(sum.advection[d], lane);
    return sink;
  }


  template <int dim>
  void
  CellPhysics<dim>::add_features(LocalSystem &local)
  {
    for (unsigned int v = 0; v < n_vertices<dim> && integrands.at_vertices; ++v)
      {
        const ValueFlow &sink = (*integrands.at_vertices)[v];
        local.matrix(v, v) += lane_of(sink.rate, lane);
        local.row_sums(v) += lane_of(sink.rate, lane);
        local.rhs(v) -= lane_of(sink.offset - sink.source, lane);
      }

    const Index cell = form.cells.cells[lane];
    if (std::binary_search(cells_with_features.begin(), cells_with_features.end(), cell))
      form.features->add(cell, local);
  }


  template struct CopyableFEValues<2>;
  template struct CopyableFEValues<3>;
  template class CellPhysics<2>;
  template void
  for_each_cell(const Domain<2> &,
                const CellWorker &,
                const std::function<void(const LocalSystem &)> &);
  template Assembler<2>
  to_assembler<2>(const CellWorker &);
  template class CellPhysics<3>;
  template void
  for_each_cell(const Domain<3> &,
                const CellWorker &,
                const std::function<void(const LocalSystem &)> &);
  template Assembler<3>
  to_assembler<3>(const CellWorker &);
} // namespace fve
