#include "discretization/dual_cell.h"

namespace fve::line_rules
{
  LineRule
  through_sub_cells(const unsigned int degree, const unsigned int n)
  {
    const Gauss gauss(n);
    if (degree == 1)
      {
        LineRule rule{{}, {}, Dense(2 * n, 2)};
        for (unsigned int q = 0; q < 2 * n; ++q)
          {
            rule.points.push_back((q < n ? 0 : 0.5) + 0.5 * gauss.points[q % n]);
            rule.weights.push_back(0.5 * gauss.weights[q % n]);
            rule.test(q, q / n) = 1;
          }
        return rule;
      }

    const Basis &basis = Basis::get(degree);
    const Dense  moments =
      product(transposed(differences(legendre_integrals(n, basis.cuts))), basis.tests);
    return {gauss.points, gauss.weights, product(legendre_values(n, gauss.points), moments)};
  }


  LineRule
  gauss(const unsigned int degree, const unsigned int n)
  {
    const Gauss gauss(n);
    return {gauss.points, gauss.weights, Basis::get(degree).values(gauss.points)};
  }


  LineRule
  along_flux(const unsigned int degree, const unsigned int n)
  {
    const Gauss gauss(n);
    LineRule    rule{gauss.points, gauss.weights, Basis::get(degree).slopes(gauss.points)};
    rule.test *= -1;
    return rule;
  }


  LineRule
  lumped(const unsigned int degree)
  {
    const Basis &basis = Basis::get(degree);

    LineRule rule{basis.nodes, basis.integrals, basis.values(basis.nodes)};
    rule.points.front() += 1e-10;
    rule.points.back() -= 1e-10;
    return rule;
  }


  LineRule
  at(const unsigned int degree, const std::vector<double> &points)
  {
    return {points, std::vector<double>(points.size(), 1.), Basis::get(degree).values(points)};
  }
} // namespace fve::line_rules
