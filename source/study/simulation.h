#pragma once

#include "output/summary.h"
#include "study/data_check.h"
#include "study/follow_data.h"
#include "study/solve.h"

namespace fve
{
  /// What one run on one mesh has given.
  template <int dim>
  struct Run : Solved<dim>
  {
    /// The fields lie on its domain.
    std::shared_ptr<const Setup<dim>> setup;

    Resolution resolution;

    /// Where the run has turned to Monotone by itself, the figures without it.
    std::optional<CycleResult> without_monotone;
  };


  /// One case on its mesh. It neither prints nor writes, and may be run any number of times.
  /// Everything is collective.
  template <int dim>
  class Simulation
  {
  public:
    /// Makes the first mesh, fits it to the data, and refuses gaps in the case.
    /// The spare mesh is that of the same case with other definitions.
    Simulation(Settings given, const Processes &processes, std::optional<Mesh<dim>> spare = {});

    Simulation(const Simulation &) = delete;

    /// Solves on the present mesh, and again where it can mend what it then finds.
    Run<dim>
    run(TimeObserver<dim> &observer);

    /// Refines the mesh after the run that is the summary's last cycle; or says there why not.
    bool
    refine(const Run<dim> &last, Summary &summary);

    /// With the mesh and the plan that it has chosen.
    const Settings &
    settings() const
    {
      return chosen;
    }

    const Mesh<dim> &
    mesh() const
    {
      return start.mesh;
    }

    Mesh<dim>
    take_mesh() &&
    {
      return std::move(start.mesh);
    }

    /// What reading the fields and fitting the mesh have found.
    const Log &
    log() const
    {
      return start.log;
    }

    const std::shared_ptr<Setup<dim>> &
    setup();

  private:
    /// Starts from the next cycle's own mesh and data.
    void
    rebuild();

    Settings        chosen;
    const Processes processes;
    Start<dim>      start;
    unsigned int    n_refinements = 0;

    /// The present mesh's domains wait here until their setup is needed.
    std::optional<Domains<dim>> domains;
    std::shared_ptr<Setup<dim>> present;
    Guesses                     guesses;
  };
} // namespace fve
