#include "input/subsections.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    constexpr double most_members = 10'000;

    class SweepSubsection : public Subsection
    {
    public:
      explicit SweepSubsection(Settings &settings)
        : Subsection(settings,
                     "Sweep NAME",
                     "Runs the case for several values of the definition NAME. Several give all "
                     "combinations, and the last varies fastest.")
      {
        add("Values",
            values,
            "",
            Form<std::vector<double>>{&ValueReader::numbers, list_of(",")},
            "Required. As in `0.1, 0.15, 0.2`.");
      }

    private:
      void
      finish(ValueReader &reader) override
      {
        Questions &questions = settings.questions;
        require(parameter(values), "0.1, 0.15, 0.2");
        questions.sweeps.push_back({reader.definition(name, origin).name, values});

        double n_members = 1;
        for (const SweepSettings &sweep : questions.sweeps)
          n_members *= double(sweep.values.size());
        if (n_members > most_members)
          origin.refuse(fmt::format("this makes {} members, and a sweep may have {}.\n  Give fewer "
                                    "values, or divide them among runs with --define.",
                                    n_members,
                                    most_members));
        if (questions.results.empty())
          origin.refuse("a sweep gives the Results of each member, and the case has none.\n  Add a "
                        "subsection Result.");
        if (!questions.fits.empty() || !questions.sensitivities.empty())
          origin.refuse("a case with a Sweep cannot have a Fit or Sensitivities.\n  Run it once "
                        "for each value, with --define.");
      }

      std::vector<double> values;
    };
  } // namespace


  const MakeSubsection subsections::sweep = make_subsection<SweepSubsection>;
} // namespace fve
