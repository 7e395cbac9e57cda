#include "input/subsections.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    constexpr unsigned int boundary_data = Allowed::t | Allowed::v | Allowed::vn;


    class BoundarySubsection : public Subsection
    {
    public:
      explicit BoundarySubsection(Settings &settings)
        : Subsection(settings,
                     "Boundary NAME",
                     "The condition on some boundary faces. NAME is a boundary id, a name in the "
                     "mesh, any name if Where is set, or `default` for the faces that nothing else "
                     "claims. Of two that claim a face, the later wins. Without a default, "
                     "unclaimed faces are Dirichlet with an empty Value.")
      {
        add("Where",
            boundary.where,
            "",
            forms::expression({0,
                               "Put the comparison into the data of a Robin condition, as in "
                               "Transfer coefficient = if(u > 0, 1e3, 0)."}),
            "Claims the boundary faces at whose centre this is not zero.");
        add("Type",
            boundary.condition,
            "Dirichlet",
            forms::choice<Condition>({{"Dirichlet", Condition::dirichlet},
                                      {"Neumann", Condition::neumann},
                                      {"Robin", Condition::robin},
                                      {"Periodic", Condition::periodic}}),
            "Dirichlet: `u = Value`. Neumann: `A grad u . n = Value`, so a positive value flows "
            "in. Robin: `A grad u . n = Transfer coefficient * (Value - u)`. Periodic: u here "
            "minus u on Partner is Value.");
        add("Value",
            boundary.value,
            "",
            value(),
            "Empty: derived from Exact solution, or 0 without one.");
        add("Transfer coefficient",
            boundary.transfer_coefficient,
            "",
            forms::expression({boundary_data | Allowed::u}),
            "Required for Robin, and only for Robin.");
        add("Partner",
            boundary.partner,
            "",
            forms::text(),
            "The boundary that a translation takes to this one. Required for Periodic, and only "
            "for Periodic.");
      }

    private:
      /// What it may use depends on the Type, which is read first.
      Form<Expression>
      value()
      {
        return {[this](ValueReader &reader, const Text &text) {
          Allowed allowed = {boundary_data | Allowed::u};
          if (boundary.condition == Condition::dirichlet)
            allowed = {boundary_data,
                       "A Dirichlet Value is u itself. For a flow that depends on u, set Type = "
                       "Neumann or Robin."};
          if (boundary.condition == Condition::periodic)
            allowed = {Allowed::t};
          return reader.expression(text, text.value, allowed);
        }};
      }

      void
      finish(ValueReader &) override
      {
        if (name == "default" && boundary.where.value)
          refuse_ignored(parameter(boundary.where),
                         "the default takes the faces that nothing else claims",
                         "give the subsection another name");
        check_only_for(Condition::robin, "Robin", parameter(boundary.transfer_coefficient), "25");
        check_only_for(Condition::periodic, "Periodic", parameter(boundary.partner), "xmin");

        if (boundary.condition == Condition::periodic && name == "default")
          parameter(boundary.condition)
            .origin.refuse("the default cannot be periodic.\n  Name one side of each pair, "
                           "and give the other as its Partner.");
        if (boundary.partner.value == name)
          boundary.partner.origin.refuse(
            "a boundary cannot be its own partner.\n  Name the opposite side.");

        boundary.name   = name;
        boundary.origin = origin;
        settings.boundaries.push_back(boundary);
      }

      /// For a parameter that one condition needs, and no other has.
      void
      check_only_for(const Condition    condition,
                     const std::string &type,
                     const Parameter   &needed,
                     const std::string &example) const
      {
        const Text given_type = text(parameter(boundary.condition));
        if (boundary.condition != condition && needed.is_given)
          refuse_ignored(needed, "the Type is " + given_type.value, "set Type = " + type);
        if (boundary.condition == condition && !needed.is_given)
          given_type.origin.refuse(
            fmt::format("a {0} boundary needs a {1}.\n  Add one, as in \"set {1} = {2}\".",
                        type,
                        needed.name,
                        example));
      }

      BoundarySettings boundary;
    };
  } // namespace


  const MakeSubsection subsections::boundary = make_subsection<BoundarySubsection>;
} // namespace fve
