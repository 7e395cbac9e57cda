#include "output/plot.h"
#include "output/svg.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace fve
{
  namespace
  {
    using Point = std::pair<double, double>;

    constexpr double width = 580, legend_top = 372, legend_line = 18;

    // Okabe and Ito's, which colour-blind readers can tell apart, and then grey.
    constexpr std::array<const char *, Curve::n_colours + 1> colours{"#0072b2",
                                                                     "#d55e00",
                                                                     "#009e73",
                                                                     "#e69f00",
                                                                     "#cc79a7",
                                                                     "#56b4e9",
                                                                     "#000000",
                                                                     "#666666"};

    // By Curve::Stroke.
    constexpr std::array<const char *, 5> dashes{"none", "6 4", "1.5 3", "8 3 1.5 3", "0 1e6"};


    bool
    can_show(const Plot &plot, const Point &point)
    {
      return std::isfinite(point.first) && (point.first > 0 || !plot.x_is_logarithmic) &&
             std::isfinite(point.second) && (point.second > 0 || !plot.y_is_logarithmic);
    }


    /// Widens the range to whole decades, or else by a margin.
    void
    round_out(Axis &axis, const double margin)
    {
      if (axis.low > axis.high)
        axis.low = axis.high = 1;
      if (axis.is_logarithmic)
        {
          axis.low  = std::pow(10., std::floor(std::log10(axis.low)));
          axis.high = std::max(std::pow(10., std::ceil(std::log10(axis.high))), 10 * axis.low);
          return;
        }

      // A constant is drawn as one, and not as its rounding errors.
      const double size = std::max(std::abs(axis.low), std::abs(axis.high));
      const double span = axis.high - axis.low;
      const double room = span > 1e-10 * size ? margin * span : (size > 0 ? 0.01 * size : 1);
      axis.low -= room;
      axis.high += room;
    }


    std::string
    draw_curve(const Curve &curve, const std::vector<Point> &pixels)
    {
      const char *colour   = colours.at(curve.colour);
      const bool  is_solid = curve.stroke == Curve::Stroke::solid;

      std::string path, markers;
      bool        is_after_gap = true;
      for (const auto &[x, y] : pixels)
        {
          if (!std::isnan(x))
            path += fmt::format("{}{:.1f} {:.1f}", is_after_gap ? 'M' : 'L', x, y);
          if (!std::isnan(x) && curve.has_markers)
            markers += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{}" fill="{}"/>)",
                                   x,
                                   y,
                                   is_solid ? 2.5 : 4,
                                   is_solid ? colour : "none");
          is_after_gap = std::isnan(x);
        }
      return fmt::format(R"(<g stroke="{}"><path d="{}" fill="none" stroke-width="1.6" )"
                         R"(stroke-dasharray="{}"/>{}</g>)"
                         "\n",
                         colour,
                         path,
                         dashes.at(std::size_t(curve.stroke)),
                         markers);
    }


    struct Panel
    {
      std::string content;
      double      height = 0;
    };


    /// Entries follow each other as words do.
    Panel
    draw_legend(const Plot &plot)
    {
      constexpr double margin = 30, sample = 28, per_letter = 7;

      Panel  legend{"", legend_top};
      double x = margin;
      for (const Curve &curve : plot.curves)
        if (!curve.label.empty())
          {
            const double length = sample + 22 + per_letter * double(curve.label.size());
            if (x > margin && x + length > width)
              {
                x = margin;
                legend.height += legend_line;
              }
            legend.content += draw_curve(curve, {{x, legend.height}, {x + sample, legend.height}});
            legend.content += svg_text(x + sample + 8, legend.height + 4, "start", curve.label);
            x += length;
          }
      legend.height += legend_line;
      return legend;
    }


    Panel
    draw_plot(const Plot &plot)
    {
      Axis x{HUGE_VAL, -HUGE_VAL, 105, width - 30, plot.x_is_logarithmic};
      Axis y{HUGE_VAL, -HUGE_VAL, 318, 38, plot.y_is_logarithmic};
      for (const Curve &curve : plot.curves)
        for (const Point &point : curve.points)
          if (can_show(plot, point))
            {
              x.low  = std::min(x.low, point.first);
              x.high = std::max(x.high, point.first);
              y.low  = std::min(y.low, point.second);
              y.high = std::max(y.high, point.second);
            }
      round_out(x, 0);
      round_out(y, 0.05);

      Panel panel = draw_legend(plot);
      panel.content += svg_text(width / 2, 22, "middle", plot.title, R"(font-size="15")");
      panel.content += svg_axes(x, plot.x_label, y, plot.y_label);
      for (const Curve &curve : plot.curves)
        {
          std::vector<Point> pixels(curve.points.size(), {NAN, NAN});
          for (std::size_t p = 0; p < pixels.size(); ++p)
            if (can_show(plot, curve.points[p]))
              pixels[p] = {x(curve.points[p].first), y(curve.points[p].second)};
          panel.content += draw_curve(curve, pixels);
        }
      return panel;
    }
  } // namespace


  std::string
  to_svg(const std::vector<Plot> &plots)
  {
    if (plots.empty())
      return svg_element(
        width, 60, "No plot", svg_text(width / 2, 34, "middle", "This run has nothing to plot."));

    std::string content, title;
    double      top = 0, bottom = 0;
    for (std::size_t p = 0; p < plots.size(); ++p)
      {
        const bool  starts_row = p % 2 == 0;
        const Panel panel      = draw_plot(plots[p]);
        if (starts_row)
          top = bottom;
        bottom = std::max(bottom, top + panel.height);
        content += fmt::format("<g transform=\"translate({} {})\">\n{}</g>\n",
                               starts_row ? 0 : width,
                               top,
                               panel.content);
        title += (p == 0 ? "" : "; ") + plots[p].title;
      }
    return svg_element(plots.size() == 1 ? width : 2 * width, bottom, title, content);
  }
} // namespace fve
