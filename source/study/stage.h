#pragma once

#include "analysis/profiles.h"
#include "mesh/mesh.h"
#include "output/drawings.h"

namespace fve
{
  class ResultFiles;
  struct Effort;


  /// The problem on one mesh, checked and ready to solve.
  template <int dim>
  struct Stage
  {
    Domain<dim>            domain;
    Constraints            constraints;
    Probes<dim>            probes;
    std::vector<Line<dim>> lines;

    /// What has come up on the way.
    Log log;

    /// As in CycleResult, for the Flow.
    std::string obstacle_to_limits;
    Inexactness misfit;
  };


  template <int dim>
  struct NextGrid
  {
    Grid<dim> grid;

    /// Those of its stage.
    GlobalIndex n_unknowns = 0;
  };

  /// That of the case that Flow names.
  template <int dim>
  std::shared_ptr<const Problem>
  flow_problem(const Settings  &settings,
               const Mesh<dim> &mesh,
               const Grid<dim> &grid,
               Log             *log = nullptr);

  /// Starts from the mesh's latest grid. Shrinks the patches until they follow the joints and the
  /// periodic sides, and in an adaptive run refines on until the faces there match.
  template <int dim>
  NextGrid<dim>
  fit_grid(const Settings                       &settings,
           const std::shared_ptr<const Problem> &problem,
           Mesh<dim>                            &mesh,
           Grid<dim>                             grid);

  /// Solves the case that gives the velocity, if there is one. Collective, as is all here.
  template <int dim>
  Stage<dim>
  make_stage(const Settings                &settings,
             const Mesh<dim>               &mesh,
             std::shared_ptr<const Problem> problem,
             Grid<dim>                      grid);


  /// Meets the data at every quadrature point, which refuses those that make no sense.
  template <int dim>
  void
  check_data(const Settings &settings, const Stage<dim> &stage);


  /// A stage's place in its study.
  struct Cycle
  {
    unsigned int index = 0;

    /// First guesses for the steady states of some methods.
    std::vector<Solution> guesses;

    /// Where a run in time writes as it goes. It may be null.
    ResultFiles *files = nullptr;
  };


  template <int dim>
  struct SolvedStage
  {
    CycleResult      result;
    CycleFields<dim> fields;
  };


  /// Solves and analyses with each method.
  template <int dim>
  SolvedStage<dim>
  solve_stage(const Settings &settings, const Stage<dim> &stage, Cycle cycle = {});


  /// Notes what a method's solution took, and passes on what its solvers said.
  void
  record(Method method, const Effort &effort, double seconds, const Log &log, CycleResult &result);
} // namespace fve
