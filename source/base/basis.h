#pragma once

#include <deal.II/lac/full_matrix.h>

#include <array>
#include <vector>

namespace fve
{
  using Dense = dealii::FullMatrix<double>;

  Dense
  product(const Dense &a, const Dense &b);

  Dense
  inverse(const Dense &a);

  Dense
  transposed(const Dense &a);

  /// FE_Q of some degree p along one direction of the reference cell, and its control volumes.
  struct Basis
  {
    /// The error bound needs one degree more than the elements have.
    static constexpr unsigned int most_nodes = 6;

    using Numbers = std::array<double, most_nodes>;

    static const Basis &
    get(unsigned int degree);

    /// The shape functions ℓ_j, and their derivatives.
    std::array<Numbers, 2>
    at(double x) const;

    /// The same with a row for each point.
    Dense
    values(const std::vector<double> &points) const;

    Dense
    slopes(const std::vector<double> &points) const;

    /// The p + 1 Gauss–Lobatto points, and the integrals of their shape functions.
    std::vector<double> nodes, integrals;

    /// 0, the p Gauss points, and 1. Node i's *sub-cell* reaches from cut i to cut i + 1.
    std::vector<double> cuts;

    /// T. FVE's test function ψ_j is constant on each sub-cell i, with the value T_ij. It equals
    /// ℓ_j at 0 and at 1, and at each Gauss point it rises by the weight times ℓ_j′. The ψ_j span
    /// all such functions, and fit together as the ℓ_j do, at hanging nodes too. At degree 1, T =
    /// I.
    Dense tests;

  private:
    explicit Basis(unsigned int degree);

    Numbers scales{};
  };

  /// Gauss's points and weights on [0, 1].
  struct Gauss
  {
    explicit Gauss(unsigned int n);

    std::vector<double> points, weights;
  };

  /// A rule along one direction of a cell, and the test functions with a row for each point.
  struct LineRule
  {
    std::vector<double> points, weights;
    Dense               test;

    /// A table with a row for each point, times the weights.
    Dense
    weighted(Dense table) const;
  };

  /// The first n orthonormal polynomials on [0, 1], with a row for each point.
  Dense
  legendre_values(unsigned int n, const std::vector<double> &points);

  /// Their integrals from 0 to each point.
  Dense
  legendre_integrals(unsigned int n, const std::vector<double> &points);

  /// The differences of consecutive rows.
  Dense
  differences(const Dense &a);
} // namespace fve
