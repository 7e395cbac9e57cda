#pragma once

#include "base/processes.h"
#include "base/vec.h"

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace fve
{
  /// Red, green and blue.
  using Colour = std::array<std::uint8_t, 3>;

  /// With this share of the second.
  Colour
  mix(const Colour &first, const Colour &second, double share);

  /// Draws a function in bands between some levels. What is nearer hides what is further.
  class Canvas
  {
  public:
    /// x and y in dots, whose centres are whole numbers; the nearness, from 0 to 1; and the value.
    using Sample = Vec<4>;

    static constexpr unsigned int most_bands = 50;

    /// From 0, for full light, to the darkest.
    static constexpr unsigned int n_shades = 4;

    Canvas(int width, int height, std::vector<double> levels);

    /// The image of the unit square under `at`, with its edges.
    void
    draw_quadrilateral(const std::array<Sample, 4>                 &corners,
                       const std::function<Sample(const Vec<2> &)> &at,
                       bool                                         is_curved,
                       unsigned int                                 shade);

    void
    fill_triangle(const Sample &a, const Sample &b, const Sample &c, unsigned int shade);

    /// A thick line.
    void
    draw_stroke(const Sample &from, const Sample &to);

    void
    cover_with(const Canvas &layer);

    /// Gives the first process what all have drawn. Collective.
    void
    gather(const Processes &processes);

    /// False where edges would cover most of the picture.
    bool
    shows_mesh() const;

    /// A URL that holds the image itself, with lines between the bands.
    std::string
    data_url(const std::vector<Colour> &colours, bool with_mesh) const;

  private:
    /// Calls `visit(x, y)` for each dot in the box round these points.
    template <typename Visit>
    void
    for_each_dot(std::initializer_list<Sample> points, double margin, const Visit &visit) const;

    void
    paint(int x, int y, const Sample &sample, unsigned int shade);

    void
    draw_edge(const Sample &from, const Sample &to);

    int                 width, height;
    std::vector<double> levels;

    /// The nearness in the high 16 bits, so that the greater of two is in front. Then 8 for the
    /// shade, and 8 for the band from 1. Zero where nothing is drawn.
    std::vector<std::uint32_t> dots;
    std::vector<std::uint8_t>  edges;
  };
} // namespace fve
