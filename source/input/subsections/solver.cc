#include "input/subsections.h"

namespace fve
{
  namespace
  {
    class SolverSubsection : public Subsection
    {
    public:
      explicit SolverSubsection(Settings &settings)
        : Subsection(settings, "Solver", "For the linear systems of both methods.")
        , solver(settings.solver)
      {
        add("Type",
            solver.type,
            "auto",
            forms::choice<SolverType>({{"auto", SolverType::automatic},
                                       {"multigrid", SolverType::multigrid},
                                       {"amg", SolverType::amg},
                                       {"direct", SolverType::direct}}),
            "An iteration with geometric or algebraic multigrid, or a direct solver. `auto` "
            "chooses.");
        add("Tolerance",
            solver.tolerance,
            "1e-10",
            forms::fraction("the factor by which the residual shrinks", "1e-10"),
            "Of the residual, relative to that of a constant: the mean Dirichlet or Robin value. "
            "Each control volume and each flow must settle too.");
        add("Maximum iterations",
            solver.maximum_iterations,
            "500",
            forms::integer(1, 1'000'000'000),
            "A solve that needs more fails. Not for the direct solver.");
        add("Allow unstable",
            solver.allow_unstable,
            "false",
            forms::boolean(),
            "Take an unstable steady state for an answer, as Helmholtz's equation needs.");
      }

    private:
      void
      finish(ValueReader &) override
      {
        const Parameter &limit = parameter(solver.maximum_iterations);
        if (solver.type == SolverType::direct &&
            std::to_string(solver.maximum_iterations) != limit.default_value)
          refuse_ignored(limit, "the direct solver does not iterate", "choose another Type");
      }

      SolverSettings &solver;
    };
  } // namespace


  const MakeSubsection subsections::solver = make_subsection<SolverSubsection>;
} // namespace fve
