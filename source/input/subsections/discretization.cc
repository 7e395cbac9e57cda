#include "base/cell_function.h"
#include "input/subsections.h"

#include <fmt/format.h>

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
        add("Degree",
            settings.degree,
            "1",
            forms::integer(1, highest_degree),
            "Of the elements, 1 to 4, for both methods. Where the solution is smooth, a higher one "
            "reaches an accuracy far sooner.");
        add("Quadrature points",
            settings.quadrature_points,
            "2",
            forms::integer(1, 10),
            "Gauss points in each direction, 1 to 10: on each sub-face and sub-cell for FVE, on "
            "each cell for Galerkin. Above degree 1 they span the cell for both, and are at least "
            "the degree plus 2.");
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
        add("Mass matrix",
            settings.lumps_content,
            "",
            forms::choice<bool>({{"lumped", true}, {"consistent", false}}),
            "Of the content, for both methods. Empty: lumped for FVE at degree 1, where that keeps "
            "u within its bounds, and otherwise consistent.");
        add("Monotone",
            settings.monotone,
            "",
            forms::boolean(),
            "Let FVE's limiter act without a velocity too, and lump the reaction, so that u does "
            "not overshoot. Empty: on each mesh on which a steady run without a velocity, an Exact "
            "solution or a Goal would overshoot by 1% of its range.");
      }

    private:
      /// These work on the flows between the vertices of Q1 cells.
      void
      finish(ValueReader &) override
      {
        const auto refuse = [&](const std::string &what, const std::string &cure) {
          settings.degree.origin.refuse(
            fmt::format("degree {} is not offered with {}.\n  {}set Degree = 1.",
                        settings.degree.value,
                        what,
                        cure));
        };
        if (settings.lumps_content == false && settings.monotone.value_or(false))
          parameter(settings.lumps_content)
            .origin.refuse("a consistent mass matrix overshoots, which Monotone forbids.\n  Remove "
                           "one of the two.");
        if (settings.degree.value == 1)
          return;
        if (settings.flow.value)
          refuse("a Flow", "Give a Velocity, or ");
        if (sets_a_velocity(settings) && settings.advection != Advection::central)
          refuse(
            settings.advection == Advection::upwind ? "Advection = upwind" :
                                                      "the limiter of Advection = limited",
            "If the mesh resolves all fronts, set Discretization/Advection = central. Otherwise ");
        if (settings.monotone.value_or(false))
          refuse("the limiter of Monotone", "Remove that, or ");
      }
    };
  } // namespace


  const MakeSubsection subsections::discretization = make_subsection<DiscretizationSubsection>;
} // namespace fve
