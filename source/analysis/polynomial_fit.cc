#include "analysis/polynomial_fit.h"

#include <algorithm>

namespace fve
{
  namespace
  {
    /// Replaces the lower triangle by L of L D Lᵀ, and the diagonal by 1/D. Returns each pivot over
    /// the entry that it started as.
    template <int n>
    Vec<n, Batch>
    factorise(Matrix<n, Batch> &m)
    {
      Vec<n, Batch> independence;
#pragma GCC unroll 10
      for (int i = 0; i < n; ++i)
        {
          Vec<n, Batch> row   = m[i]; // becomes row i of L D
          Batch         pivot = row[i];
          for (int j = 0; j < i; ++j)
            {
              for (int l = 0; l < j; ++l)
                row[j] -= row[l] * m[j][l];
              m[i][j] = row[j] * m[j][j];
              pivot -= row[j] * m[i][j];
            }
          independence[i] = pivot / row[i];
          m[i][i]         = 1. / pivot;
        }
      return independence;
    }


    template <int dim>
    struct Sample
    {
      Vec<dim, Batch> offset;
      Batch           value;
      /// Zero where a lane has fewer nodes.
      Batch weight;
    };


    /// The W for which the points W × offset have the same spread in every direction.
    template <int dim>
    Matrix<dim, Batch>
    whitening(const std::vector<Sample<dim>> &samples)
    {
      Matrix<dim, Batch> moments{}, w{};
      for (const Sample<dim> &sample : samples)
        for (int i = 0; i < dim; ++i)
          moments[i] += sample.offset * (sample.offset[i] * sample.weight);
      factorise(moments);

      for (int i = 0; i < dim; ++i)
        {
          w[i][i] = 1.;
          for (int j = 0; j < i; ++j)
            w[i] -= w[j] * moments[i][j];
        }
      for (int i = 0; i < dim; ++i)
        w[i] = w[i] * xsimd::sqrt(moments[i][i]);
      return w;
    }
  } // namespace


  template <int dim>
  void
  fit_polynomials(const Array<Vec<dim>> &positions,
                  const Array<double>   &values,
                  FitTask<dim>          *tasks,
                  const unsigned int     n_tasks)
  {
    constexpr int n_linear = 1 + dim, n = n_linear * (2 + dim) / 2;

    const auto task = [&](const unsigned int lane) -> FitTask<dim> & {
      return tasks[std::min(lane, n_tasks - 1)];
    };

    std::size_t n_samples = 0;
    for (unsigned int lane = 0; lane < n_tasks; ++lane)
      n_samples = std::max(n_samples, tasks[lane].nodes.size());

    thread_local std::vector<Sample<dim>> storage;
    std::vector<Sample<dim>>             &samples = storage;
    samples.resize(n_samples);
    for (unsigned int lane = 0; lane < n_lanes; ++lane)
      for (std::size_t s = 0; s < n_samples; ++s)
        {
          const std::vector<Index> &nodes = task(lane).nodes;
          const Index               node  = nodes[s < nodes.size() ? s : 0];
          for (int d = 0; d < dim; ++d)
            set_lane(
              samples[s].offset[d], lane, positions[node][d] - task(lane).gradient.centre[d]);
          set_lane(samples[s].value, lane, values[node] - values[nodes[0]]);
          set_lane(samples[s].weight, lane, s < nodes.size());
        }

    const Matrix<dim, Batch> w = whitening(samples);
    Matrix<n, Batch>         normal{};
    Vec<n, Batch>            x{};
    for (const Sample<dim> &sample : samples)
      {
        const Vec<dim, Batch> s = multiply(w, sample.offset) * sample.weight;
        Vec<n, Batch>         monomials;
        monomials[0] = sample.weight;
        for (int i = 0, m = n_linear; i < dim; ++i)
          {
            monomials[1 + i] = s[i];
            for (int j = 0; j <= i; ++j)
              monomials[m++] = s[i] * s[j];
          }
#pragma GCC unroll 10
        for (int i = 0; i < n; ++i)
          {
            x[i] += monomials[i] * sample.value;
            for (int j = 0; j <= i; ++j)
              normal[i][j] += monomials[i] * monomials[j];
          }
      }

    const Vec<n, Batch> independence = factorise(normal);
    const Batch         least =
      gather([&](const unsigned int lane) { return task(lane).least_independence; });
    Mask is_quadratic = independence[n_linear] > least;
    for (int i = n_linear + 1; i < n; ++i)
      is_quadratic = is_quadratic & (independence[i] > least);

    // The leading part of the factorisation is that of the linear fit.
    for (int i = 0; i < n; ++i)
      for (int j = 0; j < i; ++j)
        x[i] -= normal[i][j] * x[j];
    for (int i = n - 1; i >= 0; --i)
      {
        x[i] *= normal[i][i];
        for (int j = i + 1; j < n; ++j)
          x[i] -= j < n_linear ? normal[j][i] * x[j] :
                                 xsimd::select(is_quadratic, normal[j][i] * x[j], Batch(0.));
      }

    Vec<dim, Batch>    slope;
    Matrix<dim, Batch> curvature, hessian;
    for (int i = 0, m = n_linear; i < dim; ++i)
      {
        slope[i] = x[1 + i];
        for (int j = 0; j <= i; ++j, ++m)
          curvature[i][j] = curvature[j][i] =
            xsimd::select(is_quadratic, i == j ? 2. * x[m] : x[m], Batch(0.));
      }
    slope = dot(w, slope);
    for (int i = 0; i < dim; ++i)
      curvature[i] = dot(w, curvature[i]);
    for (int i = 0; i < dim; ++i)
      {
        Vec<dim, Batch> column;
        for (int j = 0; j < dim; ++j)
          column[j] = w[j][i];
        hessian[i] = dot(curvature, column);
      }

    const Batch degrees = xsimd::select(is_quadratic, Batch(2.), Batch(1.));
    for (unsigned int lane = 0; lane < n_tasks; ++lane)
      {
        tasks[lane].is_quadratic       = lane_of(degrees, lane) == 2;
        tasks[lane].gradient.at_centre = lane_of(slope, lane);
        tasks[lane].gradient.hessian   = lane_of(hessian, lane);
      }
  }


  template void
  fit_polynomials(const Array<Vec<2>> &, const Array<double> &, FitTask<2> *, unsigned int);
  template void
  fit_polynomials(const Array<Vec<3>> &, const Array<double> &, FitTask<3> *, unsigned int);
} // namespace fve
