#include "base/extremes.h"
#include "expression/evaluate_at.h"
#include "mesh/layers.h"

#include <fmt/format.h>

#include <climits>

namespace fve
{
  namespace
  {
    /// The plan's, and then the bottom and the top.
    Labels
    label_boundaries(Labels labels, const Origin &origin)
    {
      int last_id = 0;
      for (const std::vector<Group> &label : labels)
        for (const Group &group : label)
          {
            last_id = std::clamp(group.id, last_id, INT_MAX - 3);
            if (group.name == "top" || group.name == "bottom")
              origin.refuse(fmt::format("the plan has a boundary \"{}\", and the layers need that "
                                        "name.\n  Rename it in the mesh file.",
                                        group.name));
          }
      labels.push_back({{last_id + 1, "bottom"}});
      labels.push_back({{last_id + 2, "top"}});
      return labels;
    }


    /// Cell k from the bottom of the column of n on a plan's cell.
    void
    add_cell(const CoarseMesh<2> &plan,
             const Index          base,
             const Index          k,
             const Index          n,
             CoarseMesh<3>       &mesh)
    {
      Cells<3>   &cells = mesh.cells;
      const Index cell  = base * n + k;

      PerVertex<3, Index> &corners = cells.corners.emplace_back();
      for (unsigned int v = 0; v < n_vertices<3>; ++v)
        corners[v] = plan.cells.corners[base][v % 4] * (n + 1) + k + v / 4;

      std::array<Index, 6> &neighbours = cells.neighbours.emplace_back();
      for (unsigned int f = 0; f < 4; ++f)
        {
          const Index beyond = plan.cells.neighbours[base][f];
          neighbours[f]      = beyond == invalid_index ? beyond : beyond * n + k;
        }
      neighbours[4] = k > 0 ? cell - 1 : invalid_index;
      neighbours[5] = k + 1 < n ? cell + 1 : invalid_index;
      cells.elements.push_back(plan.cells.elements[base] * n + k);

      for (const BoundaryFace &side : items_of_cells(plan.cells.boundary_faces, base, base + 1))
        cells.boundary_faces.push_back({cell, side.number, side.label});
      for (const unsigned int f : {4, 5})
        if (neighbours[f] == invalid_index)
          cells.boundary_faces.push_back({cell, f, unsigned(plan.boundaries.size()) + f - 4});
      for (const CellMark &mark : items_of_cells(plan.marks, base, base + 1))
        mesh.marks.push_back({cell, mark.vertices | mark.vertices << 4, mark.label});

      for (unsigned int p = 0; p < 27 && !plan.curved_points.empty(); ++p)
        {
          const Vec<2> &point = plan.curved_points[std::size_t(base) * 9 + p % 9];
          mesh.curved_points.push_back({{point[0], point[1], k + 0.5 * digit(p, 3, 2)}});
        }
    }
  } // namespace


  CoarseMesh<3>
  extrude(const CoarseMesh<2> &plan, const MeshSettings &settings)
  {
    CoarseMesh<3> mesh;
    mesh.boundaries   = label_boundaries(plan.boundaries, settings.surfaces.origin);
    mesh.arrays       = plan.arrays;
    mesh.facet_misfit = plan.facet_misfit;
    mesh.log          = plan.log;

    // From the bottom up.
    std::vector<unsigned int> labels;
    for (const std::uint64_t count : settings.layer_cells.value)
      {
        labels.insert(labels.begin(), count, mesh.materials.size());
        mesh.materials.push_back({{int(mesh.materials.size()) + 1, ""}});
      }
    const Index n = labels.size();
    for (CellArray &array : mesh.arrays)
      array.n_layers = n;

    for (const Vec<2> &vertex : plan.cells.vertices)
      for (Index k = 0; k <= n; ++k)
        mesh.cells.vertices.push_back({{vertex[0], vertex[1], double(k)}});
    for (Index base = 0; base < plan.cells.size(); ++base)
      for (Index k = 0; k < n; ++k)
        {
          add_cell(plan, base, k, n, mesh);
          mesh.cells.labels.push_back(labels[k]);
        }
    return mesh;
  }


  Layers::Layers(const Settings &settings, const std::vector<std::shared_ptr<const Field>> &fields)
    : surfaces(settings.graph, settings.mesh.surfaces.value, 3, fields)
    , origin(settings.mesh.surfaces.origin)
    , least_thickness(settings.mesh.least_thickness.value)
    , planes{settings.mesh.lines[2].back()}
  {
    for (const std::uint64_t count : settings.mesh.layer_cells.value)
      planes.push_back(planes.back() - double(count));
  }


  std::vector<double>
  Layers::heights_at(const Vec<3>      *points,
                     const std::size_t  n_points,
                     std::vector<bool> &is_lowered) const
  {
    std::vector<double> heights = evaluate_at<3>(surfaces, planes.size(), points, n_points);
    is_lowered.assign(heights.size(), false);
    for (std::size_t i = 0; i < heights.size(); ++i)
      {
        const std::size_t surface = i % planes.size();
        const auto        place   = [&, &point = points[i / planes.size()]] {
          return to_string(Vec<2>{{point[0], point[1]}});
        };
        if (!std::isfinite(heights[i]))
          origin.refuse(fmt::format("surface {} is not finite at {}.", surface + 1, place()));
        if (surface == 0 || heights[i] < heights[i - 1] - least_thickness)
          continue;
        if (least_thickness == 0)
          origin.refuse(
            fmt::format("layer {} reaches from {:g} down to {:g} at {}.\n  List the surfaces from "
                        "the top down. If the layer pinches out, set Least thickness.",
                        surface,
                        heights[i - 1],
                        heights[i],
                        place()));
        is_lowered[i] = heights[i] > heights[i - 1] - least_thickness;
        heights[i]    = heights[i - 1] - least_thickness;
      }
    return heights;
  }


  void
  Layers::move(Vec<3> *points, const std::size_t n_points) const
  {
    std::vector<bool>         is_lowered;
    const std::vector<double> heights = heights_at(points, n_points, is_lowered);
    for (std::size_t p = 0; p < n_points; ++p)
      {
        double           &z = points[p][2];
        const std::size_t below =
          std::partition_point(
            planes.begin() + 1, planes.end() - 1, [&](const double plane) { return plane > z; }) -
          planes.begin();
        const double  share = (z - planes[below]) / (planes[below - 1] - planes[below]);
        const double *floor = &heights[p * planes.size() + below];
        z                   = (1 - share) * floor[0] + share * floor[-1];
      }
  }


  void
  Layers::note_pinches(const Grid<3> &grid, Log &log) const
  {
    const Processes    &processes = grid.processes();
    std::vector<Vec<3>> points;
    std::copy_if(grid.positions.begin(),
                 grid.positions.begin() + grid.point_exchange.n_owned,
                 std::back_inserter(points),
                 [](const Vec<3> &point) { return point[2] == 0; });
    std::vector<bool> is_lowered;
    processes.fail_together([&] { heights_at(points.data(), points.size(), is_lowered); });

    for (std::size_t layer = 1; layer < planes.size(); ++layer)
      {
        Range  x, y;
        double n_places = 0;
        for (std::size_t p = 0; p < points.size(); ++p)
          if (is_lowered[p * planes.size() + layer])
            {
              x.include(points[p][0]);
              y.include(points[p][1]);
              ++n_places;
            }
        if (processes.any(n_places > 0))
          {
            const Vec<2> lower{{processes.min(x.lowest), processes.min(y.lowest)}},
              upper{{processes.max(x.highest), processes.max(y.highest)}};
            const std::vector<double> counts = processes.sum({n_places, double(points.size())});
            log.note(fmt::format(
              "Layer {} is kept {:g} thick at {} of the plan's {} nodes, within {} to {}.",
              layer,
              least_thickness,
              counts[0],
              counts[1],
              to_string(lower),
              to_string(upper)));
          }
      }
  }
} // namespace fve
