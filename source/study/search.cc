#include "base/interrupt.h"
#include "base/stopwatch.h"
#include "output/answer_tables.h"
#include "output/result_files.h"
#include "study/fit.h"
#include "study/search.h"
#include "study/sweep.h"

namespace fve
{
  std::optional<Definitions>
  search(const Settings &settings, Directory &directory, const Console &console, Summary &summary)
  {
    Trials      trials(settings, directory.processes);
    ResultFiles files(settings, directory, summary);

    // Writing takes at most a tenth of the time.
    Stopwatch  stopwatch;
    double     seconds_to_wait   = 1;
    const auto save_now_and_then = [&] {
      if (!directory.processes.any((seconds_to_wait -= stopwatch.lap()) < 0))
        return;
      files.write_figures();
      seconds_to_wait = std::max(1., 10 * stopwatch.lap());
    };
    const auto save = [&] {
      const Uninterrupted uninterrupted;
      summary.is_interrupted = directory.processes.any(interrupting_signal() != 0);
      files.write_figures();
      console.results << to_text(answer_tables(summary, settings));
    };

    defer_interrupts();
    try
      {
        if (settings.questions.fits.empty())
          run_sweep(trials, summary, save_now_and_then);
        else
          run_fit(trials, summary);
      }
    catch (const RunError &)
      {
        if (summary.fit || !summary.sweep.empty())
          save();
        throw;
      }

    std::optional<Definitions> shown;
    for (const Member &member : summary.sweep)
      if (member.error.empty())
        shown = member.definitions;
    if (summary.fit)
      shown = summary.fit->definitions();
    if (shown)
      files.write_figures();
    else
      save();
    return shown;
  }


  void
  fail_if_incomplete(const Summary &summary)
  {
    if (summary.fit && !summary.fit->has_converged)
      throw RunError("The fit does not converge. The results are those of its best run.\n  Give "
                     "it bounds or a better first guess." +
                     (summary.fit->failure.empty() ?
                        "" :
                        " The last trial that failed:\n  " + summary.fit->failure));

    std::string failures;
    for (const Member &member : summary.sweep)
      if (!member.error.empty())
        failures +=
          "The member " + to_text(member.definitions) + " fails:\n  " + member.error + '\n';
    if (!failures.empty())
      throw RunError(failures + "sweep.csv has all members.");
  }
} // namespace fve
