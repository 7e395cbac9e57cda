#include "expression/wording.h"
#include "input/subsections.h"

#include <fmt/format.h>

#include <cmath>

namespace fve
{
  namespace
  {
    const Allowed in_time      = {Allowed::t};
    const Allowed in_the_state = {Allowed::t | Allowed::u | Allowed::v};


    /// The parameters that Equation and Material have in common.
    class CoefficientSubsection : public Subsection
    {
    protected:
      using Subsection::Subsection;

      void
      add_coefficients()
      {
        const auto add_one = [&](const char *title,
                                 auto       &field,
                                 const char *default_value,
                                 const auto &form,
                                 const char *meaning) {
          add(title,
              field,
              is_named ? "" : default_value,
              form,
              is_named ? "Empty: as in Equation." : meaning);
        };

        add_one("Diffusion",
                coefficients.diffusion,
                "1",
                forms::expressions(in_the_state),
                "The tensor A: one entry, its diagonal, or all entries row by row, separated by "
                "`;`. It need not be symmetric. It must be positive definite, but may vanish in a "
                "run in time, with a velocity, or where it uses u.");
        add_one("Reaction",
                coefficients.reaction,
                "0",
                forms::expression(in_the_state),
                "The coefficient c. It may be negative while u stays stable, but the error then "
                "has no bound.");
        add_one("Source",
                coefficients.source,
                "",
                forms::expression(in_the_state),
                "The source f. Empty: derived from Exact solution, or 0 without one.");
        add_one("Capacity",
                capacity,
                "1",
                forms::expression({Allowed::t | Allowed::cases,
                                   "Set Content instead: what a unit volume holds, the integral of "
                                   "the capacity over u. For a Table cp, that is cp_integral(u)."}),
                "Makes `s = Capacity * u`: density times specific heat, the storage coefficient, "
                "the porosity. It cannot use u. Unused in a steady run. Among coupled cases, 0 "
                "makes one steady at each moment.");
        add_one("Content",
                coefficients.content,
                "",
                forms::expression({Allowed::t | Allowed::u}),
                "Instead of Capacity, s itself: what a unit volume holds, such as an enthalpy or a "
                "water content.");
        add_one("Initial value",
                coefficients.initial_value,
                "",
                initial_value(),
                "u at Time/Start; `steady` for the steady state of the data then; or `periodic` "
                "for the state to which the run returns at Time/End. Empty: Exact solution, or 0 "
                "without one. In a steady run with u in its data, the first guess.");
        add_one("Velocity",
                coefficients.velocity,
                "",
                forms::expressions({Allowed::t | Allowed::cases,
                                    "For a flow that is solved for, set Equation/Flow."}),
                "v: an entry for each coordinate, separated by `;`. Empty: none.");
        add_one("Dispersivity",
                coefficients.dispersivity,
                "0; 0",
                forms::expressions(in_time),
                "Along v and across it. A gains the first times the speed in the direction of v, "
                "and the second times the speed across it.");
        add_one(
          "Drive",
          coefficients.drive,
          "",
          forms::expressions({Allowed::t | Allowed::cases,
                              "Put what depends on u into Diffusion, which multiplies the Drive."}),
          "g, as for buoyancy: the flux is `v u - A (grad u - g)`, and Neumann and Robin "
          "conditions give `A (grad u - g) . n`. An entry for each coordinate, separated by `;`. "
          "Empty: none.");
      }

      void
      finish_coefficients()
      {
        coefficients.has_diffusion |= parameter(coefficients.diffusion).is_given;
        coefficients.has_capacity |=
          parameter(capacity).is_given || parameter(coefficients.content).is_given;
        check_counts();
        finish_content();
        finish_dispersivity();
        coefficients.starts_steady = !coefficients.initial_value.value;
      }

      Expression
      at_start(const Expression node)
      {
        return settings.graph.substitute(
          node, Variable::time, settings.graph.constant(settings.time.start));
      }

      Coefficients coefficients;

    private:
      /// The words `steady` and `periodic` give an empty optional.
      Form<std::optional<Expression>>
      initial_value()
      {
        return {[this](ValueReader &reader, const Text &text) -> std::optional<Expression> {
          const bool is_periodic =
            equal_ignoring_case(text.value, "periodic") && !reader.knows(text.value);
          if (is_periodic && !settings.time.end.value)
            text.origin.refuse(
              "a periodic state needs a run in time.\n  Set Time/End to the end of one period.");
          if (is_named && (is_periodic || settings.time.starts_periodic))
            text.origin.refuse("a periodic state is that of the whole domain.\n  Set Initial value "
                               "in Equation alone.");
          settings.time.starts_periodic = is_periodic;
          if (is_periodic || equal_ignoring_case(text.value, "steady"))
            return std::nullopt;
          return at_start(reader.expression(text, text.value, in_time));
        }};
      }

      void
      check_counts() const
      {
        const unsigned int dim = settings.dimension;
        if (const std::size_t n = coefficients.diffusion.value.size();
            n != 1 && n != dim && n != dim * dim)
          coefficients.diffusion.origin.refuse(
            fmt::format("{0} entries make no tensor in {1}D.\n  Give 1, {1} (the diagonal) or {2} "
                        "(row by row), separated by \";\".",
                        n,
                        dim,
                        dim * dim));
        for (const auto &[vector, noun] :
             {std::pair(&coefficients.velocity, "velocity"), {&coefficients.drive, "drive"}})
          if (const std::size_t n = vector->value.size(); n != 0 && n != dim)
            vector->origin.refuse(
              fmt::format("a {2} has {0} entries in {0}D, not {1}.\n  Give one for each "
                          "coordinate, separated by \";\".",
                          dim,
                          n,
                          noun));
        if (parameter(coefficients.velocity).is_given && settings.flow.value)
          refuse_ignored(parameter(coefficients.velocity),
                         "the velocity comes from Equation/Flow",
                         "remove Flow");
      }

      void
      finish_content()
      {
        Graph     &graph        = settings.graph;
        const bool is_transient = settings.stores();
        if (settings.is_quasi_steady && !settings.name.empty() &&
            (parameter(coefficients.content).is_given ||
             (capacity.value && graph.constant_value(*capacity.value) != 0.)))
          origin.refuse("it stores something, while Equation/Capacity = 0 makes the case steady at "
                        "each moment.\n  Give every material a positive Capacity, or none.");

        if (parameter(coefficients.content).is_given)
          {
            // A file that lists every default has Equation's Capacity too.
            if (capacity.value && (is_named || graph.constant_value(*capacity.value) != 1.))
              refuse_ignored(parameter(capacity), "Content is set", "remove Content");
            if (is_transient && !graph.uses(coefficients.content.value, Variable::solution))
              coefficients.content.origin.refuse(
                "this does not depend on the solution u, so nothing would be stored.\n  Write what "
                "a unit volume holds at the value u, as in 4e6*u, or set Capacity instead.");

            // Continue a table linearly, or nothing more would be stored beyond its last row.
            if (const Graph::Term term = graph[coefficients.content.value];
                term.operation == Operation::table && !graph.table(term.index)->has_stated_ends)
              coefficients.content.value = graph.look_up(
                graph.add_table(graph.table(term.index)->continued()), term.operands[0]);
          }
        else if (capacity.value)
          {
            const std::optional<double> value = graph.constant_value(*capacity.value);
            if (is_transient && value && !(*value > 0 && std::isfinite(*value)))
              capacity.origin.refuse(fmt::format("{} is not a positive number.\n  Give what a unit "
                                                 "volume takes up when u rises by 1.",
                                                 *value));
            coefficients.content = {
              graph.product(*capacity.value, graph.variable(Variable::solution)), capacity.origin};
          }
      }

      void
      finish_dispersivity()
      {
        auto &[lengths, where] = coefficients.dispersivity;
        if (lengths.empty())
          return;
        if (lengths.size() != 2)
          where.refuse(fmt::format("this has 2 entries, not {}.\n  Give the length along the "
                                   "velocity and that across it, as in \"10; 1\".",
                                   lengths.size()));

        bool is_zero = true;
        for (const Expression length : lengths)
          {
            const std::optional<double> value = settings.graph.constant_value(length);
            if (value && !(*value >= 0 && std::isfinite(*value)))
              where.refuse(
                fmt::format("{} is negative or not finite.\n  Give lengths of 0 or more.", *value));
            is_zero = is_zero && value == 0.;
          }
        if (is_zero)
          lengths.clear();
      }

    protected:
      Formula capacity;
    };


    class EquationSubsection : public CoefficientSubsection
    {
    public:
      explicit EquationSubsection(Settings &settings)
        : CoefficientSubsection(settings,
                                "Equation",
                                "The coefficients wherever no Material sets others.")
      {
        add_coefficients();
        add("Flow",
            flow,
            "",
            forms::text(Pattern::input_path),
            "Instead of Velocity: the name of a coupled case, whose flux is v. Or a case's file, "
            "which is then steady at each moment.");
        add("Flow factor",
            settings.flow_factor,
            "1",
            forms::number(),
            "Multiplies that flux: the water's heat capacity per volume, to carry heat.");
        add("Form",
            settings.is_advective,
            "",
            forms::choice<bool>({{"conservative", false}, {"advective", true}}),
            "Of a Velocity's term: `div(v u)`, which keeps the flow, or `v . grad u`, which keeps "
            "u. Empty: conservative, but a velocity whose normal part jumps between materials is "
            "refused.");
        add("Exact solution",
            settings.exact_solution,
            "",
            forms::expression(in_time),
            "If it is known, the run measures its errors.");
        add("Manufacture",
            settings.manufactures,
            "false",
            forms::boolean(),
            "Add to each Source that is given whatever makes the Exact solution exact. The Source "
            "may use u.");
      }

    private:
      void
      finish(ValueReader &reader) override
      {
        settings.is_quasi_steady |= settings.time.end.value && reader.is_coupled &&
                                    settings.graph.constant_value(capacity.value.value()) == 0.;
        if (settings.manufactures && !settings.exact_solution.value)
          refuse_ignored(parameter(settings.manufactures), "there is no Exact solution", "set one");
        if (!settings.flow.value && settings.flow_factor != 1)
          refuse_ignored(parameter(settings.flow_factor), "no Flow is set", "set Flow");

        if (settings.flow.value && settings.is_advective.value_or(false))
          refuse_ignored(
            parameter(settings.is_advective), "a Flow balances by itself", "give a Velocity");

        if (const auto &[exact, where] = settings.exact_solution;
            !parameter(coefficients.initial_value).is_given && settings.stores())
          coefficients.initial_value =
            exact ? Formula{at_start(*exact), where} :
                    Formula{settings.graph.constant(0), coefficients.initial_value.origin};
        finish_coefficients();
        settings.equation = coefficients;
      }

      /// Settings::flow is found when the files are opened.
      std::string flow;
    };


    class MaterialSubsection : public CoefficientSubsection
    {
    public:
      explicit MaterialSubsection(Settings &settings)
        : CoefficientSubsection(
            settings,
            "Material NAME",
            "Coefficients for some of the cells. NAME is a material id, a name in the mesh file, "
            "or any name if Where is set. Of two that claim a cell, the later wins.")
      {
        add("Where",
            where,
            "",
            forms::expression(
              {0,
               "Put the comparison into the coefficients, as in Diffusion = if(u < 0, 2.2, 0.6)."}),
            "Claims the cells at whose centre this is not zero, as in `x < 0.5 && y > 0.2`.");
        add_coefficients();
      }

    private:
      void
      prepare() override
      {
        coefficients = settings.equation;
      }

      void
      finish(ValueReader &) override
      {
        finish_coefficients();
        settings.materials.push_back({name, origin, where, coefficients});
      }

      Formula where;
    };
  } // namespace


  const MakeSubsection subsections::equation = make_subsection<EquationSubsection>;
  const MakeSubsection subsections::material = make_subsection<MaterialSubsection>;
} // namespace fve
