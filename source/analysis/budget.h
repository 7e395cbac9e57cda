#pragma once

#include "analysis/net_source.h"
#include "analysis/probes.h"
#include "analysis/results.h"
#include "problem/domain.h"
#include "solver/time_stepper.h"

namespace fve
{
  /// Follows a run in time. Outflows and sources are summed with the scheme's own weights, so they
  /// account for the change of content to the solver's tolerance. Everything is collective.
  template <int dim>
  class Budget
  {
  public:
    /// At the start, for the case with this number. Keeps the references.
    Budget(const Domain<dim> &domain,
           const Probes<dim> &probes,
           const TimeStepper &stepper,
           unsigned int       number);

    /// After each step.
    void
    update();

    /// Goes on from this one, at which the stepper is.
    void
    resume(const Moment &earlier);

    Moment moment;

  private:
    struct Rates
    {
      std::vector<Figure> outflows, sources;
      double              source = 0;
    };

    Rates
    rates_at(const Solution &solution);

    void
    add(double duration, const Rates &rates);

    void
    read_state();

    const Domain<dim> &domain;
    const Probes<dim> &probes;
    const TimeStepper &stepper;
    const CaseInTime  &own;

    /// These two serve while the data stay as they were in the last surroundings.
    std::optional<NetSource>    source;
    std::vector<double>         given_sources;
    std::optional<Surroundings> last;

    Rates latest;
  };
} // namespace fve
