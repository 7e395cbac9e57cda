#pragma once

#include <functional>
#include <optional>
#include <vector>

namespace fve
{
  /// Finds the x within bounds for which some residuals have the least sum of squares.
  struct LeastSquares
  {
    using Vector = std::vector<double>;

    /// Column by column.
    using Jacobian = std::vector<Vector>;

    /// Nothing at a point that is to be avoided.
    std::function<std::optional<Vector>(const Vector &x)>             residuals;
    std::function<Jacobian(const Vector &x, const Vector &residuals)> jacobian;

    /// Whether a step between the two is too short to matter.
    std::function<bool(const Vector &from, const Vector &to)> is_negligible;

    Vector lower, upper;

    /// The share of the sum of squares that is not worth gaining.
    double tolerance = 0;

    /// Improves x and its residuals r, which are the best so far also if a function throws. A first
    /// step is at most 1 long. Says whether it has converged.
    bool
    minimise(Vector &x, Vector &r, unsigned int most_steps) const;
  };

  /// (JᵀJ)⁻¹ for the unknowns that J determines. The others have NaN in their rows and columns.
  /// `accuracy` is that of J's entries, as a share of their column.
  std::vector<std::vector<double>>
  covariance_of(const LeastSquares::Jacobian &jacobian, double accuracy);
} // namespace fve
