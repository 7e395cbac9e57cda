#pragma once

#include <cmath>
#include <utility>
#include <vector>

// The wall of prm/thermal_bridge.prm, by another method on another mesh, with none of our code.

namespace fve::cases
{
  /// The loss by cell-centred finite volumes with two-point fluxes. The upper half of the section
  /// is meshed, with n cells between each two edges of the drawing, graded towards the corners.
  inline double
  two_point_loss(const int n)
  {
    const auto widths = [n](const std::vector<double> &lengths) {
      std::vector<double> list;
      for (const double length : lengths)
        for (int i = 0; i < n; ++i)
          list.push_back(length * (std::cos(M_PI * i / n) - std::cos(M_PI * (i + 1) / n)) / 2);
      return list;
    };
    const std::vector<double> dx = widths({0.6, 0.2, 0.12, 0.6}), dy = widths({0.1, 0.6});
    const int                 nx = 4 * n, ny = 2 * n, size = nx * ny;

    // The slab, and above it the room, masonry, insulation and the outside. Air has 0.
    const auto conductivity = [&](const int i, const int j) {
      return j < n ? 2.3 : i / n == 1 ? 0.8 : i / n == 2 ? 0.035 : 0;
    };

    // Cell (i, j) is number i ny + j, and band[p][d] is the matrix entry (p, p + d). Temperatures
    // count from the outside's.
    std::vector<std::vector<double>> band(size, std::vector<double>(ny + 1));
    std::vector<double>              u(size), to_outside(size);
    for (int i = 0; i < nx; ++i)
      for (int j = 0; j < ny; ++j)
        {
          const int    p = i * ny + j;
          const double k = conductivity(i, j);
          if (k == 0)
            {
              band[p][0] = 1;
              continue;
            }
          for (const auto &[a, b] : {std::pair{i - 1, j}, {i + 1, j}, {i, j - 1}, {i, j + 1}})
            {
              if (a < 0 || b < 0 || b == ny)
                continue; // no heat crosses the cuts or the plane of symmetry

              const double area        = a != i ? dy[j] : dx[i];
              const double own         = (a != i ? dx[i] : dy[j]) / (2 * k);
              const bool   is_air      = a == nx || conductivity(a, b) == 0;
              const double beyond      = is_air ? (a < n ? 0.13 : 0.04) :
                                                  (a != i ? dx[a] : dy[b]) / (2 * conductivity(a, b));
              const double conductance = area / (own + beyond);

              band[p][0] += conductance;
              if (is_air && a < n)
                u[p] += 25 * conductance;
              else if (is_air)
                to_outside[p] += conductance;
              else if (const int q = a * ny + b; q > p)
                band[p][q - p] = -conductance;
            }
        }

    // Gaussian elimination turns the right-hand side into the solution.
    for (int p = 0; p < size; ++p)
      for (int d = 1; d <= ny && p + d < size; ++d)
        if (const double factor = band[p][d] / band[p][0]; factor != 0)
          {
            for (int e = d; e <= ny; ++e)
              band[p + d][e - d] -= factor * band[p][e];
            u[p + d] -= factor * u[p];
          }
    double loss = 0;
    for (int p = size - 1; p >= 0; --p)
      {
        for (int d = 1; d <= ny && p + d < size; ++d)
          u[p] -= band[p][d] * u[p + d];
        u[p] /= band[p][0];
        loss += 2 * to_outside[p] * u[p];
      }
    return loss;
  }


  /// In W/m, by Richardson's extrapolation. The grading keeps the order near 2 despite the corners.
  inline double
  thermal_bridge_loss()
  {
    static const double loss = (4 * two_point_loss(64) - two_point_loss(32)) / 3;
    return loss;
  }
} // namespace fve::cases
