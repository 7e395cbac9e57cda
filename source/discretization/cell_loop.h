#pragma once

#include "discretization/integrands.h"
#include "linear_algebra/local_system.h"
#include "mesh/space.h"

#include <deal.II/base/tensor.h>
#include <deal.II/fe/fe_values.h>

#include <memory>

// Assembly as deal.II's tutorials write it: FEValues on one cell at a time.

namespace fve
{


  /// FEValues that a copy of a worker can take to another thread.
  template <int dim>
  struct CopyableFEValues : private std::shared_ptr<const GridMapping<dim>>, dealii::FEValues<dim>
  {
    using Mapping = std::shared_ptr<const GridMapping<dim>>;

    CopyableFEValues(const Domain<dim> &domain, const Rule<dim> &rule, dealii::UpdateFlags flags);

    CopyableFEValues(const CopyableFEValues &other)
      : Mapping(other)
      , dealii::FEValues<dim>(other.get_mapping(),
                              other.get_fe(),
                              other.get_quadrature(),
                              other.get_update_flags())
    {
    }
  };

  /// Adds the integrals of one of the grid's owned cells to its system. A copy serves another
  /// thread.
  using CellWorker = std::function<void(Index cell, LocalSystem &)>;

  /// In plain_assembler.cc.
  template <int dim>
  CellWorker
  fve_worker(const WeakForm<dim> &form);

  /// In galerkin_assembler.cc.
  template <int dim>
  CellWorker
  galerkin_worker(const WeakForm<dim> &form);

  /// Runs the worker on all threads by WorkStream, and gives each cell's system to `copier` in
  /// turn.
  template <int dim>
  void
  for_each_cell(const Domain<dim>                              &domain,
                const CellWorker                               &worker,
                const std::function<void(const LocalSystem &)> &copier);

  /// For matrices that ask for their cells a range at a time.
  template <int dim>
  Assembler<dim>
  to_assembler(const CellWorker &worker);


  /// The physics of one cell at the quadrature points, as deal.II's tensors. Round an axis, all of
  /// it has the factor 2πr.
  template <int dim>
  class CellPhysics
  {
  public:
    /// −diffusion ∇δ + rate δ + constant
    struct Flux
    {
      dealii::Tensor<2, dim> diffusion;
      dealii::Tensor<1, dim> rate, constant;
    };

    /// advection·∇δ + rate δ + constant
    struct Sink
    {
      dealii::Tensor<1, dim> advection;
      double                 rate = 0, constant = 0;
    };

    explicit CellPhysics(const WeakForm<dim> &form)
      : form(form)
    {
    }

    /// Data are evaluated for a batch of consecutive cells at once.
    void
    reinit(Index cell);

    Flux
    flux(unsigned int q) const;

    Sink
    sink(unsigned int q) const;

    /// Adds what is no integral over the cell: its Features, and the sinks at its vertices.
    void
    add_features(LocalSystem &local);

  private:
    WeakForm<dim>      form;
    Integrands<dim>    integrands;
    std::vector<Index> cells_with_features;
    unsigned int       lane = 0;
  };
} // namespace fve
