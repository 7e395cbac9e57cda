#include "base/vectors.h"
#include "linear_algebra/linear_system.h"

namespace fve
{
  Residual
  make_residual(Array<double> values, const Array<NodeKind> &kinds, const Exchange &nodes)
  {
    const Vec<2> sums = sum_over<2>(nodes.n_owned, nodes.processes, [&](const std::size_t node) {
      const double value = kinds[node] == NodeKind::free ? values[node] : 0;
      return Vec<2>{{value * value, value}};
    });
    return {std::move(values), std::sqrt(sums[0]), sums[1]};
  }


  Array<double>
  LinearSystem::gains(const Array<double> &values) const
  {
    Array<double> result = matrix->times(values);
    for_each_index(result.size(), [&](const std::size_t i) { result[i] = rhs[i] - result[i]; });
    return result;
  }
} // namespace fve
