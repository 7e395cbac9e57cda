#include "input/subsections.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    /// What keeps the error estimate of a steady case from being a bound, if the .prm shows it.
    std::optional<std::string>
    obstacle_to_a_bound(const Settings &settings)
    {
      if (sets_a_velocity(settings))
        return "a velocity";
      if (settings.monotone.value_or(false))
        return "Discretization/Monotone";

      std::vector<Coefficients> sets = {settings.equation};
      for (const MaterialSettings &material : settings.materials)
        sets.push_back(material.coefficients);

      std::vector<Formula> data;
      for (const Coefficients &set : sets)
        {
          if (settings.graph.constant_value(set.reaction.value).value_or(0) < 0)
            return "a negative " + set.reaction.origin.name;
          if (!set.drive.value.empty())
            return set.drive.origin.name;
          for (const Expression entry : set.diffusion.value)
            data.push_back({entry, set.diffusion.origin});
          data.insert(data.end(), {{set.reaction.value, set.reaction.origin}, set.source});
        }
      for (const BoundarySettings &boundary : settings.boundaries)
        data.insert(data.end(), {boundary.value, boundary.transfer_coefficient});
      for (const InterfaceSettings &interface : settings.interfaces)
        data.push_back(interface.resistance);
      for (const SourceSettings &source : settings.sources)
        data.push_back(source.density);
      for (const WellSettings &well : settings.wells)
        data.push_back({well.rate.value, well.rate.origin});

      for (const auto &[node, origin] : data)
        if (node && settings.graph.uses(*node, Variable::solution))
          return "u in " + origin.name;
        else if (node && settings.graph.uses(*node, Variable::coupled))
          return "a coupled case in " + origin.name;
      return std::nullopt;
    }


    class RefinementSubsection : public Subsection
    {
    public:
      explicit RefinementSubsection(Settings &settings)
        : Subsection(settings, "Refinement", "A cycle solves on one mesh, and then refines it.")
        , refinement(settings.refinement)
      {
        add("Cycles",
            refinement.cycles,
            "",
            forms::integer(1, 1'000'000),
            "The most solves. Empty: as many as Tolerance or Maximum unknowns needs. Without those "
            "1, unless its error bound exceeds the solution.");
        add("Strategy",
            strategy,
            "global",
            Form<std::string>{forms::text().read,
                              {Pattern::one_choice, {"global", "adaptive", "rebuild"}}},
            "Adaptive refinement follows the error estimate, so it needs a steady run, FVE and "
            "Output/Analysis. `rebuild` makes the mesh and the Step anew for each `cycle` = 0, 1, "
            "...");
        add("Tolerance",
            refinement.tolerance,
            "0",
            forms::number(),
            "Stop once the relative error estimate is at or below this. It needs a steady run, FVE "
            "and Output/Analysis. 0: never.");
        add("Maximum unknowns",
            refinement.maximum_unknowns,
            "0",
            forms::integer(0, 1'000'000'000'000'000'000),
            "Stop before a mesh with more. 0: no limit.");
        add("Goal",
            refinement.goal,
            "",
            forms::text(),
            "A boundary, whose flow gets a lower and an upper bound. Adaptive refinement aims at "
            "their gap, and Tolerance means (upper - lower) / abs(upper + lower). For steady "
            "linear diffusion.");
      }

      void
      announce(ValueReader &reader) override
      {
        if (text(parameter(strategy)).value == "rebuild")
          reader.add_constant({"cycle", double(settings.cycle)});
      }

    private:
      void
      finish(ValueReader &) override
      {
        refinement.adaptive = strategy == "adaptive";
        refinement.rebuilds = strategy == "rebuild";
        if (const unsigned int n_files = settings.mesh.n_files; n_files > 1)
          {
            refinement.cycles.value = refinement.cycles.value.value_or(n_files);
            if (refinement.cycles.value > n_files)
              refinement.cycles.origin.refuse(fmt::format(
                "Mesh/File lists only {} files.\n  List one for each cycle, or remove Cycles.",
                n_files));
          }
        else if (refinement.rebuilds)
          require(parameter(refinement.cycles), "4");
        if (refinement.rebuilds &&
            (refinement.tolerance > 0 || refinement.maximum_unknowns.value > 0))
          parameter(strategy).origin.refuse(
            "rebuild runs just its Cycles.\n  Remove Tolerance and Maximum unknowns.");

        if (refinement.tolerance < 0)
          parameter(refinement.tolerance)
            .origin.refuse("an error is never negative.\n  Write a fraction, such as 0.01 for "
                           "1%, or 0 for no tolerance.");

        settings.mesh.refines_locally = refinement.adaptive;
        if (refinement.adaptive)
          require_estimate(parameter(strategy), "the error estimate for adaptive refinement");
        if (refinement.tolerance > 0)
          require_estimate(parameter(refinement.tolerance), "the error estimate");
        if (refinement.goal.value.empty())
          return;

        require_estimate(parameter(refinement.goal), "the error bound");
        if (const auto obstacle = obstacle_to_a_bound(settings))
          refinement.goal.origin.refuse(
            "this needs the error bound, which does not hold with " + *obstacle +
            ".\n  Remove it, and set Cycles = 3 or more to extrapolate the flow.");
      }

      void
      require_estimate(const Parameter &setting, const std::string &what) const
      {
        require_analysis(settings, setting, what);
        if (settings.time.end.value)
          setting.origin.refuse(
            "this needs " + what +
            ", and a run in time (Time/End) has none.\n  Remove it, and set Cycles to repeat the "
            "run on finer meshes. Time/Tolerance sets the accuracy of the steps.");
      }

      RefinementSettings &refinement;
      std::string         strategy;
    };
  } // namespace


  const MakeSubsection subsections::refinement = make_subsection<RefinementSubsection>;
} // namespace fve
