#include "base/interrupt.h"
#include "base/progress.h"
#include "base/vectors.h"
#include "linear_algebra/bicgstab.h"

#include <cmath>

namespace fve
{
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

    const auto start = [r = r.data(), shadow = shadow.data(), p = p.data()](const std::size_t i) {
      shadow[i] = p[i] = r[i];
      return r[i] * r[i];
    };
    double       rho    = sum_over(n, processes, start);
    const double wanted = rho * target.reduction * target.reduction;

    // Gives a·b and a·a.
    const auto products = [&](const Array<double> &a, const Array<double> &b) {
      return sum_over<2>(n, processes, [a = a.data(), b = b.data()](const std::size_t i) {
        return Vec<2>{{a[i] * b[i], a[i] * a[i]}};
      });
    };

    // Moves x along z, whose image is w. Gives shadow·r and r·r.
    const auto step = [&](const double length, const Array<double> &w) {
      return sum_over<2>(
        n,
        processes,
        [length, x = x.data(), z = z.data(), r = r.data(), w = w.data(), shadow = shadow.data()](
          const std::size_t i) {
          x[i] += length * z[i];
          const double rest = r[i] -= length * w[i];
          return Vec<2>{{shadow[i] * rest, rest * rest}};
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
        const double alpha = rho / products(v, shadow)[0];
        if (step(alpha, v)[1] <= wanted)
          return {outcome.iterations, true};

        preconditioner(z, r);
        matrix(t, z);
        const auto [tr, tt]           = products(t, r).entries;
        const double omega            = tr / tt;
        const auto [next_rho, square] = step(omega, t).entries;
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
        for_each_index(n, [beta, omega, p = p.data(), r = r.data(), v = v.data()](std::size_t i) {
          p[i] = r[i] + beta * (p[i] - omega * v[i]);
        });
      }
    return outcome;
  }
} // namespace fve
