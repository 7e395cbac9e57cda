#include "output/escape.h"
#include "output/svg.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace fve
{
  std::vector<double>
  round_numbers(const double low, const double high, const unsigned int most)
  {
    const double least_step = (high - low) / most;
    if (!std::isnormal(least_step) || least_step < 1e-15 * std::abs(high))
      return {};

    const double decade = std::pow(10., std::floor(std::log10(least_step)));
    double       step   = decade;
    for (const double factor : {2, 5, 10})
      if (step < least_step)
        step = factor * decade;

    std::vector<double> numbers;
    const double        first = std::ceil(low / step);
    for (unsigned int i = 0; i <= most && (first + i) * step <= high; ++i)
      numbers.push_back((first + i) * step);
    return numbers;
  }


  std::vector<std::string>
  label_numbers(const std::vector<double> &numbers)
  {
    int digits = 6;
    if (numbers.size() > 1)
      {
        const double size = std::max(std::abs(numbers.front()), std::abs(numbers.back()));
        digits = std::clamp(2 + int(std::log10(size / (numbers[1] - numbers[0]))), digits, 16);
      }
    std::vector<std::string> labels;
    labels.reserve(numbers.size());
    for (const double number : numbers)
      labels.push_back(fmt::format("{:.{}g}", number + 0., digits));
    return labels;
  }


  double
  Axis::operator()(const double value) const
  {
    const double share =
      is_logarithmic ? std::log(value / low) / std::log(high / low) : (value - low) / (high - low);
    return first_pixel + share * (last_pixel - first_pixel);
  }


  std::vector<std::pair<double, std::string>>
  Axis::ticks() const
  {
    std::vector<std::pair<double, std::string>> ticks;
    if (is_logarithmic)
      {
        const int first = int(std::ceil(std::log10(low) - 1e-9));
        const int last  = int(std::floor(std::log10(high) + 1e-9));
        for (int decade = first; decade <= last; decade += 1 + (last - first) / 9)
          ticks.emplace_back(std::pow(10., decade), fmt::format("1e{}", decade));
        return ticks;
      }

    const double room = last_pixel > first_pixel ? 62 : 40; // for a label, across or upright
    const double most = std::clamp(std::abs(last_pixel - first_pixel) / room, 3., 8.);

    const std::vector<double>      numbers = round_numbers(low, high, unsigned(most));
    const std::vector<std::string> labels  = label_numbers(numbers);
    for (std::size_t i = 0; i < numbers.size(); ++i)
      ticks.emplace_back(numbers[i], labels[i]);
    return ticks;
  }


  std::string
  svg_element(const double       width,
              const double       height,
              const std::string &title,
              const std::string &content)
  {
    return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0:.0f}" height="{1:.0f}" )"
      R"(viewBox="0 0 {0:.0f} {1:.0f}" font-family="sans-serif" font-size="12">)"
      "\n<title>{2}</title>\n"
      R"(<rect width="{0:.0f}" height="{1:.0f}" fill="white"/>)"
      "\n{3}</svg>\n",
      width,
      height,
      escape_xml(title),
      content);
  }


  std::string
  svg_text(const double       x,
           const double       y,
           const char        *anchor,
           const std::string &text,
           const char        *attributes)
  {
    return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}" {}>{}</text>)"
                       "\n",
                       x,
                       y,
                       anchor,
                       attributes,
                       escape_xml(text));
  }


  std::string
  svg_axes(const Axis &x, const std::string &x_label, const Axis &y, const std::string &y_label)
  {
    const double left = x.first_pixel, right = x.last_pixel;
    const double bottom = y.first_pixel, top = y.last_pixel;

    std::string grid, labels;
    for (const auto &[value, label] : x.ticks())
      {
        grid += fmt::format("M{:.1f} {:.1f}V{:.1f}", x(value), bottom + 4, top);
        labels += svg_text(x(value), bottom + 18, "middle", label);
      }
    for (const auto &[value, label] : y.ticks())
      {
        grid += fmt::format("M{:.1f} {:.1f}H{:.1f}", left - 4, y(value), right);
        labels += svg_text(left - 7, y(value) + 4, "end", label);
      }
    labels += svg_text((left + right) / 2, bottom + 36, "middle", x_label);
    labels +=
      svg_text(-(top + bottom) / 2, 14, "middle", y_label, R"svg(transform="rotate(-90)")svg");

    return fmt::format(R"(<path d="{}" stroke="#e0e0e0"/>)"
                       "\n"
                       R"(<path d="M{:.1f} {:.1f}V{:.1f}H{:.1f}" stroke="black" fill="none"/>)"
                       "\n{}",
                       grid,
                       left,
                       top,
                       bottom,
                       right,
                       labels);
  }
} // namespace fve
