#pragma once

#include "analysis/profiles.h"
#include "discretization/constraints.h"
#include "mesh/mesh.h"

// From a mesh to a problem that is ready to solve. Everything is collective.

namespace fve
{
  /// A case and its Flow on one grid, with their joints and periodic sides connected.
  template <int dim>
  struct Domains
  {
    Domain<dim>                own;
    std::optional<Domain<dim>> flow;
    GridContext<dim>           context;

    /// What reading the Flow's fields has found.
    Log log;
  };


  /// The problem on one mesh, checked and ready to solve.
  template <int dim>
  struct Setup
  {
    Domain<dim> domain;
    Constraints constraints;

    /// Output/Probes, and then the points of Questions.
    Probes<dim>            probes;
    std::vector<Line<dim>> lines;

    /// What has come up on the way.
    Log log;

    /// As in CycleResult, for the Flow.
    std::string obstacle_to_limits;
    Inexactness misfit;
  };


  /// That of the case that Flow names.
  template <int dim>
  std::shared_ptr<const Problem>
  flow_problem(const Settings &settings, const Mesh<dim> &mesh, const Grid<dim> &grid, Log &log);

  /// Starts from the mesh's latest grid. Shrinks the patches until they follow the joints and the
  /// periodic sides, and in an adaptive run refines on until the faces there match.
  template <int dim>
  Domains<dim>
  fit_domains(const Settings                       &settings,
              const std::shared_ptr<const Problem> &problem,
              Mesh<dim>                            &mesh,
              Grid<dim>                             grid);

  /// Solves the case that gives the velocity, if there is one.
  template <int dim>
  Setup<dim>
  make_setup(const Settings &settings, const Mesh<dim> &mesh, Domains<dim> domains);

  /// Meets the data at every quadrature point, which refuses those that make no sense.
  template <int dim>
  void
  check_data(const Settings &settings, const Setup<dim> &setup);
} // namespace fve
