#pragma once

#include "mesh/mesh.h"
#include "problem/problem.h"
#include "study/setup.h"

namespace fve
{
  /// What the first cycle starts from.
  template <int dim>
  struct Start
  {
    Mesh<dim> mesh;
    Grid<dim> grid;
    Problems  problems;

    /// What reading the fields has found, and what was added to the mesh.
    Log log;
  };


  /// Makes the first mesh and, with `Follow data`, fits it to the data. The settings then describe
  /// the box that was made. The spare mesh is taken if it serves. Collective.
  template <int dim>
  Start<dim>
  make_start(Settings &settings, const Processes &processes, std::optional<Mesh<dim>> spare = {});
} // namespace fve
