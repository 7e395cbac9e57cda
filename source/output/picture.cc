#include "base/errors.h"
#include "base/threads.h"
#include "output/picture.h"
#include "output/svg.h"

#include <deal.II/base/utilities.h>

#include <fmt/format.h>
#include <png.h>

#include <algorithm>
#include <cmath>
#include <memory>

namespace fve
{
  namespace
  {
    /// Dots to a pixel, for sharp screens.
    constexpr int sharpness = 2;

    /// Threads draw the cells on layers of their own.
    constexpr Index most_layers = 8, cells_for_a_layer = 50000;

    /// A point of the solution's graph, with x and y in dots.
    using Sample = Vec<3>;

    /// Red, green and blue.
    using Colour = std::array<std::uint8_t, 3>;


    /// With this share of the second.
    Colour
    mix(const Colour &first, const Colour &second, const double share)
    {
      Colour mixed{};
      for (std::size_t c = 0; c < mixed.size(); ++c)
        mixed[c] = std::lround((1 - share) * first[c] + share * second[c]);
      return mixed;
    }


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


    class Canvas
    {
    public:
      Canvas(const int width, const int height, std::vector<double> levels)
        : width(width)
        , height(height)
        , levels(std::move(levels))
        , bands(std::size_t(width) * height)
        , edges(bands.size())
      {
      }

      void
      draw_cell(const PerVertex<2, Sample>                 &corners,
                const std::optional<Polynomial<2, Sample>> &higher)
      {
        const auto length = [](const Sample &from, const Sample &to) {
          return std::abs(to[0] - from[0]) + std::abs(to[1] - from[1]);
        };

        // Most of a fine mesh's cells cover no dot's centre, or one.
        const std::array diagonals{length(corners[0], corners[3]), length(corners[1], corners[2])};
        if (diagonals[0] + diagonals[1] < 4)
          return fill_speck(corners);

        // Triangles of a few dots follow the function closely enough.
        const int  n  = 1 + int(std::max(diagonals[0], diagonals[1]) / (higher ? 6 : 24));
        const auto at = [&](const int i, const int j) {
          const Vec<2> xi{{double(i) / n, double(j) / n}};
          return n == 1 ? corners[i + 2 * j] :
                 higher ? higher->value(xi) :
                          interpolate<2>(corners, xi);
        };
        for (int j = 0; j < n; ++j)
          for (int i = 0; i < n; ++i)
            {
              const PerVertex<2, Sample> part{
                at(i, j), at(i + 1, j), at(i, j + 1), at(i + 1, j + 1)};
              fill_triangle(part[0], part[1], part[3]);
              fill_triangle(part[0], part[3], part[2]);
              for (const auto &[is_outer, from, to] : {std::tuple(j == 0, 0, 1),
                                                       std::tuple(i == n - 1, 1, 3),
                                                       std::tuple(j == n - 1, 3, 2),
                                                       std::tuple(i == 0, 2, 0)})
                if (is_outer)
                  draw_edge(part[from], part[to], std::max(length(part[from], part[to]), 1.));
            }
      }

      void
      cover_with(const Canvas &layer)
      {
        for (std::size_t dot = 0; dot < bands.size(); ++dot)
          {
            bands[dot] = layer.bands[dot] > 0 ? layer.bands[dot] : bands[dot];
            edges[dot] |= layer.edges[dot];
          }
      }

      /// Gives the first process what all have drawn.
      void
      gather(const Processes &processes)
      {
        if (processes.size() > 1)
          for (std::vector<std::uint8_t> *dots : {&bands, &edges})
            MPI_Reduce(processes.rank() == 0 ? MPI_IN_PLACE : dots->data(),
                       dots->data(),
                       int(dots->size()),
                       MPI_UINT8_T,
                       MPI_MAX,
                       0,
                       processes.communicator);
      }

      /// False where edges would cover most of the picture.
      bool
      shows_mesh() const
      {
        const auto n_inside = bands.size() - std::count(bands.begin(), bands.end(), 0);
        return 2 * std::size_t(std::count(edges.begin(), edges.end(), 1)) < n_inside;
      }

      std::string
      data_url(const std::vector<Colour> &band_colours) const
      {
        // White, black, and then each band's colour without and with an edge.
        std::vector<Colour> palette{{255, 255, 255}, {0, 0, 0}};
        for (const Colour &colour : band_colours)
          palette.insert(palette.end(), {colour, mix(colour, {255, 255, 255}, 0.45)});

        std::vector<std::uint8_t> dots(bands.size());
        const bool                has_edges = shows_mesh();
        for (int y = 0; y < height; ++y)
          for (int x = 0; x < width; ++x)
            if (const int band = bands[y * width + x]; band > 0)
              {
                const bool is_isoline = differs(x + 1, y, band) || differs(x, y + 1, band) ||
                                        differs(x - 1, y, band) || differs(x, y - 1, band);
                dots[y * width + x] =
                  is_isoline ? 1 : 2 * band + (has_edges ? edges[y * width + x] : 0);
              }
        return png_data_url(width, height, palette, dots);
      }

    private:
      bool
      differs(const int x, const int y, const int band) const
      {
        return x < 0 || x >= width || y < 0 || y >= height || bands[y * width + x] != band;
      }

      std::uint8_t
      band_of(const double value) const
      {
        return 1 + std::upper_bound(levels.begin(), levels.end(), value) - levels.begin();
      }

      /// Fills the box around a cell that is no larger than a dot or two.
      void
      fill_speck(const PerVertex<2, Sample> &c)
      {
        const auto [left, right] = std::minmax({c[0][0], c[1][0], c[2][0], c[3][0]});
        const auto [top, bottom] = std::minmax({c[0][1], c[1][1], c[2][1], c[3][1]});
        for (int y = std::max(0, int(std::ceil(top))); y <= bottom && y < height; ++y)
          for (int x = std::max(0, int(std::ceil(left))); x <= right && x < width; ++x)
            {
              bands[y * width + x] = band_of((c[0][2] + c[1][2] + c[2][2] + c[3][2]) / 4);
              edges[y * width + x] = 1;
            }
      }

      void
      fill_triangle(const Sample &a, const Sample &b, const Sample &c)
      {
        const auto [left, right] = std::minmax({a[0], b[0], c[0]});
        const auto [top, bottom] = std::minmax({a[1], b[1], c[1]});
        const Sample ab = b - a, ac = c - a;
        const double area = ab[0] * ac[1] - ab[1] * ac[0];

        for (int y = std::max(0, int(std::ceil(top))); y <= bottom && y < height; ++y)
          for (int x = std::max(0, int(std::ceil(left))); x <= right && x < width; ++x)
            {
              const double s = ((x - a[0]) * ac[1] - (y - a[1]) * ac[0]) / area;
              const double t = ((y - a[1]) * ab[0] - (x - a[0]) * ab[1]) / area;
              if (s >= -1e-9 && t >= -1e-9 && s + t <= 1 + 1e-9)
                bands[y * width + x] = band_of(a[2] + s * ab[2] + t * ac[2]);
            }
      }

      void
      draw_edge(const Sample &from, const Sample &to, const double length)
      {
        for (int step = 0; step <= length; ++step)
          {
            const Sample point   = from + (to - from) * (step / length);
            const int    x       = std::clamp(int(std::floor(point[0] + 0.501)), 0, width - 1);
            const int    y       = std::clamp(int(std::floor(point[1] + 0.501)), 0, height - 1);
            edges[y * width + x] = 1;
          }
      }

      int                 width, height;
      std::vector<double> levels;
      /// For each dot: its band from 1, or 0 outside the mesh; and whether a cell's edge crosses
      /// it.
      std::vector<std::uint8_t> bands, edges;
    };


    /// From blue through pale yellow to red. All are light enough for black lines.
    std::vector<Colour>
    colours_of_bands(const std::size_t n_bands)
    {
      constexpr std::array<Colour, 5> stops{
        {{60, 100, 180}, {130, 190, 215}, {235, 225, 150}, {240, 150, 80}, {200, 55, 50}}};

      std::vector<Colour> colours;
      for (std::size_t band = 0; band < n_bands; ++band)
        {
          const double place = (double(band) + 0.5) / double(n_bands) * (stops.size() - 1);
          const auto   stop  = std::size_t(place);
          colours.push_back(mix(stops[stop], stops[stop + 1], place - double(stop)));
        }
      return colours;
    }


    /// Round values well inside the range. A solution that is constant but for rounding has none.
    std::vector<double>
    choose_levels(const double low, const double high)
    {
      if (!(high - low > 1e-11 * std::max(std::abs(low), std::abs(high))))
        return {};
      const double margin = 1e-3 * (high - low);
      return round_numbers(low + margin, high - margin, 20);
    }


    std::string
    draw_key(const double               left,
             const double               bottom,
             const double               band_height,
             const std::vector<double> &levels,
             const std::vector<Colour> &colours)
    {
      const std::vector<std::string> labels = label_numbers(levels);

      std::string key;
      for (std::size_t band = 0; band < colours.size(); ++band)
        {
          const double top = bottom - double(band + 1) * band_height;
          key += fmt::format(R"svg(<rect x="{}" y="{}" width="16" height="{}" stroke="black" )svg"
                             R"svg(stroke-width="0.5" fill="rgb({},{},{})"/>)svg"
                             "\n",
                             left,
                             top,
                             band_height,
                             colours[band][0],
                             colours[band][1],
                             colours[band][2]);
          if (band < labels.size())
            key += svg_text(left + 22, top + 4, "start", labels[band]);
        }
      return key;
    }
  } // namespace


  std::string
  draw_picture(const Grid<2>     &grid,
               const Solution    &solution,
               const Extent      &extent,
               const std::string &title)
  {
    constexpr double left = 95, top = 40, most_width = 760, most_height = 520, least_side = 130;
    constexpr double band_height = 16;

    // True to scale, unless the mesh would be too thin to see.
    const double size_x       = extent.upper[0] - extent.lower[0],
                 size_y       = extent.upper[1] - extent.lower[1];
    const double scale        = std::min(most_width / size_x, most_height / size_y);
    const bool   is_stretched = scale * std::min(size_x, size_y) < least_side;
    const int    width        = int(std::max(scale * size_x, least_side));
    const int    height       = int(std::max(scale * size_y, least_side));

    const auto [lowest, highest]  = range_of(solution.values, grid.processes());
    const double              low = solution.baseline + lowest, high = solution.baseline + highest;
    const std::vector<double> levels = choose_levels(low, high);

    // Whole numbers are the centres of dots.
    const Axis dot_x{extent.lower[0], extent.upper[0], -0.5, sharpness * width - 0.5};
    const Axis dot_y{extent.lower[1], extent.upper[1], sharpness * height - 0.5, -0.5};
    const auto draw_cells = [&](const Index first, const Index last) {
      auto layer = std::make_unique<Canvas>(sharpness * width, sharpness * height, levels);
      for (Index cell = first; cell < last; ++cell)
        {
          const auto sample = [&](const unsigned int i) {
            const Index node = grid.node(cell, i);
            return Sample{{dot_x(grid.positions[node][0]),
                           dot_y(grid.positions[node][1]),
                           solution.baseline + solution.values[node]}};
          };

          PerVertex<2, Sample> corners;
          for (unsigned int v = 0; v < n_vertices<2>; ++v)
            corners[v] = sample(grid.lattice.node_at_vertex(v));

          std::optional<Polynomial<2, Sample>> higher;
          if (grid.degree() > 1)
            higher = {grid.degree(), {}};
          for (unsigned int i = 0; higher && i < grid.lattice.nodes_per_cell(); ++i)
            higher->values.push_back(sample(i));
          layer->draw_cell(corners, higher);
        }
      return layer;
    };

    Canvas      canvas(sharpness * width, sharpness * height, levels);
    const Index n_cells = grid.n_owned_cells();
    for (const auto &layer :
         map_chunks(n_cells, n_cells / most_layers + cells_for_a_layer, draw_cells))
      canvas.cover_with(*layer);
    canvas.gather(grid.processes());
    if (grid.processes().rank() > 0)
      return "";

    const std::vector<Colour> colours    = colours_of_bands(levels.size() + 1);
    const double              key_height = band_height * double(colours.size());
    const std::string         heading =
      fmt::format("{}, from {:.7g} to {:.7g}{}{}",
                  title,
                  low + 0.,
                  high + 0.,
                  is_stretched ? "; not to scale" : "",
                  canvas.shows_mesh() ? "" : "; the mesh is too fine to draw");

    std::string content = svg_text(left, 22, "start", heading, R"(font-size="15")");
    content += svg_axes({extent.lower[0], extent.upper[0], left, left + width},
                        "x",
                        {extent.lower[1], extent.upper[1], top + height, top},
                        "y");
    content += fmt::format(R"(<image x="{}" y="{}" width="{}" height="{}" href="{}"/>)"
                           "\n",
                           left,
                           top,
                           width,
                           height,
                           canvas.data_url(colours));
    content += draw_key(left + width + 24, top + key_height, band_height, levels, colours);
    return svg_element(left + most_width + 150,
                       top + std::max<double>(height + 46, key_height + 10),
                       heading,
                       content);
  }
} // namespace fve
