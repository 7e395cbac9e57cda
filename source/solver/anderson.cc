#include "base/vectors.h"
#include "solver/anderson.h"

#include <deal.II/lac/full_matrix.h>

#include <utility>

namespace fve
{
  Anderson::Anderson(const Exchange &nodes, const unsigned int depth)
    : Anderson(
        [&nodes](const Array<double> &a, const Array<double> &b) {
          return sum_over(
            nodes.n_owned, nodes.processes, [&](const std::size_t i) { return a[i] * b[i]; });
        },
        depth)
  {
  }


  Anderson::Anderson(ScalarProduct product, const unsigned int depth)
    : product(std::move(product))
    , depth(depth)
  {
  }


  void
  Anderson::forget()
  {
    changes.clear();
    has_last = false;
  }


  std::vector<double>
  Anderson::products_with(const Array<double> &vector) const
  {
    std::vector<double> products;
    products.reserve(changes.size());
    for (const Change &change : changes)
      products.push_back(product(change.of_step, vector));
    return products;
  }


  void
  Anderson::advance(Array<double> &values, Array<double> step)
  {
    const std::size_t n = values.size();
    add_multiple(1, step, values);

    if (std::exchange(has_last, true))
      {
        if (changes.size() == depth)
          changes.pop_back();
        changes.push_front(
          {tabulate(n, [&](std::size_t i) { return step[i] - last_step[i]; }),
           tabulate(n, [&](std::size_t i) { return values[i] - last_successor[i]; }),
           {}});
        changes[0].products = products_with(changes[0].of_step);
        if (!(changes[0].products[0] > 0))
          changes.clear();
      }
    last_successor = values;
    last_step      = std::move(step);
    if (changes.empty())
      return;

    // The normal equations, scaled, and with a little added where the changes are nearly dependent.
    const std::size_t m = changes.size();
    const auto length   = [&](const std::size_t i) { return std::sqrt(changes[i].products[0]); };
    dealii::FullMatrix<double> inverse(m, m);
    for (std::size_t i = 0; i < m; ++i)
      for (std::size_t j = i; j < m; ++j)
        inverse(i, j) = inverse(j, i) =
          changes[i].products[j - i] / length(i) / length(j) + (i == j ? 1e-8 : 0);
    inverse.gauss_jordan();

    const std::vector<double> products = products_with(last_step);
    for (std::size_t i = 0; i < m; ++i)
      {
        double weight = 0;
        for (std::size_t j = 0; j < m; ++j)
          weight += inverse(i, j) * products[j] / length(j);
        add_multiple(-weight / length(i), changes[i].of_successor, values);
      }
  }
} // namespace fve
