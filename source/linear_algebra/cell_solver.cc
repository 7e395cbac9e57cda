#include "linear_algebra/cell_solver.h"
#include "mesh/lattice.h"

#include <deal.II/lac/lapack_full_matrix.h>
#include <deal.II/lac/vector.h>

#include <numeric>

namespace fve
{
  namespace
  {
    /// With what the neighbours add at the two ends.
    dealii::LAPACKFullMatrix<double>
    among_neighbours(const Dense &matrix, std::vector<double> &diagonal)
    {
      dealii::LAPACKFullMatrix<double> result(matrix.m());
      result = matrix;
      for (unsigned int i = 0; i < matrix.m(); ++i)
        diagonal.push_back(result(i, i) *= i == 0 || i + 1 == matrix.m() ? 2 : 1);
      return result;
    }

    Batch
    positive_mean(const std::vector<Batch> &values, const double sign)
    {
      const Batch sum = std::accumulate(values.begin(), values.end(), Batch(0.));
      return xsimd::max(sum * (sign / std::max<std::size_t>(values.size(), 1)), Batch(0.));
    }
  } // namespace


  template <int dim>
  CellSolver<dim>::CellSolver(const CellKernel<dim> &kernel)
  {
    auto stiffness = among_neighbours(kernel.line_stiffness(), stiffnesses),
         mass      = among_neighbours(kernel.line_mass(), masses);

    const unsigned int                  n = masses.size();
    std::vector<dealii::Vector<double>> vectors(n, dealii::Vector<double>(n));
    stiffness.compute_generalized_eigenvalues_symmetric(mass, vectors);

    to_modes.reinit(n, n);
    for (unsigned int i = 0; i < n; ++i)
      {
        eigenvalues.push_back(stiffness.eigenvalue(i).real());
        std::copy(vectors[i].begin(), vectors[i].end(), &to_modes(i, 0));
      }
    from_modes = transposed(to_modes);
  }


  template <int dim>
  auto
  CellSolver<dim>::prepare(const typename CellKernel<dim>::Coefficients &coefficients,
                           const Batch *inverse_diagonal) const -> Cells
  {
    const unsigned int n    = masses.size();
    const Batch        rate = positive_mean(coefficients[dim][dim], 1);

    Vec<dim, Batch> conductance;
    for (int d = 0; d < dim; ++d)
      conductance[d] = positive_mean(coefficients[d][d], -1);

    Cells cells{std::vector<Batch>(power(n, dim)), std::vector<Batch>(power(n, dim))};
    for (unsigned int i = 0; i < cells.scales.size(); ++i)
      {
        Batch  eigenvalue = rate, diagonal = rate;
        double mass = 1;
        for (int d = 0; d < dim; ++d)
          {
            const unsigned int place = digit(i, n, d);
            eigenvalue += conductance[d] * eigenvalues[place];
            diagonal += conductance[d] * (stiffnesses[place] / masses[place]);
            mass *= masses[place];
          }
        cells.inverse_eigenvalues[i] =
          xsimd::select(eigenvalue > Batch(0.), 1. / eigenvalue, Batch(0.));
        cells.scales[i] = xsimd::sqrt(diagonal * mass * inverse_diagonal[i]);
      }
    return cells;
  }


  template <int dim>
  void
  CellSolver<dim>::solve(const Cells &cells, const Batch *rhs, Batch *x) const
  {
    const auto scale = [x](const std::vector<Batch> &factors, const Batch *from) {
      std::transform(factors.begin(), factors.end(), from, x, std::multiplies());
    };
    scale(cells.scales, rhs);
    contract_all<dim>(factors_of<dim>(to_modes), x, x);
    scale(cells.inverse_eigenvalues, x);
    contract_all<dim>(factors_of<dim>(from_modes), x, x);
    scale(cells.scales, x);
  }


  template class CellSolver<2>;
  template class CellSolver<3>;
} // namespace fve
