#include <fve/problem/cell_tree.h>
#include <fve/problem/fields.h>
#include <fve/problem/resolution.h>
#include <fve/study/data_check.h>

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
  } // namespace


  template <int dim>
  Resolution
  check_resolution(const Settings &settings, const Domain<dim> &domain, CycleResult &result)
  {
    const CellTree<dim> tree(domain.grid);
    Resolution          resolution;

    for (const auto &[origin, place, cells] : find_unseen_data(settings, domain, tree))
      {
        result.log.warn(
          origin.say(fmt::format("it has a peak, a layer or a step at {}, between the points at "
                                 "which the mesh samples it, so the results leave that out.\n  "
                                 "Refine the mesh there{}, or put mesh lines on its edges.",
                                 to_string(place),
                                 domain.problem->is_transient || settings.refinement.adaptive ?
                                   "" :
                                   ", as Refinement/Strategy = adaptive does")));
        withdraw_claims(Claim::bound, "the mesh misses a part of " + origin.name, result);
        resolution.misses_data = true;
        resolution.cells.insert(resolution.cells.end(), cells.begin(), cells.end());
      }

    for (const auto &[origin, place, is_of_faces, share] : find_misfits(settings, domain, tree))
      {
        const char *const tiles = is_of_faces ? "faces" : "cells";
        result.log.warn(origin.say(fmt::format(
          "whole {0} follow it badly: {1:.1f}% of what it claims is wrongly in or out, as at {2}. "
          "It is tested at the {0}' centres.\n  Put mesh lines on its edges, or refine the mesh.",
          tiles,
          100 * share,
          to_string(place))));
        withdraw_claims(
          Claim::bound, fmt::format("the {} follow {} badly", tiles, origin.name), result);
      }

    for (const NamedField &field : domain.problem->fields)
      if (is_coarser_than(domain.grid, *field.field))
        withdraw_claims(Claim::bound, "the mesh only samples the field " + field.name, result);
    for (const auto &[origin, is_of_diffusion] : find_jumps(settings, domain, tree))
      withdraw_claims(
        is_of_diffusion ? Claim::bound : Claim::goal, origin.name + " jumps within cells", result);
    if (domain.resistance_varies)
      withdraw_claims(Claim::limits, "a resistance varies within a face", result);
    return resolution;
  }


  template Resolution
  check_resolution(const Settings &, const Domain<2> &, CycleResult &);
  template Resolution
  check_resolution(const Settings &, const Domain<3> &, CycleResult &);
} // namespace fve
