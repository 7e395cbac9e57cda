#include "analysis/extrapolation.h"
#include "base/extremes.h"

#include <fmt/format.h>

#include <cmath>

namespace fve
{
  namespace
  {
    const char *const unchanging = "no longer changes";

    /// Degree 1 is of second order. No more is credited to higher ones, whose flows may have twice
    /// their degree as their order.
    constexpr double best_ratio = 4;

    /// A mesh with a greater relative estimate is outside the range where errors follow a power.
    constexpr double coarse_estimate = 0.5;


    /// Whether two ratios of successive changes show the same order.
    bool
    agree(const double a, const double b)
    {
      return a > 1 && b > 1 && std::abs(std::log((a - 1) / (b - 1))) < 0.2;
    }


    /// The first obstacle that one of the last three cycles has.
    template <typename ObstacleOf>
    std::string
    find_obstacle(const std::vector<CycleResult> &cycles, const ObstacleOf &obstacle_of)
    {
      for (auto cycle = cycles.rbegin(); cycle != cycles.rbegin() + 3; ++cycle)
        if (std::string obstacle = obstacle_of(*cycle); !obstacle.empty())
          return obstacle;
      return "";
    }


    /// A misfit adds to an uncertainty, and voids a claim that is finer than it.
    Extrapolation
    allowing_for(const Inexactness &misfit, const double size, Extrapolation claim)
    {
      const double doubt = misfit.share * size;
      if (claim.remark.empty() ? doubt > claim.uncertainty :
                                 claim.remark == unchanging && doubt > 1e-7 * size)
        return {"no limit, as " + misfit.cause};
      claim.uncertainty += doubt;
      return claim;
    }


    /// FVE's estimate speaks for the mesh, and so for both methods.
    bool
    is_too_coarse(const CycleResult &cycle)
    {
      const auto fve = cycle.methods.find(Method::fve);
      return fve != cycle.methods.end() && fve->second.bound && !fve->second.peclet_number &&
             !(fve->second.bound->relative <= coarse_estimate);
    }
  } // namespace


  Extrapolation
  extrapolate(const std::vector<double> &values,
              const double               noise,
              const std::string         &obstacle,
              const bool                 has_uncertain_order,
              const unsigned int         degree)
  {
    const auto change = [&](const int back) {
      return values.end()[-back] - values.end()[-back - 1];
    };
    const double first = change(2), second = change(1), ratio = first / second;

    const auto no_limit = [&](const std::string &reason) {
      Range range;
      std::for_each(values.end() - 3, values.end(), [&](const double v) { range.include(v); });
      return Extrapolation{
        fmt::format("no limit, as {}; the last three span {:.2g}", reason, range.width())};
    };

    // Where all flows are zero, the mesh may have missed what drives them.
    const bool is_zero = noise > 0 && first == 0 && second == 0 && values.back() == 0;
    if (!obstacle.empty() && !is_zero)
      return no_limit(obstacle);
    if (std::abs(first) <= noise && std::abs(second) <= noise)
      return {unchanging};
    if (std::abs(second) <= noise)
      return no_limit("it changes by fits");
    if (!(ratio > 1.1))
      return no_limit(ratio > 0 ? "it does not converge" : "it does not converge monotonically");

    // An order is believed if it is the scheme's, or if the three meshes before gave it too.
    const bool   has_earlier = values.size() > 3;
    const double earlier     = has_earlier ? change(3) / first : best_ratio;
    const bool   is_believed = agree(ratio, earlier) || agree(ratio, best_ratio);
    if (has_uncertain_order && !(has_earlier && agree(ratio, earlier)))
      return no_limit(
        has_earlier ?
          "its order still changes" :
          "with a front or with first-order steps, only a fourth mesh can confirm its order");
    if (!is_believed && (ratio > 2 * std::pow(best_ratio, degree) || !(earlier > 1)))
      return no_limit("its order shows that the meshes are too coarse");

    // A change that has fallen faster than the scheme's order allows has done so by chance.
    const double credible_change = std::max(std::abs(second), std::abs(first) / best_ratio);
    return {"",
            values.back() + second / (ratio - 1),
            std::log2(ratio),
            (is_believed ? 1.25 : 3) * credible_change / (std::min(ratio, best_ratio) - 1)};
  }


  ExtrapolatedResult
  extrapolate(const std::vector<CycleResult> &cycles, const Method method, const Settings &settings)
  {
    const unsigned int  degree = settings.degree.value;
    const MethodResult &fine   = cycles.back().methods.at(method);
    const double        noise  = 10 * std::max(settings.solver.tolerance, 1e-13);

    std::string obstacle =
      find_obstacle(cycles, [](const CycleResult &cycle) { return cycle.obstacle_to_limits; });
    if (obstacle.empty() && is_too_coarse(cycles.back()))
      obstacle = "the estimate shows that the meshes are too coarse";

    const Inexactness &misfit              = cycles.back().misfit;
    const bool         has_uncertain_order = cycles.back().has_uncertain_order;

    double flows = 0;
    for (const Figure &outflow : fine.outflows)
      flows += std::abs(outflow.value);

    ExtrapolatedResult result;
    for (const Figure &outflow : fine.outflows)
      {
        std::vector<double> values;
        for (const CycleResult &cycle : cycles)
          if (const auto value = find_figure(cycle.methods.at(method).outflows, outflow.name))
            values.push_back(*value);
          else
            values.clear();

        // A flow that is small beside the others has its own digits all the same.
        const double size      = std::abs(outflow.value),
                     its_noise = size > 0 ? std::min(noise * flows, std::max(noise, 1e-7) * size) :
                                            noise * flows;
        result.outflows.emplace_back(
          outflow.name,
          values.size() < 3 ?
            Extrapolation{"is missing on a coarser mesh"} :
            allowing_for(
              misfit, size, extrapolate(values, its_noise, obstacle, has_uncertain_order, degree)));
      }

    const auto obstacle_at = [&](const std::size_t p) {
      return find_obstacle(cycles, [&](const CycleResult &cycle) {
        return p < cycle.obstacles_at_probes.size() ? cycle.obstacles_at_probes[p] : "";
      });
    };

    // A point's place within its cell changes from mesh to mesh, and that error with it.
    const auto with_points =
      [&](const auto figures, const std::size_t i, const double size, const std::string &own) {
        std::vector<double> values;
        for (const CycleResult &cycle : cycles)
          {
            const auto &figure = (cycle.methods.at(method).*figures)[i];
            values.push_back(figure.value + figure.interpolation_error);
          }
        const double  its_noise = noise * size + 1e-15 * std::abs(values.back());
        const double  between   = std::abs((fine.*figures)[i].interpolation_error);
        Extrapolation claim =
          extrapolate(values, its_noise, own.empty() ? obstacle : own, has_uncertain_order, degree);
        if (claim.remark == unchanging && between > its_noise) // the nodes are exact
          claim = {"", values.back(), 2, 0};
        claim.uncertainty += 1.25 * between;
        return allowing_for(misfit, size, claim);
      };
    for (std::size_t p = 0; p < fine.probes.size(); ++p)
      result.probes.push_back(
        with_points(&MethodResult::probes, p, fine.max - fine.min, obstacle_at(p)));

    const Questions &questions = settings.questions;
    for (std::size_t r = 0; r < fine.results.size(); ++r)
      {
        if (!std::isfinite(fine.results[r].value))
          {
            result.results.emplace_back(fine.results[r].name, Extrapolation{"is not a number"});
            continue;
          }
        std::string own = std::isfinite(fine.results[r].size) ? "" : "its formula has a pole";
        for (const std::size_t q :
             questions.quantities_in(settings.graph, questions.results[r].value))
          if (own.empty() && questions.quantities[q].kind == Quantity::Kind::at)
            own = obstacle_at(fine.probes.size() + questions.quantities[q].point);
        result.results.emplace_back(
          fine.results[r].name, with_points(&MethodResult::results, r, fine.results[r].size, own));
      }
    return result;
  }
} // namespace fve
