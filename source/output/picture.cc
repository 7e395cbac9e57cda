#include "output/description.h"
#include "output/picture.h"
#include "output/svg.h"
#include "output/views.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace fve
{
  namespace
  {
    constexpr double key_line = 16, key_width = 230;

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


    /// Pale for materials, and strong for boundaries.
    Colour
    colour_of_part(const std::size_t index, const bool is_boundary)
    {
      constexpr std::array<Colour, 10> hues{{{213, 94, 0},
                                             {0, 114, 178},
                                             {0, 158, 115},
                                             {230, 159, 0},
                                             {204, 121, 167},
                                             {86, 180, 233},
                                             {120, 70, 160},
                                             {140, 100, 60},
                                             {150, 170, 30},
                                             {120, 120, 120}}};
      return is_boundary ? hues[index % hues.size()] :
                           mix(hues[hues.size() - 1 - index % hues.size()], {255, 255, 255}, 0.6);
    }

    std::string
    draw_swatch(const double left, const double top, const Colour &colour)
    {
      return fmt::format(R"svg(<rect x="{}" y="{}" width="16" height="{}" stroke="black" )svg"
                         R"svg(stroke-width="0.5" fill="rgb({},{},{})"/>)svg"
                         "\n",
                         left,
                         top,
                         key_line,
                         colour[0],
                         colour[1],
                         colour[2]);
    }

    /// Its axes, its image, and `more` within a key of so many lines.
    template <int dim>
    std::string
    frame(const Viewpoint<dim> &view,
          const std::string    &title,
          const std::string    &image,
          const std::string    &more,
          const std::size_t     key_lines)
    {
      const std::string heading = title + (view.is_stretched ? "; not to scale" : "");
      std::string       content = svg_text(view.left, 22, "start", heading, R"(font-size="15")");
      const std::string dots =
        fmt::format(R"(<image x="{}" y="{}" width="{}" height="{}" href="{}"/>)"
                    "\n",
                    view.left,
                    view.top,
                    view.width,
                    view.height,
                    image);
      content += view.is_surface() ? dots + view.axes() : view.axes() + dots;
      return svg_element(view.left + view.most_width + key_width,
                         view.top + std::max(view.height + 46., key_line * double(key_lines) + 10),
                         heading,
                         content + more);
    }

    template <int dim>
    struct Mark
    {
      Vec<dim>    point;
      std::string label;
    };

    /// Of equal nodes, the least in position, so that it does not depend on the processes.
    /// Collective.
    template <int dim>
    std::pair<double, Vec<dim>>
    find_highest(const Grid<dim> &grid, const Solution &solution, const double sign)
    {
      struct Node
      {
        double   value = -HUGE_VAL;
        Vec<dim> point{};

        bool
        operator<(const Node &other) const
        {
          return std::tie(value, other.point.entries) < std::tie(other.value, point.entries);
        }
      };
      Node best;
      for (Index node = 0; node < grid.positions.size(); ++node)
        best = std::max(best, {sign * solution.values[node], grid.positions[node]});
      for (const Node &other : grid.processes().gather(std::vector{best}))
        best = std::max(best, other);
      return {solution.baseline + sign * best.value, best.point};
    }

    template <int dim>
    std::string
    draw_marks(const Viewpoint<dim> &view, const std::vector<Mark<dim>> &marks)
    {
      std::string svg;
      for (const auto &[point, label] : marks)
        if (const std::optional<Vec<2>> pixel = view.pixel_of(point))
          {
            const auto [x, y]   = pixel->entries;
            const bool is_right = x > view.left + view.width / 2., is_low = y > view.top + 20;
            svg += fmt::format(
              R"(<circle cx="{:.1f}" cy="{:.1f}" r="4" fill="white" stroke="black" stroke-width="1.5"/>)",
              x,
              y);
            svg += svg_text(x + (is_right ? -7 : 7),
                            y + (is_low ? -7 : 16),
                            is_right ? "end" : "start",
                            label,
                            R"(stroke="white" stroke-width="3" paint-order="stroke")");
          }
      return svg;
    }

    /// The cut is across the direction in which u varies least, and through the first probe if that
    /// lies inside. Collective.
    std::pair<unsigned int, double>
    choose_cut(const Grid<3>               &grid,
               const Solution              &solution,
               const Extent                &extent,
               const std::vector<Position> &probes)
    {
      std::vector<double> variations(3);
      for (Index cell = 0; cell < grid.n_owned_cells();
           cell += 1 + 7 * (grid.n_owned_cells() / 100'000))
        {
          const CellFunction<3, Vec<3>> map = grid.map(cell);
          const Vec<3>                  gradient =
            gradient_of(grid.function(solution.values, cell), map, reference_centre<3>());
          for (unsigned int d = 0; d < 3; ++d)
            variations[d] +=
              std::abs(gradient[d] * determinant(map.gradient(reference_centre<3>()))) *
              (extent.upper[d] - extent.lower[d]);
        }
      variations = grid.processes().sum(variations);
      variations[1] *= 0.99; // an upright cut, where it is all the same
      const unsigned int d =
        std::min_element(variations.begin(), variations.end()) - variations.begin();
      const double middle    = (extent.lower[d] + extent.upper[d]) / 2;
      const bool   is_inside = !probes.empty() && std::abs(probes[0][d] - middle) <
                                                  0.49 * (extent.upper[d] - extent.lower[d]);
      return {d, is_inside ? probes[0][d] : middle};
    }

    template <int dim>
    std::string
    draw_solution(const Viewpoint<dim> &view,
                  const std::string    &where,
                  const Grid<dim>      &grid,
                  const Solution       &solution,
                  const Settings       &settings)
    {
      const auto [low, lowest]             = find_highest(grid, solution, -1);
      const auto [high, highest]           = find_highest(grid, solution, 1);
      const std::vector<double> levels     = choose_levels(low, high);
      std::vector<double>       deviations = levels;
      for (double &level : deviations)
        level -= solution.baseline;

      Canvas canvas = view.draw(
        grid, deviations, [&](const Index cell) { return grid.function(solution.values, cell); });
      canvas.gather(grid.processes());
      if (grid.processes().rank() > 0)
        return "";

      const std::vector<Colour>      colours = colours_of_bands(levels.size() + 1);
      const std::vector<std::string> labels  = label_numbers(levels);
      std::string                    key;
      for (std::size_t band = 0; band < colours.size(); ++band)
        {
          const double left = view.left + view.width + 24,
                       top  = view.top + double(levels.size() - band) * key_line;
          key += draw_swatch(left, top, colours[band]);
          if (band < labels.size())
            key += svg_text(left + 22, top + 4, "start", labels[band]);
        }

      constexpr std::size_t  most_marks = 200;
      std::vector<Mark<dim>> marks{{lowest, fmt::format("min {:.5g}", low + 0.)},
                                   {highest, fmt::format("max {:.5g}", high + 0.)}};
      for (const Position &probe : settings.output.probes.value)
        marks.push_back({to_point<dim>(probe), fmt::format("probe {}", marks.size() - 1)});
      for (const auto &[point, origin] : settings.questions.points)
        marks.push_back({to_point<dim>(point), ""});
      marks.resize(std::min(marks.size(), most_marks));

      const bool        shows_mesh = dim == 2 && canvas.shows_mesh();
      const std::string title =
        fmt::format("{}'s solution{}{}, from {:.7g} to {:.7g}{}",
                    name_of(solution.method),
                    settings.time.end.value ? " at the end" : "",
                    where,
                    low + 0.,
                    high + 0.,
                    dim == 2 && !shows_mesh ? "; the mesh is too fine to draw" : "");
      return frame(view,
                   title,
                   canvas.data_url(colours, shows_mesh),
                   key + draw_marks(view, marks),
                   colours.size());
    }

    /// The bands are the materials, and then the boundaries. Those beyond half of them each share
    /// the last.
    template <int dim>
    std::string
    draw_problem(const Viewpoint<dim> &view, const std::string &where, const Domain<dim> &domain)
    {
      constexpr std::size_t    most = Canvas::most_bands / 2;
      std::vector<std::string> names;
      std::vector<Colour>      colours;
      const auto               add = [&](const std::string &name, const std::size_t first) {
        std::size_t band =
          std::find(names.begin() + std::ptrdiff_t(first), names.end(), name) - names.begin();
        if (band - first == most)
          names[--band] = "others";
        else if (band == names.size())
          {
            names.push_back(name);
            colours.push_back(colour_of_part(band - first, first > 0));
          }
        return double(band);
      };
      std::vector<double> material_bands, boundary_bands;
      for (const MaterialPart &part : domain.material_parts)
        material_bands.push_back(part.n_cells > 0 ? add("material " + part.name, 0) : 0);
      const std::size_t n_materials    = names.size();
      const bool        has_boundaries = dim == 2 || view.is_surface();
      for (const BoundaryPart &part : domain.boundary_parts)
        if (has_boundaries)
          boundary_bands.push_back(add(part.name + ": " + describe(domain, part), n_materials));

      std::vector<double> levels;
      for (std::size_t band = 1; band < names.size(); ++band)
        levels.push_back(double(band) - 0.5);
      const auto constant = [](const double value) {
        PerVertex<dim, double> values;
        values.fill(value);
        return CellFunction<dim, double>{Multilinear<dim, double>(values)};
      };
      Canvas canvas = view.draw(domain.grid, levels, [&](const Index cell) {
        return constant(material_bands[domain.cell_parts[cell]]);
      });
      for (const std::vector<Face> *faces :
           {&domain.dirichlet_faces, &domain.natural_faces, &domain.axis_faces})
        for (const Face &face : domain.grid.owned(*faces))
          if (has_boundaries)
            view.draw_face(domain.grid, face, constant(boundary_bands[face.part]), canvas);
      canvas.gather(domain.grid.processes());
      if (domain.grid.processes().rank() > 0)
        return "";

      std::string key;
      std::size_t line = 0;
      for (std::size_t band = view.is_surface() ? n_materials : 0; band < names.size(); ++band)
        {
          const double left = view.left + view.width + 24,
                       top  = view.top + double(line++) * key_line;
          key += draw_swatch(left, top, colours[band]) +
                 svg_text(left + 22, top + 12, "start", names[band]);
        }
      std::vector<Mark<dim>> wells;
      for (const Well &well : domain.problem->wells)
        if (domain.problem->wells.size() <= 100) // or else they would hide the picture
          wells.push_back({to_point<dim>(well.position.value), "well " + well.name});
      const char *title = dim == 2       ? "Materials and boundaries" :
                          has_boundaries ? "Boundaries" :
                                           "Materials";
      return frame(
        view, title + where, canvas.data_url(colours, false), key + draw_marks(view, wells), line);
    }
  } // namespace


  template <int dim>
  Pictures
  draw_pictures(const Domain<dim> &domain,
                const Solution    &solution,
                const Extent      &extent,
                const Settings    &settings)
  {
    Pictures          pictures;
    const std::string whose = settings.number > 0 ? ", for " + settings.name : "";
    const auto        add   = [&](const Viewpoint<dim> &view, std::string where) {
      where += whose;
      pictures.of_solution.push_back(draw_solution(view, where, domain.grid, solution, settings));
      pictures.of_problem.push_back(draw_problem(view, where, domain));
    };
    add(Viewpoint<dim>(extent), dim == 2 ? "" : " on the surface");
    if constexpr (dim == 3)
      {
        pictures.of_problem.push_back(draw_problem(
          Viewpoint<3>(extent).from_behind(), " from behind and below" + whose, domain));
        const auto [normal, offset] =
          choose_cut(domain.grid, solution, extent, settings.output.probes.value);
        add({extent, normal, offset},
            fmt::format(" on the cut {} = {:.7g}", "xyz"[normal], offset));
      }
    return pictures;
  }


  template Pictures
  draw_pictures(const Domain<2> &, const Solution &, const Extent &, const Settings &);
  template Pictures
  draw_pictures(const Domain<3> &, const Solution &, const Extent &, const Settings &);
} // namespace fve
