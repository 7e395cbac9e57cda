#pragma once

#include <fve/mesh/mesh.h>
#include <fve/output/drawings.h>

namespace fve
{
  /// The problem on one mesh, checked and ready to solve.
  template <int dim>
  struct Stage
  {
    Domain<dim> domain;
    Constraints constraints;
    Probes<dim> probes;
  };


  /// Collective, as is all here.
  template <int dim>
  Stage<dim>
  make_stage(const Settings                &settings,
             const Mesh<dim>               &mesh,
             std::shared_ptr<const Problem> problem,
             Grid<dim>                      grid);


  template <int dim>
  struct SolvedStage
  {
    CycleResult      result;
    CycleFields<dim> fields;
  };


  /// Meets the data at every quadrature point, which refuses those that make no sense.
  template <int dim>
  void
  check_data(const Settings &settings, const Stage<dim> &stage);


  /// Assembles, solves and analyses with each method.
  template <int dim>
  SolvedStage<dim>
  solve_stage(const Settings &settings, const Stage<dim> &stage);
} // namespace fve
