#include "linear_algebra/cell_kernel.h"
#include "mesh/lattice.h"

namespace fve
{
  namespace
  {
    Dense
    entrywise_product(Dense a, const Dense &b)
    {
      for (unsigned int i = 0; i < a.m(); ++i)
        for (unsigned int j = 0; j < a.n(); ++j)
          a(i, j) *= b(i, j);
      return a;
    }


  } // namespace


  template <int dim>
  CellKernel<dim>::Line::Line(const unsigned int degree, const LineRule &rule)
    : shape(Basis::get(degree).values(rule.points))
    , slope(Basis::get(degree).slopes(rule.points))
    , test(rule.weighted(rule.test))
    , shape_back(transposed(shape))
    , slope_back(transposed(slope))
    , test_back(transposed(test))
    , shape_diagonal(transposed(entrywise_product(test, shape)))
    , slope_diagonal(transposed(entrywise_product(test, slope)))
  {
  }


  template <int dim>
  CellKernel<dim>::CellKernel(const unsigned int degree,
                              const LineRule    &along_flux,
                              const LineRule    &across,
                              const LineRule    &sinks)
    : n_nodes(power(degree + 1, dim))
    , along_flux(degree, along_flux)
    , across(degree, across)
    , sinks(degree, sinks)
  {
  }


  template <int dim>
  Factors<dim>
  CellKernel<dim>::factors(const unsigned int integral,
                           Dense Line::      *plain,
                           const unsigned int derivative,
                           Dense Line::*differentiated) const
  {
    Factors<dim> result;
    for (unsigned int d = 0; d < dim; ++d)
      result[d] = &(line_of(integral, d).*(d == derivative ? differentiated : plain));
    return result;
  }


  template <int dim>
  Dense
  CellKernel<dim>::line_stiffness() const
  {
    Dense result = product(along_flux.test_back, along_flux.slope);
    return result *= -1;
  }


  template <int dim>
  void
  CellKernel<dim>::test(const Numbers &integrands, Batch *y) const
  {
    for (unsigned int i = 0; i <= dim; ++i)
      if (!integrands[i].empty())
        contract_all<dim>(factors(i, &Line::test_back), integrands[i].data(), y, true);
  }


  template <int dim>
  const Batch *
  CellKernel<dim>::integrand(const Coefficients &coefficients,
                             const unsigned int  integral,
                             const Batch        *rises,
                             const Batch        &first) const
  {
    unsigned int wanted = 0;
    for (unsigned int c = 0; c <= dim; ++c)
      wanted |= unsigned(!coefficients[c][integral].empty()) << c;
    if (wanted == 0)
      return nullptr;

    // They arrive from memory while the derivatives are found.
    for (unsigned int c = 0; c <= dim; ++c)
      for (const Batch &factor : coefficients[c][integral])
        __builtin_prefetch(&factor);

    // Each derivative branches off from the values in its own direction.
    const std::size_t               size = power(across.shape.m(), dim);
    thread_local std::vector<Batch> storage;
    Batch *const                    scratch = room_for(2 * (dim + 1) * size, storage);

    std::array<const Batch *, dim + 1> parts{};
    parts[dim]            = rises;
    unsigned int n_points = 1;
    for (unsigned int d = 0; d < dim; ++d)
      {
        const Line        &line    = line_of(integral, d);
        const unsigned int n_after = power(line.shape.n(), dim - 1 - d);
        for (unsigned int c = 0; c <= dim; ++c)
          if (c <= d ? bit(wanted, c) : c == dim && wanted >> (d + 1) != 0)
            {
              Batch *const to = scratch + (2 * c + d % 2) * size;
              contract(
                c == d ? line.slope : line.shape, n_points, n_after, parts[c == d ? dim : c], to);
              parts[c] = to;
            }
        n_points *= line.shape.m();
      }

    Batch *const sums = scratch + dim % 2 * size;
    std::fill_n(sums, n_points, Batch(0.));
    for (unsigned int c = 0; c <= dim; ++c)
      if (bit(wanted, c))
        {
          const Batch *factors = coefficients[c][integral].data(), *part = parts[c],
                      offset = c == dim ? first : Batch(0.);
          for (unsigned int q = 0; q < n_points; ++q)
            sums[q] += factors[q] * (part[q] + offset);
        }
    return sums;
  }


  template <int dim>
  void
  CellKernel<dim>::multiply(const Coefficients &coefficients, const Batch *x, Batch *y) const
  {
    std::array<Batch, power(Basis::most_nodes, dim)> rises;
    for (unsigned int i = 0; i < n_nodes; ++i)
      rises[i] = x[i] - x[0];

    for (unsigned int i = 0; i <= dim; ++i)
      if (const Batch *values = integrand(coefficients, i, rises.data(), x[0]))
        contract_all<dim>(factors(i, &Line::test_back), values, y, true);
  }


  template <int dim>
  void
  CellKernel<dim>::multiply_transposed(const Coefficients &coefficients,
                                       const Batch        *x,
                                       Batch              *y) const
  {
    std::vector<Batch> tests(power(across.shape.m(), dim)), values(tests.size());
    for (unsigned int i = 0; i <= dim; ++i)
      {
        contract_all<dim>(factors(i, &Line::test), x, tests.data());
        for (unsigned int c = 0; c <= dim; ++c)
          if (const std::vector<Batch> &its = coefficients[c][i]; !its.empty())
            {
              for (std::size_t q = 0; q < its.size(); ++q)
                values[q] = its[q] * tests[q];
              contract_all<dim>(
                factors(i, &Line::shape_back, c, &Line::slope_back), values.data(), y, true);
            }
      }
  }


  template <int dim>
  void
  CellKernel<dim>::add_diagonal_sizes(const Coefficients &coefficients, Batch *y) const
  {
    std::array<Batch, power(Basis::most_nodes, dim)> diagonal;
    for (unsigned int i = 0; i <= dim; ++i)
      for (unsigned int c = 0; c <= dim; ++c)
        if (!coefficients[c][i].empty())
          {
            contract_all<dim>(factors(i, &Line::shape_diagonal, c, &Line::slope_diagonal),
                              coefficients[c][i].data(),
                              diagonal.data());
            for (unsigned int node = 0; node < n_nodes; ++node)
              y[node] += xsimd::abs(diagonal[node]);
          }
  }


  template class CellKernel<2>;
  template class CellKernel<3>;
} // namespace fve
