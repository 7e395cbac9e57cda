#include "output/convergence.h"
#include "output/escape.h"
#include "output/lines.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

namespace fve
{
  namespace
  {
    struct Series
    {
      std::string                               key;
      Curve                                     curve;
      const std::vector<std::optional<double>> &values;
    };


    std::vector<Series>
    series_on(const LineSettings &line, const CycleResult &cycle)
    {
      std::vector<Series> series;
      const auto          add =
        [&](const std::vector<Profile> &profiles, const std::string &key, const Curve &curve) {
          for (const Profile &profile : profiles)
            if (profile.name == line.name)
              series.push_back({key, curve, profile.values});
        };
      for (const auto &[method, result] : cycle.methods)
        add(result.lines, key_of(method), curve_of(method, name_of(method), series.size()));
      add(cycle.exact_lines, "exact", {"exact", Curve::grey, Curve::Stroke::dotted, false, {}});
      return series;
    }


    /// Of the way from the line's first point to its last.
    double
    share_at(const LineSettings &line, const unsigned int point)
    {
      return double(point) / std::max(line.n_points - 1, 1U);
    }


    double
    length_of(const LineSettings &line)
    {
      return std::hypot(
        line.to[0] - line.from[0], line.to[1] - line.from[1], line.to[2] - line.from[2]);
    }
  } // namespace


  void
  write_line(std::ostream       &out,
             const LineSettings &line,
             const CycleResult  &cycle,
             const unsigned int  dim)
  {
    const std::vector<Series> all_series = series_on(line, cycle);
    out << (dim == 2 ? "distance,x,y" : "distance,x,y,z");
    for (const Series &series : all_series)
      out << ',' << series.key;
    out << '\n';

    for (unsigned int p = 0; p < line.n_points; ++p)
      {
        const double                       share = share_at(line, p);
        std::vector<std::optional<double>> numbers{share * length_of(line)};
        for (unsigned int d = 0; d < dim; ++d)
          numbers.emplace_back(line.from[d] + share * (line.to[d] - line.from[d]));
        for (const Series &series : all_series)
          numbers.push_back(series.values.at(p));
        out << csv_row(numbers);
      }
  }


  Plot
  plot_line(const LineSettings &line, const CycleResult &cycle, const unsigned int dim)
  {
    const std::string x_label =
      fmt::format("distance from ({:g}) towards ({:g})",
                  fmt::join(line.from.begin(), line.from.begin() + dim, ", "),
                  fmt::join(line.to.begin(), line.to.begin() + dim, ", "));
    Plot plot{"Line " + line.name, x_label, "u", false, false, {}};
    for (const Series &series : series_on(line, cycle))
      {
        Curve &curve = plot.curves.emplace_back(series.curve);
        for (unsigned int p = 0; p < line.n_points; ++p)
          curve.points.emplace_back(share_at(line, p) * length_of(line),
                                    series.values.at(p).value_or(NAN));
      }
    return plot;
  }
} // namespace fve
