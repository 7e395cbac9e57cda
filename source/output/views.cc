#include "base/extremes.h"
#include "base/threads.h"
#include "output/svg.h"
#include "output/views.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    using Sample = Canvas::Sample;

    /// Dots to a pixel, for sharp screens.
    constexpr int sharpness = 2;

    /// Threads draw the cells on layers of their own.
    constexpr Index most_layers = 4, cells_for_a_layer = 50000;

    /// To the right, downwards and towards the eye, which is above the sides xmax and ymin.
    constexpr Matrix<3> eye{
      {{{{0.8, 0.6, 0}}, {{0.28, -0.373, -0.885}}, {{0.531, -0.708, 0.466}}}}};

    /// Draws what lies in a plane of a box whose corners have these heights above it.
    void
    draw_section(const std::array<Sample, 8> &corners,
                 const std::array<double, 8> &heights,
                 Canvas                      &canvas)
    {
      std::vector<Sample> crossings;
      for (unsigned int a = 0; a < 8; ++a)
        for (const unsigned int b : {a | 1, a | 2, a | 4})
          if ((heights[a] > 0) != (heights[b] > 0))
            crossings.push_back(corners[a] + (corners[b] - corners[a]) *
                                               (heights[a] / (heights[a] - heights[b])));

      // In any order, these triangles cover the polygon.
      for (std::size_t i = 1; i < crossings.size(); ++i)
        for (std::size_t j = 1; j < i; ++j)
          canvas.fill_triangle(crossings[0], crossings[i], crossings[j], 0);
    }
  } // namespace


  template <int dim>
  Viewpoint<dim>::Viewpoint(const Extent &extent, const unsigned int normal, const double offset)
    : extent(extent)
    , cut({normal, offset})
  {
    look_along(normal == 0 ? 1 : 0, normal == 2 ? 1 : 2);
  }


  template <int dim>
  Viewpoint<dim>::Viewpoint(const Extent &extent)
    : extent(extent)
  {
    if constexpr (dim == 2)
      look_along(0, 1);
    else
      {
        const Vec<3> size{{extent.upper[0] - extent.lower[0],
                           extent.upper[1] - extent.lower[1],
                           extent.upper[2] - extent.lower[2]}};
        const double least = std::max({size[0], size[1], size[2]}) / 8;
        Vec<3>       spans{};
        for (unsigned int d = 0; d < 3; ++d)
          {
            is_stretched |= size[d] < least;
            for (unsigned int i = 0; i < 3; ++i)
              {
                rows[i][d] = eye[i][d] * std::max(1., least / size[d]);
                origin[i] -= std::min(0., rows[i][d] * size[d]);
                spans[i] += std::abs(rows[i][d] * size[d]);
              }
          }
        const double scale = std::min(most_width / spans[0], most_height / spans[1]);
        width              = int(std::ceil(scale * spans[0]));
        height             = int(std::ceil(scale * spans[1]));
        for (unsigned int i = 0; i < 3; ++i)
          {
            const double factor = i < 2 ? scale : 1 / spans[2];
            rows[i]             = rows[i] * factor;
            origin[i] *= factor;
          }
      }
  }


  template <int dim>
  Viewpoint<dim>
  Viewpoint<dim>::from_behind() const
  {
    Viewpoint turned = *this;
    turned.rows      = {{rows[0] * -1., rows[1], rows[2] * -1.}};
    turned.origin    = {{width - origin[0], origin[1], 1 - origin[2]}};
    return turned;
  }


  template <int dim>
  void
  Viewpoint<dim>::look_along(const unsigned int first, const unsigned int second)
  {
    constexpr double least_side = 130;
    const double     across     = extent.upper[first] - extent.lower[first],
                 up             = extent.upper[second] - extent.lower[second];
    const double scale          = std::min(most_width / across, most_height / up);
    directions                  = {first, second};
    is_stretched                = scale * std::min(across, up) < least_side;
    width                       = int(std::max(scale * across, least_side));
    height                      = int(std::max(scale * up, least_side));
    rows[0][first]              = width / across;
    rows[1][second]             = -height / up;
    origin                      = {{0, double(height), 0.5}};
  }


  template <int dim>
  Sample
  Viewpoint<dim>::sample(const Vec<dim> &point, const double value) const
  {
    Vec<dim> offset = point;
    for (int d = 0; d < dim; ++d)
      offset[d] -= extent.lower[d];
    return {{sharpness * (origin[0] + dot(rows[0], offset)) - 0.5,
             sharpness * (origin[1] + dot(rows[1], offset)) - 0.5,
             origin[2] + dot(rows[2], offset),
             value}};
  }


  template <int dim>
  void
  Viewpoint<dim>::draw_cell(const Grid<dim>  &grid,
                            const Index       cell,
                            const Paint<dim> &paint,
                            Canvas           &canvas) const
  {
    const PerVertex<dim, Vec<dim>> corners = grid.at_vertices(grid.positions, cell);
    if constexpr (dim == 2)
      {
        const CellFunction<2, Vec<2>> map    = grid.map(cell);
        const CellFunction<2, double> values = paint(cell);
        std::array<Sample, 4>         samples;
        for (unsigned int v = 0; v < 4; ++v)
          samples[v] = sample(corners[v], values.linear.value(reference_vertex<2>(v)));
        const auto at = [&](const Vec<2> &xi) { return sample(map.value(xi), values.value(xi)); };
        canvas.draw_quadrilateral(samples, std::cref(at), grid.degree() > 1, 0);
      }
    else
      {
        // Off any plane of nodes, where rounding would leave holes.
        const unsigned int normal = cut.value().first;
        const double       offset =
          cut.value().second + 1e-7 * (extent.upper[normal] - extent.lower[normal]);
        Range heights;
        for (const Vec<3> &corner : corners)
          heights.include(corner[normal] - offset);
        const double bulge = grid.is_curved ? heights.width() : 0;
        if (heights.lowest - bulge > 0 || heights.highest + bulge <= 0)
          return;

        const CellFunction<3, Vec<3>> map      = grid.map(cell);
        const CellFunction<3, double> values   = paint(cell);
        const Sample                  diagonal = sample(corners[7], 0) - sample(corners[0], 0);
        const unsigned int n = std::min(12., 1 + std::hypot(diagonal[0], diagonal[1]) / 24);
        for (unsigned int box = 0; box < n * n * n; ++box)
          {
            const std::array      place{box % n, box / n % n, box / (n * n)};
            std::array<Sample, 8> samples;
            std::array<double, 8> above{};
            for (unsigned int v = 0; v < 8; ++v)
              {
                const Vec<3> xi = (reference_vertex<3>(v) +
                                   Vec<3>{{double(place[0]), double(place[1]), double(place[2])}}) *
                                  (1. / n);
                const Vec<3> point = map.value(xi);
                samples[v]         = sample(point, values.value(xi));
                above[v]           = point[normal] - offset;
              }
            draw_section(samples, above, canvas);
          }
      }
  }


  template <int dim>
  void
  Viewpoint<dim>::draw_face(const Grid<dim>                 &grid,
                            const BoundaryFace              &face,
                            const CellFunction<dim, double> &values,
                            Canvas                          &canvas) const
  {
    const CellFunction<dim, Vec<dim>> map = grid.map(face.cell);
    const auto                        at  = [&](const Vec<2> &place) {
      Vec<dim> xi;
      for (unsigned int d = 0; d < dim; ++d)
        xi[(face.direction() + d) % dim] = d == 0 ? face.number % 2 : place[d - 1];
      return sample(map.value(xi), values.value(xi));
    };
    if constexpr (dim == 2)
      {
        const int n = grid.is_curved ? 16 : 1;
        for (int i = 0; i < n; ++i)
          canvas.draw_stroke(at({{double(i) / n, 0}}), at({{double(i + 1) / n, 0}}));
      }
    else if (!cut)
      {
        // The light comes from the upper right.
        Vec<3> centre            = reference_centre<3>();
        centre[face.direction()] = face.number % 2;
        const Vec<3> normal      = cofactor(map.gradient(centre))[face.direction()];
        const double light = std::abs(dot(normal, Vec<3>{{0.15, -0.55, 0.82}})) / norm(normal);
        const unsigned int shade =
          std::clamp((0.9 - light) * Canvas::n_shades, 0., Canvas::n_shades - 1.);
        canvas.draw_quadrilateral({at({{0, 0}}), at({{1, 0}}), at({{0, 1}}), at({{1, 1}})},
                                  std::cref(at),
                                  grid.degree() > 1,
                                  shade);
      }
  }


  template <int dim>
  Canvas
  Viewpoint<dim>::draw(const Grid<dim>           &grid,
                       const std::vector<double> &levels,
                       const Paint<dim>          &paint) const
  {
    const View<BoundaryFace> faces      = grid.owned_boundary_faces();
    const auto               draw_layer = [&](const Index first, const Index last) {
      auto layer = std::make_unique<Canvas>(sharpness * width, sharpness * height, levels);
      for (Index i = first; i < last; ++i)
        is_surface() ? draw_face(grid, faces[i], paint(faces[i].cell), *layer) :
                                     draw_cell(grid, i, paint, *layer);
      return layer;
    };
    Canvas      canvas(sharpness * width, sharpness * height, levels);
    const Index n = is_surface() ? faces.size() : grid.n_owned_cells();
    for (const auto &layer : map_chunks(n, n / most_layers + cells_for_a_layer, draw_layer))
      canvas.cover_with(*layer);
    return canvas;
  }


  template <int dim>
  std::optional<Vec<2>>
  Viewpoint<dim>::pixel_of(const Vec<dim> &point) const
  {
    if (cut && std::abs(point[cut->first] - cut->second) >
                 1e-3 * (extent.upper[cut->first] - extent.lower[cut->first]))
      return std::nullopt;
    const Sample dot = sample(point, 0);
    return Vec<2>{{left + (dot[0] + 0.5) / sharpness, top + (dot[1] + 0.5) / sharpness}};
  }


  template <int dim>
  std::string
  Viewpoint<dim>::axes() const
  {
    const auto name_of = [](const unsigned int d) { return std::string(1, "xyz"[d]); };
    if (const auto [first, second] = directions; !is_surface())
      return svg_axes({extent.lower[first], extent.upper[first], left, left + width},
                      name_of(first),
                      {extent.lower[second], extent.upper[second], top + height, top},
                      name_of(second));

    // Three edges of the bounding box, on its outline.
    std::string svg;
    for (unsigned int d = 0; d < dim; ++d)
      {
        Vec<dim> from, to;
        for (unsigned int i = 0; i < dim; ++i)
          from[i] = to[i] = (d == 1 && i == 0 ? extent.upper : extent.lower)[i];
        to[d]          = extent.upper[d];
        const Vec<2> a = pixel_of(from).value(), b = pixel_of(to).value(), middle = (a + b) * 0.5;
        svg += fmt::format(
          R"(<path d="M{:.1f} {:.1f}L{:.1f} {:.1f}" stroke="black"/>)", a[0], a[1], b[0], b[1]);
        const std::string range =
          fmt::format("{:.7g} to {:.7g}", extent.lower[d] + 0., extent.upper[d] + 0.);
        const bool   is_right = middle[0] > left + width / 2.;
        const double x = middle[0] + (is_right ? 10 : -8), y = middle[1] + (d == 2 ? 0 : 18);
        svg += svg_text(x, y, is_right ? "start" : "end", name_of(d)) +
               svg_text(x, y + 14, is_right ? "start" : "end", range);
      }
    return svg;
  }


  template class Viewpoint<2>;
  template class Viewpoint<3>;
} // namespace fve
