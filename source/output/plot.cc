#include <fve/output/plot.h>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace fve
{
  namespace
  {
    /// The points are decimal logarithms.
    struct Curve
    {
      std::string                            label;
      std::string                            colour;
      std::string                            dashes;
      std::vector<std::pair<double, double>> points;
      /// Of the markers; empty for none.
      std::string fill;
    };


    struct Axis
    {
      double first_pixel = 0, last_pixel = 0;
      double low = HUGE_VAL, high = -HUGE_VAL;

      void
      include(const double value)
      {
        low  = std::min(low, std::floor(value));
        high = std::max({high, std::ceil(value), low + 1});
      }

      double
      operator()(const double value) const
      {
        return first_pixel + (value - low) / (high - low) * (last_pixel - first_pixel);
      }

      /// Decades from label to label.
      int
      step() const
      {
        return 1 + int(high - low) / 12;
      }
    };


    std::vector<Curve>
    collect_curves(const std::vector<CycleResult> &cycles, const bool is_adaptive)
    {
      // Okabe and Ito's colours, which colour-blind readers can tell apart.
      const std::pair<std::string, std::string> figures[] = {{"estimate", "#e69f00"},
                                                             {"energy", "#d55e00"},
                                                             {"stress_points", "#0072b2"},
                                                             {"l2", "#009e73"}};
      std::vector<Curve>                        curves;
      for (const auto &[name, colour] : figures)
        for (const auto &[method, latest] : cycles.back().methods)
          {
            const bool is_fve = method == Method::fve;
            Curve      curve{name_of(method) + " " + name,
                        colour,
                        is_fve ? "none" : "6 4",
                        {},
                        is_fve ? colour : "none"};
            for (const CycleResult &cycle : cycles)
              {
                const MethodResult &result = cycle.methods.at(method);
                const double        value  = name == "estimate" && result.bound ?
                                               result.bound->estimate :
                                               find_figure(result.errors, name).value_or(0);
                if (value > 0 && std::isfinite(value))
                  curve.points.emplace_back(std::log10(is_adaptive ? cycle.unknowns : cycle.h),
                                            std::log10(value));
              }
            // Adaptivity is for singular solutions, whose gradient has no largest error.
            if (!curve.points.empty() && !(is_adaptive && name == "stress_points"))
              curves.push_back(curve);
          }
      return curves;
    }


    /// A line with this slope, a little above or below the fine end of a curve.
    Curve
    reference(const Curve       &curve,
              const double       slope,
              const double       shift,
              const std::string &label,
              const std::string &dashes)
    {
      const auto [x, y]  = curve.points.back();
      const double start = curve.points.front().first;
      return {
        label, "#555", dashes, {{start, y + shift + slope * (start - x)}, {x, y + shift}}, ""};
    }


    void
    draw(std::ostream                                 &out,
         const Curve                                  &curve,
         const std::vector<std::pair<double, double>> &pixels)
    {
      out << fmt::format(
        R"(<polyline fill="none" stroke="{}" stroke-width="1.6" stroke-dasharray="{}" points=")",
        curve.colour,
        curve.dashes);
      for (const auto &[x, y] : pixels)
        out << fmt::format("{:.1f},{:.1f} ", x, y);
      out << "\"/>\n";
      if (!curve.fill.empty())
        for (const auto &[x, y] : pixels)
          out << fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{}" stroke="{}" fill="{}"/>)",
                             x,
                             y,
                             curve.fill == "none" ? 5 : 3,
                             curve.colour,
                             curve.fill)
              << '\n';
    }


    void
    draw_text(std::ostream      &out,
              const double       x,
              const double       y,
              const char        *anchor,
              const std::string &text)
    {
      out << fmt::format(
               R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>)", x, y, anchor, text)
          << '\n';
    }


    void
    draw_axes(std::ostream &out, const Axis &x, const Axis &y)
    {
      const Curve grid{"", "#e4e4e4", "none", {}, ""};
      for (int decade = x.low; decade <= x.high; decade += x.step())
        {
          draw(out, grid, {{x(decade), y.first_pixel}, {x(decade), y.last_pixel}});
          draw_text(out, x(decade), y.first_pixel + 20, "middle", fmt::format("1e{}", decade));
        }
      for (int decade = y.low; decade <= y.high; decade += y.step())
        {
          draw(out, grid, {{x.first_pixel, y(decade)}, {x.last_pixel, y(decade)}});
          draw_text(out, x.first_pixel - 8, y(decade) + 4, "end", fmt::format("1e{}", decade));
        }
      draw(out,
           {"", "black", "none", {}, ""},
           {{x.first_pixel, y.last_pixel},
            {x.first_pixel, y.first_pixel},
            {x.last_pixel, y.first_pixel}});
    }
  } // namespace


  void
  write_plot(std::ostream                   &out,
             const std::vector<CycleResult> &cycles,
             const unsigned int              dim,
             const bool                      is_adaptive)
  {
    out
      << R"(<svg xmlns="http://www.w3.org/2000/svg" width="780" height="500" viewBox="0 0 780 500" )"
      << R"(font-family="sans-serif" font-size="13">)" << '\n'
      << R"(<rect width="780" height="500" fill="white"/>)" << '\n';

    std::vector<Curve> curves = collect_curves(cycles, is_adaptive);
    if (curves.empty())
      {
        draw_text(out, 390, 250, "middle", "This run has no error or estimate above zero.");
        out << "</svg>\n";
        return;
      }

    const Curve  highest = curves.front(), lowest = curves.back();
    const double per_order = is_adaptive ? -1. / dim : 1;
    curves.push_back(reference(
      highest, per_order, 0.3, is_adaptive ? fmt::format("slope -1/{}", dim) : "slope 1", "1 3"));
    if (curves.size() > 2)
      curves.push_back(reference(lowest,
                                 2 * per_order,
                                 -0.3,
                                 !is_adaptive ? "slope 2" :
                                 dim == 2     ? "slope -1" :
                                                "slope -2/3",
                                 "8 3 1 3"));

    Axis x{75, 560}, y{445, 20};
    for (const Curve &curve : curves)
      for (const auto &[abscissa, ordinate] : curve.points)
        {
          x.include(abscissa);
          y.include(ordinate);
        }
    draw_axes(out, x, y);
    draw_text(
      out, (x.first_pixel + x.last_pixel) / 2, 490, "middle", is_adaptive ? "unknowns" : "h");
    out
      << R"svg(<text transform="translate(18 232) rotate(-90)" text-anchor="middle">error</text>)svg"
      << '\n';

    double legend = 30;
    for (const Curve &curve : curves)
      {
        std::vector<std::pair<double, double>> pixels;
        for (const auto &[abscissa, ordinate] : curve.points)
          pixels.emplace_back(x(abscissa), y(ordinate));
        draw(out, curve, pixels);
        draw(out, curve, {{580, legend}, {612, legend}});
        draw_text(out, 622, legend + 4, "start", curve.label);
        legend += 22;
      }
    out << "</svg>\n";
  }
} // namespace fve
