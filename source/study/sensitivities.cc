#include "base/progress.h"
#include "study/differences.h"
#include "study/sensitivities.h"

namespace fve
{
  namespace
  {
    std::vector<double>
    results_of(const Summary &summary)
    {
      std::vector<double> values;
      for (const Answer &answer : summary.answer().results)
        values.push_back(answer.value);
      return values;
    }
  } // namespace


  void
  find_sensitivities(Trials &trials, Summary &summary)
  {
    const Definitions &wanted = trials.settings.questions.sensitivities;
    Progress           progress("Differentiating ", double(wanted.size()));
    for (const Definition &definition : wanted)
      {
        const auto response = [&](const double value) {
          const std::optional<Summary> run = trials.try_to_run({{definition.name, value}});
          return run ? std::optional(results_of(*run)) : std::nullopt;
        };
        const double size = definition.value == 0 ? 1 : std::abs(definition.value);
        const Slope  slope{
          definition.value, results_of(summary), size, size, noise_of(summary, trials.settings)};
        if (const auto derivatives = slope.central(response))
          summary.sensitivities.emplace_back(definition.name, *derivatives);
        else
          summary.log.warn("there are no sensitivities to " + definition.name +
                           ", as the runs beside its value fail:\n  " + trials.failure);
        progress.advance(1);
      }
  }
} // namespace fve
