#include "expression/evaluate_at.h"
#include "problem/problem.h"

#include <fmt/format.h>

#include <algorithm>

namespace fve
{
  std::array<double, 2>
  Well::rate_at(const double               time,
                const double               u,
                const double               switch_width,
                const std::vector<double> &coupled) const
  {
    PointValues state{};
    state[unsigned(Variable::solution)]     = &u;
    state[unsigned(Variable::switch_width)] = &switch_width;

    const Vec<3>              nowhere{};
    const std::vector<double> values =
      evaluate_at<3>(rate.evaluate, 2, &nowhere, 1, nullptr, time, state, coupled);
    if (!std::isfinite(values[0]))
      rate.origin.refuse(
        fmt::format("it is not finite at t = {:g}{}.",
                    time,
                    rate.uses(Variable::solution) ? fmt::format(" and u = {:g}", u) : ""));
    return {factor * values[0], factor * values[1]};
  }


  bool
  Problem::is_same_at(const double time, const double other) const
  {
    if (time == other || !on_time.of_anything())
      return true;
    const auto read_at = [&](const double t) {
      const Vec<3> nowhere{};
      return evaluate_at<3>(clock.evaluate, clock.n_outputs, &nowhere, 1, nullptr, t);
    };
    return clock && read_at(time) == read_at(other);
  }


  Dependence
  Problem::on_other_cases() const
  {
    Dependence all;
    for (const auto &[number, borrowing] : on_cases)
      all |= borrowing.parts;
    return all;
  }


  bool
  Problem::content_drifts() const
  {
    return on_time.content || std::any_of(on_cases.begin(), on_cases.end(), [&](const auto &entry) {
             return entry.second.parts.content && entry.first != flow;
           });
  }


  bool
  Problem::screens_follow_solutions() const
  {
    return diffusion_uses_solution ||
           std::any_of(materials.begin(), materials.end(), [](const Material &material) {
             return material.diffusion.uses(Variable::coupled);
           });
  }


  bool
  Problem::weighs_sources() const
  {
    return std::any_of(
             sources.begin(), sources.end(), [](const Source &one) { return bool(one.shape); }) ||
           (std::any_of(wells.begin(),
                        wells.end(),
                        [](const Well &one) { return one.to.value.has_value(); }) &&
            screens_follow_solutions());
  }


  bool
  Problem::has_paired_faces() const
  {
    return std::any_of(
             boundaries.begin(), boundaries.end(), [](auto &b) { return b.partner != 0; }) ||
           std::any_of(
             interfaces.begin(), interfaces.end(), [](auto &i) { return bool(i.resistance); });
  }
} // namespace fve
