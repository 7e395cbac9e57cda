#include "input/subsections.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    class FitSubsection : public Subsection
    {
    public:
      explicit FitSubsection(Settings &settings)
        : Subsection(settings,
                     "Fit NAME",
                     "Finds the definition NAME from the Observations, by least squares. Its value "
                     "is the first guess.")
      {
        add("Lower", fit.lower, "", forms::number(), "Empty: no bound.");
        add("Upper", fit.upper, "", forms::number(), "Empty: no bound.");
        add("Scale",
            fit.is_logarithmic,
            "linear",
            forms::choice<bool>({{"linear", false}, {"log", true}}),
            "`log` suits a positive value whose order of magnitude is not known.");
      }

    private:
      void
      finish(ValueReader &reader) override
      {
        fit.guess          = reader.definition(name, origin);
        fit.origin         = origin;
        const double guess = fit.guess.value;
        if (settings.questions.observations.empty())
          origin.refuse("there is nothing to fit to.\n  Add a subsection Observation.");
        if (fit.lower >= fit.upper)
          parameter(fit.upper).origin.refuse("this is not above Lower.\n  Correct one of the two.");
        if (guess < fit.lower || guess > fit.upper)
          origin.refuse(fmt::format("the first guess {} lies outside the bounds.\n  Change it in "
                                    "Definitions, or widen them.",
                                    guess));
        if (fit.is_logarithmic && guess <= 0)
          origin.refuse(fmt::format(
            "the first guess {} has no logarithm.\n  Make it positive, or set Scale = linear.",
            guess));
        settings.questions.fits.push_back(fit);
      }

      FitSettings fit;
    };
  } // namespace


  const MakeSubsection subsections::fit = make_subsection<FitSubsection>;
} // namespace fve
