#include <fve/base/interrupt.h>
#include <fve/base/progress.h>
#include <fve/base/threads.h>
#include <fve/solver/bicgstab.h>

#include <cmath>

namespace fve
{
  namespace
  {
    using Pair = std::pair<double, double>;

    /// The sums of the pairs `terms(i)`, over [0, n) on all processes.
    template <typename Terms>
    Pair
    sum_pairs(const std::size_t n, const Processes &processes, const Terms &terms)
    {
      const auto sum_chunk = [&](const std::size_t first, const std::size_t last) {
        double a = 0, b = 0;
#pragma omp simd reduction(+ : a, b)
        for (std::size_t i = first; i < last; ++i)
          {
            const Pair term = terms(i);
            a += term.first;
            b += term.second;
          }
        return Pair(a, b);
      };

      std::vector<double> sums(2);
      for (const auto &[a, b] : map_chunks(n, entries_per_chunk, sum_chunk))
        {
          sums[0] += a;
          sums[1] += b;
        }
      sums = processes.sum(sums);
      return {sums[0], sums[1]};
    }
  } // namespace


  Outcome
  bicgstab(const Operator  &matrix,
           const Operator  &preconditioner,
           const Processes &processes,
           const Target    &target,
           Array<double>   &vector)
  {
    const std::size_t n = vector.size();
    Array<double>     r = std::move(vector), shadow(n), p(n), z(n), v(n), t(n);
    Array<double>    &x = vector = zeros(n);

    const auto start = [&](const std::size_t i) {
      shadow[i] = p[i] = r[i];
      return Pair(r[i] * r[i], 0);
    };
    double       rho    = sum_pairs(n, processes, start).first;
    const double wanted = rho * target.reduction * target.reduction;

    // Moves x along z, whose image is w. Returns r·r and shadow·r.
    const auto step = [&](const double length, const Array<double> &w) {
      return sum_pairs(n, processes, [&, length](const std::size_t i) {
        x[i] += length * z[i];
        r[i] -= length * w[i];
        return Pair(r[i] * r[i], shadow[i] * r[i]);
      });
    };

    Progress progress("Solving   ", std::ceil(-std::log10(target.reduction)));
    Outcome  outcome{0, rho == 0};
    double   milestone = rho / 100;
    for (unsigned int latest_gain = 0; !outcome.converged &&
                                       outcome.iterations < target.maximum_iterations &&
                                       outcome.iterations - latest_gain < target.patience;)
      {
        check_interrupt(processes);
        ++outcome.iterations;
        preconditioner(z, p);
        matrix(v, z);
        const auto   shadow_times_v = [&](std::size_t i) { return Pair(shadow[i] * v[i], 0); };
        const double alpha          = rho / sum_pairs(n, processes, shadow_times_v).first;
        if (step(alpha, v).first <= wanted)
          return {outcome.iterations, true};

        preconditioner(z, r);
        matrix(t, z);
        const auto [tr, tt] =
          sum_pairs(n, processes, [&](std::size_t i) { return Pair(t[i] * r[i], t[i] * t[i]); });
        const double omega            = tr / tt;
        const auto [square, next_rho] = step(omega, t);
        if (!std::isfinite(square))
          break;

        // With a high contrast the residual first rises by decades. Gains count from there.
        if (outcome.iterations <= 2)
          milestone = std::max(milestone, square / 100);
        for (; square <= milestone && square > wanted; milestone /= 100)
          {
            latest_gain = outcome.iterations;
            progress.advance(1);
          }
        outcome.converged = square <= wanted;

        const double beta = next_rho / rho * alpha / omega;
        rho               = next_rho;
        for_each_index(
          n, [&, beta, omega](std::size_t i) { p[i] = r[i] + beta * (p[i] - omega * v[i]); });
      }
    return outcome;
  }
} // namespace fve
