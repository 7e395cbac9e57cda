#include "problem/cell_tree.h"
#include "problem/fields.h"
#include "problem/resolution.h"
#include "study/data_check.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    /// The claims of accuracy, from the one that asks most of the data to the one that asks least.
    enum class Claim
    {
      limits,
      goal,
      bound
    };


    /// Withdraws all claims up to `last`. One that has fallen needs no further reason.
    void
    withdraw_claims(const Claim last, const std::string &reason, CycleResult &cycle)
    {
      if (cycle.obstacle_to_limits.empty())
        cycle.obstacle_to_limits = reason;
      for (auto &[method, result] : cycle.methods)
        {
          if (last >= Claim::goal && result.goal && result.goal->caveats.empty())
            result.goal->caveats.push_back(reason);
          if (last >= Claim::bound && result.bound && result.bound->caveats.empty())
            result.bound->caveats.push_back(reason);
        }
    }


    /// A slight misfit moves the bounds outward, and one that rivals their gap voids them.
    void
    allow_for(const Inexactness &misfit, GoalBounds &goal)
    {
      const double doubt = misfit.share * std::max(std::abs(goal.lower), std::abs(goal.upper));
      if (misfit.share <= finest_misfit || doubt <= 0.25 * (goal.upper - goal.lower))
        goal = {goal.lower - doubt, goal.upper + doubt, goal.caveats};
      else if (goal.caveats.empty())
        goal.caveats.push_back(misfit.cause);
    }
  } // namespace


  template <int dim>
  Resolution
  check_resolution(const Settings    &settings,
                   const Mesh<dim>   &mesh,
                   const Domain<dim> &domain,
                   CycleResult       &result)
  {
    const CellTree<dim> tree(domain.grid);
    Resolution          resolution;

    for (const auto &[origin, place, cells, coordinates] : find_unseen_data(settings, domain, tree))
      {
        result.log.warn(
          origin.say(fmt::format("it has a peak, a layer or a step at {}, between the points at "
                                 "which the mesh samples it, so the results leave that out.\n  "
                                 "Refine the mesh there, or set Mesh/Follow data = true.",
                                 to_string(place))));
        withdraw_claims(Claim::bound, "the mesh misses a part of " + origin.name, result);
        resolution.misses_data = true;
        resolution.cells.insert(resolution.cells.end(), cells.begin(), cells.end());
      }

    result.misfit.include({mesh.facet_misfit(), "flat faces stand for a curve"});
    result.misfit.include({domain.removal_misfit, "whole cells stand for Mesh/Remove where"});
    resolution.lasting_misfit = result.misfit.share;

    const RefinementSettings &plan     = settings.refinement;
    const auto                mark_for = [&](const double share, const std::vector<Index> &cells) {
      if (plan.tolerance > 0 && share > plan.tolerance)
        resolution.cells.insert(resolution.cells.end(), cells.begin(), cells.end());
    };
    for (const auto &[origin, place, is_of_faces, share, cells] :
         find_misfits(settings, domain, tree))
      {
        const char *const tiles = is_of_faces ? "faces" : "cells";
        result.misfit.include({share, fmt::format("the {} do not follow {}", tiles, origin.name)});
        mark_for(share, cells);
        if (share <= tolerated_misfit)
          continue;
        result.log.warn(origin.say(fmt::format(
          "whole {0} follow it badly: {1:.1f}% of it is wrongly in or out, as at {2}. "
          "It is tested at the {0}' centres.\n  Put mesh lines on its edges, or refine the mesh.",
          tiles,
          100 * share,
          to_string(place))));
        withdraw_claims(
          Claim::bound, fmt::format("the {} follow {} badly", tiles, origin.name), result);
      }

    // Refinement follows a curve, so extrapolation takes that in.
    Inexactness all = result.misfit;
    if (plan.tolerance > 0 || !plan.goal.value.empty())
      {
        std::vector<Index> cells;
        const double       share = find_curve_misfit(mesh, domain, cells);
        all.include({share, "the mesh is too coarse for its curves"});
        mark_for(share, cells);
      }

    // Slack such as x > 0.5 + 1e-8 is too fine to find, but not for bounds of nine digits.
    if (!plan.goal.value.empty() && std::any_of(settings.materials.begin(),
                                                settings.materials.end(),
                                                [](const MaterialSettings &material) {
                                                  return material.where.value.has_value();
                                                }))
      all.include({finest_misfit, ""});
    resolution.misfit = all.share;
    for (auto &[method, its] : result.methods)
      if (its.goal && all.share > 0)
        allow_for(all, *its.goal);

    for (const NamedField &field : domain.problem->fields)
      if (domain.grid.processes().any(!cells_coarser_than(domain.grid, field).empty()))
        {
          result.log.warn(field.origin.place + ": the mesh is coarser than the field " +
                          field.name + ", so it only samples it.");
          withdraw_claims(Claim::bound, "the mesh only samples the field " + field.name, result);
        }
    for (const auto &[origin, is_of_diffusion] : find_jumps(settings, domain, tree))
      withdraw_claims(
        is_of_diffusion ? Claim::bound : Claim::goal, origin.name + " jumps within cells", result);
    if (domain.resistance_varies)
      withdraw_claims(Claim::limits, "a resistance varies within a face", result);
    return resolution;
  }


  template Resolution
  check_resolution(const Settings &, const Mesh<2> &, const Domain<2> &, CycleResult &);
  template Resolution
  check_resolution(const Settings &, const Mesh<3> &, const Domain<3> &, CycleResult &);
} // namespace fve
