#pragma once

#include "mesh/mesh.h"
#include "output/summary.h"

#include <tuple>

namespace fve
{
  /// Runs a case again and again with other values for some definitions: by the first method, and
  /// with no text and no files. Everything is collective.
  class Trials
  {
  public:
    /// To the settings of one run.
    using Change = std::function<void(Settings &)>;

    /// Keeps the reference.
    Trials(const Settings &settings, const Processes &processes);

    /// Throws if it is refused, fails or is interrupted.
    Summary
    run(const Definitions &definitions, const Change &change = {});

    /// The same, but a refusal or a failure only leaves its message in `failure`.
    std::optional<Summary>
    try_to_run(const Definitions &definitions, const Change &change = {});

    const Settings &settings;
    const Processes processes;

    unsigned int n_runs = 0;

    /// Of the latest run that has failed.
    std::string failure;
    bool        was_refused = false;

  private:
    template <int dim>
    Summary
    run(Settings changed);

    /// The last run's mesh.
    std::tuple<std::optional<Mesh<2>>, std::optional<Mesh<3>>> spare;
  };

  /// About the share by which a run's figures are rough as functions of its definitions.
  double
  noise_of(const Summary &summary, const Settings &settings);
} // namespace fve
