#include "analysis/quantities.h"
#include "solver/periodic_start.h"
#include "study/cases.h"
#include "study/stepping.h"

namespace fve
{
  namespace
  {
    std::vector<Solution>
    initial_solutions(const Settings    &settings,
                      DiscreteCases     &cases,
                      const unsigned int refinements)
    {
      const auto is_periodic = [](const DiscreteCase &one) { return one.starts_periodic; };
      return std::any_of(cases.begin(), cases.end(), is_periodic) ?
               find_periodic_start(cases, settings.time, refinements) :
               std::vector<Solution>();
    }


    /// A case without a name has none.
    std::vector<Solution>
    stored_solutions(const Settings      &settings,
                     const DiscreteCases &cases,
                     const Checkpoint    &checkpoint,
                     const Method         method)
    {
      const double          time = checkpoint.cases[0].runs.at(method).stepper.time_of_data;
      std::vector<Solution> solutions;
      for (unsigned int c = 0; c < cases.size(); ++c)
        if (const Checkpoint::Run *run = checkpoint.find(settings.of_case(c), method))
          solutions.push_back(run->stepper.solution(cases[c].discretization->method));
        else
          solutions.emplace_back(cases[c].discretization->method, time);
      return solutions;
    }
  } // namespace


  template <int dim>
  Stepping<dim>::Stepping(const Settings    &settings,
                          const Setup<dim>  &setup,
                          const Method       method,
                          const unsigned int refinements,
                          const Checkpoint  *earlier)
    : settings(settings)
    , setup(setup)
    , method(method)
    , cases(make_cases(settings, setup, method))
    , stepper(cases,
              settings.time,
              refinements,
              pointers_to(earlier != nullptr ? stored_solutions(settings, cases, *earlier, method) :
                                               initial_solutions(settings, cases, refinements)))
  {
    for (unsigned int c = 0; c < cases.size(); ++c)
      if (!settings.of_case(c).name.empty())
        tracks.try_emplace(c, settings.of_case(c), setup.of_case(c), stepper);
  }


  template <int dim>
  void
  Stepping<dim>::report(TimeObserver<dim> &observer)
  {
    const auto result_of = [&](const CoupledItem &item) {
      return tracks.at(item.of_case).budget.moment.results[item.index].value;
    };
    for (unsigned int i = 1; i <= cases.size(); ++i)
      if (const unsigned int c = i % cases.size(); tracks.count(c) > 0)
        {
          const Questions  &questions = settings.of_case(c).questions;
          const Setup<dim> &its       = setup.of_case(c);
          Moment           &moment    = tracks.at(c).budget.moment;
          moment.date                 = settings.time.clock.date_at(moment.time);
          tracks.at(c).recorder.record(read_quantities(questions.quantities,
                                                       its.domain,
                                                       its.constraints,
                                                       stepper[c].present.solution,
                                                       take_points(questions, moment.probes),
                                                       &moment,
                                                       result_of),
                                       moment);
          observer.after_step(c, method, moment);
        }
  }


  template <int dim>
  void
  Stepping<dim>::step(double limit)
  {
    const double output_time = limit;
    for (const auto &[c, track] : tracks)
      limit = std::min(limit, track.recorder.limit(output_time));
    stepper.step(limit);
    for (auto &[c, track] : tracks)
      track.budget.update();
  }


  template <int dim>
  void
  Stepping<dim>::remember(Checkpoint &checkpoint) const
  {
    checkpoint.clocks[method] = stepper.remember();
    checkpoint.cases.resize(tracks.size());
    auto stored = checkpoint.cases.begin();
    for (const auto &[c, track] : tracks)
      {
        stored->name           = settings.of_case(c).stored_name();
        stored++->runs[method] = {stepper[c].remember(),
                                  {0, 0, track.history.moments, track.recorder.peaks},
                                  track.recorder.computed,
                                  cases[c].log.notes(),
                                  cases[c].log.warnings()};
      }
  }


  template <int dim>
  void
  Stepping<dim>::resume(const Checkpoint &checkpoint)
  {
    std::vector<const CaseInTime::Memory *> memories(cases.size());
    for (const auto &[c, track] : tracks)
      memories[c] = &checkpoint.find(settings.of_case(c), method)->stepper;
    stepper.resume(checkpoint.clocks.at(method), memories, checkpoint.posed != settings.posed);

    for (auto &[c, track] : tracks)
      {
        const Checkpoint::Run &earlier = *checkpoint.find(settings.of_case(c), method);
        track.budget.resume(earlier.history.moments.back());
        track.history           = earlier.history;
        track.recorder.peaks    = earlier.history.peaks;
        track.recorder.computed = earlier.computed;
        for (const std::string &note : earlier.notes)
          cases[c].log.note(note);
        for (const std::string &warning : earlier.warnings)
          cases[c].log.warn(warning);
      }
  }


  template <int dim>
  void
  Stepping<dim>::finish(Solved<dim> &solved)
  {
    std::vector<Effort> efforts;
    for (unsigned int c = 0; c < cases.size(); ++c)
      {
        efforts.push_back(stepper[c].effort());
        solved.fields.of_case(c).solutions.push_back(std::move(stepper[c].present.solution));
      }
    record(method, cases, efforts, seconds, solved.result);

    for (auto &[c, track] : tracks)
      {
        MethodResult &result = solved.result.of_case(c).methods[method];
        result.history       = {stepper.n_steps,
                                stepper.n_rejected,
                                std::move(track.history.moments),
                                track.recorder.peaks};
        result.computed      = track.recorder.computed;
      }
  }


  template <int dim>
  double
  Stepping<dim>::n_attempts() const
  {
    return stepper.n_steps + stepper.n_rejected;
  }


  template struct Stepping<2>;
  template struct Stepping<3>;
} // namespace fve
