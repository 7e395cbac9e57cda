#include "input/subsections.h"

namespace fve
{
  namespace
  {
    class DiscretizationSubsection : public Subsection
    {
    public:
      explicit DiscretizationSubsection(Settings &settings)
        : Subsection(settings, "Discretization", "How the equation is integrated.")
      {
        add("Quadrature points",
            settings.quadrature_points,
            "2",
            forms::integer(1, 10),
            "Gauss points in each direction, 1 to 10: on each sub-face and sub-cell for FVE, on "
            "each cell for Galerkin.");
        add("Assembler",
            settings.assembler,
            "tuned",
            forms::choice<AssemblerKind>(
              {{"tuned", AssemblerKind::tuned}, {"plain", AssemblerKind::plain}}),
            "The plain one is a loop over deal.II's cells with FEValues, and sparse rows. It gives "
            "the "
            "same figures more slowly.");
        add("Advection",
            settings.advection,
            "limited",
            forms::choice<Advection>({{"limited", Advection::limited},
                                      {"upwind", Advection::upwind},
                                      {"central", Advection::central}}),
            "FVE's scheme for `v u`. The limited one is of second order and stays within the "
            "data's bounds. Galerkin has SUPG, except with central.");
        add("Monotone",
            settings.monotone,
            "",
            forms::boolean(),
            "Let FVE's limiter act without a velocity too, and lump the reaction, so that u does "
            "not overshoot. Empty: on each mesh on which a steady run without a velocity, an Exact "
            "solution or a Goal would overshoot by 1% of its range.");
      }
    };
  } // namespace


  const MakeSubsection subsections::discretization = make_subsection<DiscretizationSubsection>;
} // namespace fve
