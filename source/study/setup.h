#pragma once

#include "analysis/profiles.h"
#include "discretization/constraints.h"
#include "mesh/mesh.h"

// From a mesh to problems that are ready to solve. Everything is collective.

namespace fve
{
  /// By the cases' numbers.
  using Problems = std::vector<std::shared_ptr<const Problem>>;


  /// All cases on one grid, with their joints and periodic sides connected.
  template <int dim>
  struct Domains
  {
    Domain<dim>              own;
    std::vector<Domain<dim>> coupled;
    GridContext<dim>         context;

    Domain<dim> &
    of_case(const unsigned int c)
    {
      return c == 0 ? own : coupled[c - 1];
    }
  };


  /// The problem on one mesh, checked and ready to solve.
  template <int dim>
  struct Setup
  {
    Domain<dim> domain;

    /// At the start, and as far as they are known without the other cases.
    Constraints constraints;

    /// Output/Probes, and then the points of Questions.
    Probes<dim>            probes;
    std::vector<Line<dim>> lines;

    /// What has come up on the way.
    Log log;

    /// As in Settings.
    std::vector<Setup> coupled;

    const Setup &
    of_case(const unsigned int c) const
    {
      return c == 0 ? *this : coupled[c - 1];
    }
  };


  /// The log gets what reading the fields finds.
  template <int dim>
  Problems
  make_problems(const Settings &settings, const Mesh<dim> &mesh, const Grid<dim> &grid, Log &log);

  /// Starts from the mesh's latest grid. Shrinks the patches until they follow the joints and the
  /// periodic sides, and in an adaptive run refines on until the faces there match.
  template <int dim>
  Domains<dim>
  fit_domains(const Settings &settings, const Problems &problems, Mesh<dim> &mesh, Grid<dim> grid);

  template <int dim>
  Setup<dim>
  make_setup(const Settings &settings, Domains<dim> domains);
} // namespace fve
