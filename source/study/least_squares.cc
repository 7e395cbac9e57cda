#include "study/least_squares.h"

#include <deal.II/lac/lapack_full_matrix.h>

#include <cminpack.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <numeric>

namespace fve
{
  namespace
  {
    using Vector = LeastSquares::Vector;

    double
    dot(const Vector &a, const Vector &b)
    {
      return std::inner_product(a.begin(), a.end(), b.begin(), 0.);
    }

    /// MINPACK's method of Levenberg and Marquardt has no bounds. So its trials are projected on
    /// them, an unknown that presses on one has no column, and it starts anew from a projected
    /// point.
    struct Descent
    {
      enum Status
      {
        goes_on       = 0,
        restarts      = -1,
        has_converged = -2,
        has_failed    = -3
      };

      /// Takes steps from `origin`.
      Status
      run()
      {
        const int n = int(x.size()), m = std::max(n, int(r.size()));
        origin = x;
        Vector step(n), f(m), jacobian(std::size_t(m) * n), scales(n, 1.), qtf(n), work(3 * n + m);
        std::vector<int> pivots(n);
        int              n_trials = 0, n_jacobians = 0;
        const int        info = lmder(&call,
                               this,
                               m,
                               n,
                               step.data(),
                               f.data(),
                               jacobian.data(),
                               m,
                               problem.tolerance,
                               0,
                               0,
                               std::numeric_limits<int>::max(),
                               scales.data(),
                               2,
                               1,
                               0,
                               &n_trials,
                               &n_jacobians,
                               pivots.data(),
                               qtf.data(),
                               work.data(),
                               &work[n],
                               &work[2 * std::size_t(n)],
                               &work[3 * std::size_t(n)]);
        if (error)
          std::rethrow_exception(error);
        return info < 0 ? Status(info) : is_blocked ? has_failed : has_converged;
      }

      static int
      call(void         *self,
           const int     m,
           const int     n,
           const double *step,
           double       *f,
           double       *jacobian,
           int /*m*/,
           const int flag)
      {
        Descent &descent = *static_cast<Descent *>(self);
        Vector   trial   = descent.origin, projected(n);
        for (int j = 0; j < n; ++j)
          projected[j] =
            std::clamp(trial[j] += step[j], descent.problem.lower[j], descent.problem.upper[j]);
        try
          {
            if (flag == 1)
              return descent.evaluate(projected, f, m);
            return trial == projected ? descent.differentiate(jacobian, m) : restarts;
          }
        catch (...) // it must not pass through C
          {
            descent.error = std::current_exception();
            return has_failed;
          }
      }

      Status
      evaluate(const Vector &trial, double *f, const int m)
      {
        std::optional<Vector> there = r;
        if (trial != x)
          {
            if (problem.is_negligible(x, trial))
              return is_blocked ? has_failed : has_converged;
            if (steps_left-- == 0)
              return has_failed;
            there      = problem.residuals(trial);
            is_blocked = !there;
          }

        // A far greater sum makes the next step a tenth as long.
        std::fill(f, f + m, 0.);
        if (!there)
          f[0] = 100 * std::sqrt(dot(r, r));
        else
          std::copy(there->begin(), there->end(), f);
        if (there && dot(*there, *there) < dot(r, r))
          std::tie(x, r) = std::tie(trial, *there);
        return goes_on;
      }

      Status
      differentiate(double *jacobian, const int m) const
      {
        const LeastSquares::Jacobian columns = problem.jacobian(x, r);
        std::fill(jacobian, jacobian + m * x.size(), 0.);
        for (std::size_t j = 0; j < x.size(); ++j)
          if (x[j] != (dot(columns[j], r) > 0 ? problem.lower : problem.upper)[j])
            std::copy(columns[j].begin(), columns[j].end(), jacobian + m * j);
        return goes_on;
      }

      const LeastSquares &problem;
      Vector             &x, &r;
      unsigned int        steps_left;

      Vector origin{};

      /// Whether the latest trial has failed.
      bool               is_blocked = false;
      std::exception_ptr error{};
    };
  } // namespace


  bool
  LeastSquares::minimise(Vector &x, Vector &r, const unsigned int most_steps) const
  {
    Descent         descent{*this, x, r, most_steps};
    Descent::Status status = Descent::restarts;
    while (status == Descent::restarts)
      status = descent.run();
    return status == Descent::has_converged;
  }


  std::vector<Vector>
  covariance_of(const LeastSquares::Jacobian &jacobian, const double accuracy)
  {
    // With columns of length 1, the singular values do not depend on the units.
    const std::size_t                n = jacobian.size();
    dealii::LAPACKFullMatrix<double> scaled(n, n);
    Vector                           lengths(n);
    for (std::size_t j = 0; j < n; ++j)
      lengths[j] = std::sqrt(dot(jacobian[j], jacobian[j]));
    for (std::size_t i = 0; i < n; ++i)
      for (std::size_t j = 0; j < n; ++j)
        if (lengths[i] * lengths[j] > 0)
          scaled(i, j) = dot(jacobian[i], jacobian[j]) / (lengths[i] * lengths[j]);
    scaled.compute_svd();

    const dealii::LAPACKFullMatrix<double> &modes = scaled.get_svd_vt();
    std::vector<Vector>                     covariance(n, Vector(n));
    for (std::size_t k = 0; k < n; ++k)
      for (std::size_t i = 0; i < n; ++i)
        for (std::size_t j = 0; j < n; ++j)
          if (const double sigma = std::sqrt(scaled.singular_value(k)); sigma > accuracy)
            covariance[i][j] +=
              modes(k, i) * modes(k, j) / (sigma * sigma * lengths[i] * lengths[j]);
          else if (std::max(std::abs(modes(k, i)), std::abs(modes(k, j))) > std::sqrt(accuracy))
            covariance[i][j] = NAN;
    return covariance;
  }
} // namespace fve
