#include "base/progress.h"
#include "base/stopwatch.h"
#include "study/sweep.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    /// The last definition varies fastest.
    std::vector<Definitions>
    combinations_of(const std::vector<SweepSettings> &sweeps)
    {
      std::vector<Definitions> all(1);
      for (const SweepSettings &sweep : sweeps)
        for (const Definitions &start : std::exchange(all, {}))
          for (const double value : sweep.values)
            all.emplace_back(start).push_back({sweep.name, value});
      return all;
    }
  } // namespace


  void
  run_sweep(Trials &trials, Summary &summary, const std::function<void()> &after_member)
  {
    const std::vector<Definitions> members = combinations_of(trials.settings.questions.sweeps);
    Progress                       progress("Sweeping ", double(members.size()));
    Stopwatch                      stopwatch;
    double                         seconds = 0;

    // A member that is refused may be all that is wrong, so nothing is written until one is not.
    std::optional<std::string> refusal;
    bool                       are_all_refused = true;
    for (const Definitions &definitions : members)
      {
        Member member{definitions};
        if (std::optional<Summary> run = trials.try_to_run(definitions))
          {
            for (const Answer &answer : run->answer().results)
              member.results.push_back({answer.name, answer.value});
            if (const std::optional<History> &history = run->answer().history)
              member.peaks = history->peaks;
            member.warnings = run->warnings();
            run->sweep      = std::move(summary.sweep);
            summary         = std::move(*run);
            summary.stop_reason.clear();
            are_all_refused = false;
          }
        else
          {
            member.error = trials.failure;
            refusal      = refusal.value_or(trials.failure);
            are_all_refused &= trials.was_refused;
          }
        summary.sweep.push_back(member);
        if (!are_all_refused)
          after_member();

        const std::size_t n_done = summary.sweep.size();
        seconds += stopwatch.lap();
        progress.advance(1,
                         fmt::format("member {} of {}, {:.0f} s left  ",
                                     n_done,
                                     members.size(),
                                     seconds * double(members.size() - n_done) / double(n_done)));
      }
    if (are_all_refused)
      throw InputError(refusal.value());
  }
} // namespace fve
