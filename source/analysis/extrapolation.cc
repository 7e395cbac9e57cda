#include <fve/analysis/extrapolation.h>

#include <cmath>

namespace fve
{
  Extrapolation
  extrapolate(const std::array<double, 3> &values, const double noise)
  {
    const double first = values[1] - values[0], second = values[2] - values[1];
    if (std::abs(second) <= noise)
      return {"no longer changes"};

    const double ratio = first / second;
    if (!(ratio > 1))
      return {ratio > 0 ? "does not converge" : "does not converge monotonically"};

    // The scheme is of second order, so much more than that is chance and earns no credit.
    const double credible_ratio = std::min(ratio, 8.);
    return {"",
            values[2] + second / (ratio - 1),
            std::log2(ratio),
            1.25 * std::abs(second) / (credible_ratio - 1)};
  }


  ExtrapolatedResult
  extrapolate(const std::vector<CycleResult> &cycles,
              const Method                    method,
              const double                    solver_tolerance)
  {
    const MethodResult &coarse = cycles.end()[-3].methods.at(method);
    const MethodResult &middle = cycles.end()[-2].methods.at(method);
    const MethodResult &fine   = cycles.end()[-1].methods.at(method);
    const double        noise  = 10 * std::max(solver_tolerance, 1e-13);

    double flows = 0;
    for (const Figure &outflow : fine.outflows)
      flows += std::abs(outflow.value);

    ExtrapolatedResult result;
    for (const auto &[name, value] : fine.outflows)
      {
        const auto a = find_figure(coarse.outflows, name), b = find_figure(middle.outflows, name);
        result.outflows.emplace_back(name,
                                     a && b ? extrapolate({*a, *b, value}, noise * flows) :
                                              Extrapolation{"is missing on a coarser mesh"});
      }
    for (std::size_t p = 0; p < fine.probes.size(); ++p)
      result.probes.push_back(
        extrapolate({coarse.probes[p].value, middle.probes[p].value, fine.probes[p].value},
                    noise * (fine.max - fine.min) + 1e-15 * std::abs(fine.probes[p].value)));
    return result;
  }
} // namespace fve
