#include "base/errors.h"
#include "base/extremes.h"
#include "output/canvas.h"

#include <deal.II/base/utilities.h>

#include <png.h>

#include <algorithm>
#include <cmath>

namespace fve
{
  namespace
  {
    /// A URL that holds the image itself, as a PNG file. The dots are indices into the palette, row
    /// by row from the top.
    std::string
    png_data_url(const int                        width,
                 const int                        height,
                 const std::vector<Colour>       &palette,
                 const std::vector<std::uint8_t> &dots)
    {
      AssertDimension(dots.size(), std::size_t(width) * height);

      png_image png{};
      png.version          = PNG_IMAGE_VERSION;
      png.width            = width;
      png.height           = height;
      png.format           = PNG_FORMAT_RGB_COLORMAP;
      png.flags            = PNG_IMAGE_FLAG_FAST;
      png.colormap_entries = palette.size();

      png_alloc_size_t           size = PNG_IMAGE_PNG_SIZE_MAX(png);
      std::vector<unsigned char> file(size);
      if (!png_image_write_to_memory(&png, file.data(), &size, 0, dots.data(), 0, palette.data()))
        throw RunError(std::string("A picture cannot be encoded: ") + png.message + ".");
      file.resize(size);
      return "data:image/png;base64," + dealii::Utilities::encode_base64(file);
    }


    double
    distance(const Canvas::Sample &from, const Canvas::Sample &to)
    {
      return std::abs(to[0] - from[0]) + std::abs(to[1] - from[1]);
    }
  } // namespace


  Colour
  mix(const Colour &first, const Colour &second, const double share)
  {
    Colour mixed{};
    for (std::size_t c = 0; c < mixed.size(); ++c)
      mixed[c] = std::lround((1 - share) * first[c] + share * second[c]);
    return mixed;
  }


  Canvas::Canvas(const int width, const int height, std::vector<double> levels)
    : width(width)
    , height(height)
    , levels(std::move(levels))
    , dots(std::size_t(width) * height)
    , edges(dots.size())
  {
  }


  template <typename Visit>
  void
  Canvas::for_each_dot(const std::initializer_list<Sample> points,
                       const double                        margin,
                       const Visit                        &visit) const
  {
    Range xs, ys;
    for (const Sample &point : points)
      {
        xs.include(point[0]);
        ys.include(point[1]);
      }
    for (int y = std::max(0, int(std::ceil(ys.lowest - margin)));
         y <= ys.highest + margin && y < height;
         ++y)
      for (int x = std::max(0, int(std::ceil(xs.lowest - margin)));
           x <= xs.highest + margin && x < width;
           ++x)
        visit(x, y);
  }


  void
  Canvas::paint(const int x, const int y, const Sample &sample, const unsigned int shade)
  {
    const unsigned int band =
      1 + std::upper_bound(levels.begin(), levels.end(), sample[3]) - levels.begin();
    const auto     nearness = std::uint32_t(std::clamp(sample[2], 0., 1.) * 0xffff);
    std::uint32_t &dot      = dots[y * width + x];
    dot                     = std::max(dot, nearness << 16 | shade << 8 | band);
  }


  void
  Canvas::draw_quadrilateral(const std::array<Sample, 4>                 &corners,
                             const std::function<Sample(const Vec<2> &)> &at,
                             const bool                                   is_curved,
                             const unsigned int                           shade)
  {
    // Most of a fine mesh's cells cover no dot's centre, or one.
    const auto &[a, b, c, d] = corners;
    if (distance(a, d) + distance(b, c) < 4)
      return for_each_dot(
        {a, b, c, d}, 0, [&, mean = (a + b + c + d) * 0.25](const int x, const int y) {
          paint(x, y, mean, shade);
          edges[y * width + x] = 1;
        });

    // Triangles of a few dots follow the function closely enough.
    const int  n      = 1 + int(std::max(distance(a, d), distance(b, c)) / (is_curved ? 6 : 24));
    const auto sample = [&](const int i, const int j) {
      return n == 1 ? corners[i + 2 * j] : at({{double(i) / n, double(j) / n}});
    };
    for (int j = 0; j < n; ++j)
      for (int i = 0; i < n; ++i)
        {
          const std::array part{
            sample(i, j), sample(i + 1, j), sample(i, j + 1), sample(i + 1, j + 1)};
          fill_triangle(part[0], part[1], part[3], shade);
          fill_triangle(part[0], part[3], part[2], shade);
          for (const auto &[is_outer, from, to] : {std::tuple(j == 0, 0, 1),
                                                   std::tuple(i == n - 1, 1, 3),
                                                   std::tuple(j == n - 1, 3, 2),
                                                   std::tuple(i == 0, 2, 0)})
            if (is_outer)
              draw_edge(part[from], part[to]);
        }
  }


  void
  Canvas::fill_triangle(const Sample &a, const Sample &b, const Sample &c, const unsigned int shade)
  {
    const Sample ab = b - a, ac = c - a;
    const double area = ab[0] * ac[1] - ab[1] * ac[0];
    for_each_dot({a, b, c}, 0, [&](const int x, const int y) {
      const double s = ((x - a[0]) * ac[1] - (y - a[1]) * ac[0]) / area;
      const double t = ((y - a[1]) * ab[0] - (x - a[0]) * ab[1]) / area;
      if (s >= -1e-9 && t >= -1e-9 && s + t <= 1 + 1e-9)
        paint(x, y, a + ab * s + ac * t, shade);
    });
  }


  void
  Canvas::draw_stroke(const Sample &from, const Sample &to)
  {
    constexpr double radius = 9;
    const double     length = std::ceil(std::max(distance(from, to), 1.));
    for (int step = 0; step <= length; ++step)
      {
        const Sample point = from + (to - from) * (step / length);
        for_each_dot({point}, radius, [&](const int x, const int y) {
          // Where two strokes meet, the nearer one shows.
          if (const double share = std::hypot(x - point[0], y - point[1]) / radius; share <= 1)
            paint(x, y, {{0, 0, 1 - share / 4, point[3]}}, 0);
        });
      }
  }


  void
  Canvas::draw_edge(const Sample &from, const Sample &to)
  {
    const double length = std::max(distance(from, to), 1.);
    for (int step = 0; step <= length; ++step)
      {
        const Sample point   = from + (to - from) * (step / length);
        const int    x       = std::clamp(int(std::floor(point[0] + 0.501)), 0, width - 1);
        const int    y       = std::clamp(int(std::floor(point[1] + 0.501)), 0, height - 1);
        edges[y * width + x] = 1;
      }
  }


  void
  Canvas::cover_with(const Canvas &layer)
  {
    for (std::size_t dot = 0; dot < dots.size(); ++dot)
      {
        dots[dot] = std::max(dots[dot], layer.dots[dot]);
        edges[dot] |= layer.edges[dot];
      }
  }


  void
  Canvas::gather(const Processes &processes)
  {
    const auto reduce = [&](void *data, MPI_Datatype type) {
      MPI_Reduce(processes.rank() == 0 ? MPI_IN_PLACE : data,
                 data,
                 int(dots.size()),
                 type,
                 MPI_MAX,
                 0,
                 processes.communicator);
    };
    reduce(dots.data(), MPI_UINT32_T);
    reduce(edges.data(), MPI_UINT8_T);
  }


  bool
  Canvas::shows_mesh() const
  {
    const auto n_inside = dots.size() - std::count(dots.begin(), dots.end(), 0);
    return 2 * std::size_t(std::count(edges.begin(), edges.end(), 1)) < n_inside;
  }


  std::string
  Canvas::data_url(const std::vector<Colour> &colours, const bool with_mesh) const
  {
    // White, black, and then each band's shades and its colour on an edge.
    constexpr Colour    white{255, 255, 255}, black{0, 0, 0};
    std::vector<Colour> palette{white, black};
    for (const Colour &colour : colours)
      {
        for (unsigned int shade = 0; shade < n_shades; ++shade)
          palette.push_back(mix(colour, black, 0.09 * shade));
        palette.push_back(mix(colour, white, 0.45));
      }

    std::vector<std::uint8_t> indices(dots.size());
    for (int y = 0; y < height; ++y)
      for (int x = 0; x < width; ++x)
        if (const std::uint32_t dot = dots[y * width + x]; dot > 0)
          {
            const auto differs = [&](const int i, const int j) {
              return i < 0 || i >= width || j < 0 || j >= height ||
                     (dots[j * width + i] & 0xff) != (dot & 0xff);
            };
            const bool is_line =
              differs(x + 1, y) || differs(x, y + 1) || differs(x - 1, y) || differs(x, y - 1);
            const unsigned int tint =
              with_mesh && edges[y * width + x] ? n_shades : dot >> 8 & 0xff;
            indices[y * width + x] = is_line ? 1 : 2 + ((dot & 0xff) - 1) * (n_shades + 1) + tint;
          }
    return png_data_url(width, height, palette, indices);
  }
} // namespace fve
