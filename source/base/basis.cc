#include "base/basis.h"

#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>

namespace fve
{
  namespace
  {
    std::vector<double>
    points_of(const dealii::Quadrature<1> &quadrature)
    {
      std::vector<double> points(quadrature.size());
      for (unsigned int q = 0; q < points.size(); ++q)
        points[q] = quadrature.point(q)[0];
      return points;
    }

    template <typename Entry>
    Dense
    make_table(const std::vector<double> &points, const unsigned int n, const Entry &entry)
    {
      Dense table(points.size(), n);
      for (unsigned int q = 0; q < points.size(); ++q)
        for (unsigned int j = 0; j < n; ++j)
          table(q, j) = entry(j, points[q]);
      return table;
    }
  } // namespace


  Dense
  product(const Dense &a, const Dense &b)
  {
    Dense result(a.m(), b.n());
    a.mmult(result, b);
    return result;
  }


  Dense
  inverse(const Dense &a)
  {
    Dense result = a;
    result.gauss_jordan();
    return result;
  }


  Dense
  transposed(const Dense &a)
  {
    Dense result;
    result.copy_transposed(a);
    return result;
  }


  Dense
  differences(const Dense &a)
  {
    Dense result(a.m() - 1, a.n());
    for (unsigned int i = 0; i < result.m(); ++i)
      for (unsigned int j = 0; j < result.n(); ++j)
        result(i, j) = a(i + 1, j) - a(i, j);
    return result;
  }


  Dense
  LineRule::weighted(Dense table) const
  {
    for (unsigned int q = 0; q < table.m(); ++q)
      for (unsigned int j = 0; j < table.n(); ++j)
        table(q, j) *= weights[q];
    return table;
  }


  Gauss::Gauss(const unsigned int n)
  {
    const dealii::QGauss<1> gauss(n);
    points  = points_of(gauss);
    weights = gauss.get_weights();
  }


  Dense
  legendre_values(const unsigned int n, const std::vector<double> &points)
  {
    return make_table(points, n, [](const unsigned int a, const double x) {
      return dealii::Polynomials::Legendre(a).value(x);
    });
  }


  Dense
  legendre_integrals(const unsigned int n, const std::vector<double> &points)
  {
    return make_table(points, n, [gauss = Gauss(n)](const unsigned int a, const double x) {
      const dealii::Polynomials::Legendre polynomial(a);

      double sum = 0;
      for (unsigned int q = 0; q < gauss.points.size(); ++q)
        sum += x * gauss.weights[q] * polynomial.value(x * gauss.points[q]);
      return sum;
    });
  }


  Basis::Basis(const unsigned int degree)
    : tests(degree + 1, degree + 1)
  {
    const dealii::QGaussLobatto<1> lobatto(degree + 1);
    nodes     = points_of(lobatto);
    integrals = lobatto.get_weights();

    scales.fill(1);
    for (unsigned int j = 0; j <= degree; ++j)
      scales[j] = 1 / at(nodes[j])[0][j];

    const Gauss gauss(degree);
    cuts = gauss.points;
    cuts.insert(cuts.begin(), 0);
    cuts.push_back(1);

    tests(0, 0) = tests(degree, degree) = 1;
    for (unsigned int i = 1; i < degree; ++i)
      for (unsigned int j = 0; j <= degree; ++j)
        tests(i, j) = tests(i - 1, j) + gauss.weights[i - 1] * at(cuts[i])[1][j];
  }


  const Basis &
  Basis::get(const unsigned int degree)
  {
    static const std::array all{Basis(1), Basis(2), Basis(3), Basis(4), Basis(5)};
    return all.at(degree - 1);
  }


  auto
  Basis::at(const double x) const -> std::array<Numbers, 2>
  {
    Numbers value = scales, slope{};
    for (unsigned int i = 0; i < nodes.size(); ++i)
      for (unsigned int j = 0; j < most_nodes; ++j)
        {
          const double factor = j == i ? 1 : x - nodes[i];

          slope[j] = slope[j] * factor + (j == i ? 0 : value[j]);
          value[j] *= factor;
        }
    return {value, slope};
  }


  Dense
  Basis::values(const std::vector<double> &points) const
  {
    return make_table(points, nodes.size(), [&](const unsigned int j, const double x) {
      return x == nodes[j] ? 1 : at(x)[0][j];
    });
  }


  Dense
  Basis::slopes(const std::vector<double> &points) const
  {
    return make_table(
      points, nodes.size(), [&](const unsigned int j, const double x) { return at(x)[1][j]; });
  }
} // namespace fve
