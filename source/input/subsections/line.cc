#include "input/subsections.h"

namespace fve
{
  namespace
  {
    class LineSubsection : public Subsection
    {
    public:
      explicit LineSubsection(Settings &settings)
        : Subsection(settings,
                     "Line NAME",
                     "The solution along a straight line, in `line-NAME.csv` and `line-NAME.svg`.")
      {
        add("From", line.from, "", forms::point(), "Required. The first point.");
        add("To", line.to, "", forms::point(), "Required. The last point.");
        add("Points",
            line.n_points,
            "101",
            forms::integer(2, 1'000'000),
            "Equally spaced, both ends included.");
      }

    private:
      void
      finish(ValueReader &) override
      {
        require(parameter(line.from), settings.dimension == 2 ? "0, 0.5" : "0, 0.5, 0.5");
        require(parameter(line.to), settings.dimension == 2 ? "1, 0.5" : "1, 0.5, 0.5");
        if (line.from == line.to)
          parameter(line.to).origin.refuse("the line has no length.\n  Give two different "
                                           "ends, or set Output/Probes for a point.");

        line.name   = name;
        line.origin = origin;
        settings.lines.push_back(line);
      }

      LineSettings line;
    };
  } // namespace


  const MakeSubsection subsections::line = make_subsection<LineSubsection>;
} // namespace fve
