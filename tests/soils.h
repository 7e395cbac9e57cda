#pragma once

#include <fmt/format.h>

#include "cases.h"

namespace fve::cases
{
  /// In metres and days.
  struct Soil
  {
    const char *name;
    double      residual, saturated, alpha, n, conductivity;

    /// Or else van Genuchten's and Mualem's curves.
    bool is_gardner = false;

    /// At this pressure head.
    double
    saturation(const double p) const
    {
      return p >= 0     ? 1 :
             is_gardner ? std::exp(alpha * p) :
                          std::pow(1 + std::pow(-alpha * p, n), 1 / n - 1);
    }

    double
    content(const double p) const
    {
      return residual + (saturated - residual) * saturation(p);
    }

    double
    conductivity_at(const double p) const
    {
      const double s = saturation(p), m = 1 - 1 / n;
      return conductivity *
             (is_gardner ? s : std::sqrt(s) * std::pow(1 - std::pow(1 - std::pow(s, 1 / m), m), 2));
    }

    /// Richards's equation for the total head. It defines K, and h as the height.
    Case
    equation(const std::string &height) const
    {
      const std::string curves =
        is_gardner ? fmt::format("Se = exp({}*min(u - h, 0)), K = {}*Se", alpha, conductivity) :
                     fmt::format("m = 1 - 1/{0}, Se = (1 + ({1}*max(h - u, 0))^{0})^(-m), K = "
                                 "{2}*sqrt(Se)*(1 - (1 - Se^(1/m))^m)^2",
                                 n,
                                 alpha,
                                 conductivity);
      return {fmt::format("Definitions=h = {}, {}", height, curves),
              "Equation/Diffusion=K",
              fmt::format("Equation/Content={} + {}*Se", residual, saturated - residual)};
    }
  };


  /// The means of Carsel and Parrish, Water Resources Research 24 (1988).
  inline const std::vector<Soil> soils{{"sand", 0.045, 0.43, 14.5, 2.68, 7.128},
                                       {"loamy sand", 0.057, 0.41, 12.4, 2.28, 3.502},
                                       {"sandy loam", 0.065, 0.41, 7.5, 1.89, 1.061},
                                       {"loam", 0.078, 0.43, 3.6, 1.56, 0.2496},
                                       {"silt", 0.034, 0.46, 1.6, 1.37, 0.06},
                                       {"silt loam", 0.067, 0.45, 2, 1.41, 0.108},
                                       {"sandy clay loam", 0.1, 0.39, 5.9, 1.48, 0.3144},
                                       {"clay loam", 0.095, 0.41, 1.9, 1.31, 0.0624},
                                       {"silty clay loam", 0.089, 0.43, 1, 1.23, 0.0168},
                                       {"sandy clay", 0.1, 0.38, 2.7, 1.23, 0.0288},
                                       {"silty clay", 0.07, 0.36, 0.5, 1.09, 0.0048},
                                       {"clay", 0.068, 0.38, 0.8, 1.09, 0.048}};
} // namespace fve::cases
