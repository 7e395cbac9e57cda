#include "base/partition.h"
#include "mesh/locate.h"
#include "mesh/translates.h"

#include <map>

namespace fve
{
  namespace
  {
    template <int dim>
    struct Vertex
    {
      GlobalIndex node = 0;
      Vec<dim>    position{};
      bool        hangs = false;
    };


    /// One set of faces, from all processes.
    template <int dim>
    struct Surface
    {
      struct Face
      {
        typename Translates<dim>::Side  side;
        PerVertex<dim - 1, Vertex<dim>> corners;
      };

      struct Point : Vertex<dim>
      {
        unsigned int n_faces       = 0;
        double       shortest_edge = HUGE_VAL;

        /// Among the other surface's points.
        Index counterpart = invalid_index;
      };

      Surface(const Grid<dim> &grid, const std::vector<BoundaryFace> &own_faces)
      {
        for (const BoundaryFace &own : own_faces)
          {
            Face &face = faces.emplace_back();
            face.side  = {grid.patch_exchange.global_index(grid.lattice.patch_of(own.cell)),
                          own.cell % grid.lattice.cells_per_patch(),
                          own.number,
                          vertices_of<dim>(own)};
            for (unsigned int i = 0; i < face.corners.size(); ++i)
              {
                const Index node = grid.nodes_of(own.cell)[face.side.vertices[i]];
                face.corners[i]  = {grid.point_exchange.global_index(node),
                                    grid.positions[node],
                                    grid.hanging_node(node) != nullptr};
              }
          }
        faces = grid.processes().gather(faces);

        for (const Face &face : faces)
          for (const Vertex<dim> &corner : face.corners)
            nodes.push_back(corner.node);
        sort_and_drop_repeats(nodes);

        points.resize(nodes.size());
        for (const Face &face : faces)
          for (unsigned int i = 0; i < face.corners.size(); ++i)
            {
              Point &point                      = points[place_in(nodes, face.corners[i].node)];
              static_cast<Vertex<dim> &>(point) = face.corners[i];
              ++point.n_faces;
              for (int d = 0; d < dim - 1; ++d)
                point.shortest_edge = std::min(
                  point.shortest_edge, norm(face.corners[i ^ (1U << d)].position - point.position));
            }
      }

      const Point &
      point_at(const Vertex<dim> &corner) const
      {
        return points[place_in(nodes, corner.node)];
      }

      /// A place that stays where it is when a curved surface is refined. No new point has an odd
      /// number of faces.
      Vec<dim>
      landmark() const
      {
        std::vector<Vec<dim>> all, odd;
        for (const Point &point : points)
          {
            all.push_back(point.position);
            if (point.n_faces % 2 == 1)
              odd.push_back(point.position);
          }
        return Box<dim>::around(odd.empty() ? all : odd).lower;
      }

      std::vector<Face> faces;

      /// In rising order, and a point for each.
      std::vector<GlobalIndex> nodes;
      std::vector<Point>       points;
    };


    template <int dim>
    void
    match_points(std::array<Surface<dim>, 2> &surfaces,
                 const Vec<dim>              &translation,
                 const double                 size)
    {
      // Few points of a mesh lie in one plane across such a direction.
      const auto height = [](const Vec<dim> &x) {
        return 0.61 * x[0] + 0.37 * M_SQRT2 * x[1] + (dim == 3 ? 0.17 * M_PI * x[dim - 1] : 0);
      };
      std::vector<std::pair<double, Index>> heights;
      for (const auto &point : surfaces[1].points)
        heights.emplace_back(height(point.position + translation), heights.size());
      std::sort(heights.begin(), heights.end());

      for (Index p = 0; p < surfaces[0].points.size(); ++p)
        {
          // Files keep as few as six digits.
          auto        &point = surfaces[0].points[p];
          const double slack = std::min(1e-5 * size, 0.01 * point.shortest_edge);
          for (Index h = place_in(heights, {height(point.position) - slack, 0});
               h < heights.size() && heights[h].first <= height(point.position) + slack;
               ++h)
            if (auto &other = surfaces[1].points[heights[h].second];
                norm(other.position + translation - point.position) <=
                std::min(slack, 0.01 * other.shortest_edge))
              {
                point.counterpart = heights[h].second;
                other.counterpart = p;
              }
        }
    }


    /// Returns for each surface's faces whether they are in a pair.
    template <int dim>
    std::array<std::vector<bool>, 2>
    match_faces(const std::array<Surface<dim>, 2> &surfaces, Translates<dim> &result)
    {
      const auto &[here, there] = surfaces;
      const auto sorted         = [](FaceKey<dim> key) {
        std::sort(key.begin(), key.end());
        return key;
      };

      std::map<FaceKey<dim>, Index> face_with;
      std::vector<FaceKey<dim>>     points_there(there.faces.size());
      for (Index f = 0; f < there.faces.size(); ++f)
        {
          for (unsigned int i = 0; i < n_vertices<dim - 1>; ++i)
            points_there[f][i] = place_in(there.nodes, there.faces[f].corners[i].node);
          face_with[sorted(points_there[f])] = f;
        }

      std::array<std::vector<bool>, 2> is_paired{std::vector<bool>(here.faces.size()),
                                                 std::vector<bool>(there.faces.size())};
      for (Index f = 0; f < here.faces.size(); ++f)
        {
          FaceKey<dim> wanted;
          for (unsigned int i = 0; i < wanted.size(); ++i)
            wanted[i] = here.point_at(here.faces[f].corners[i]).counterpart;
          const auto found = face_with.find(sorted(wanted));
          if (found == face_with.end())
            continue;

          const auto         &other  = there.faces[found->second].side;
          const FaceKey<dim> &points = points_there[found->second];
          auto &pair = result.pairs.emplace_back(std::array{here.faces[f].side, other});
          for (unsigned int i = 0; i < wanted.size(); ++i)
            pair[1].vertices[i] =
              other.vertices[std::find(points.begin(), points.end(), wanted[i]) - points.begin()];
          is_paired[0][f] = is_paired[1][found->second] = true;
        }
      return is_paired;
    }


    /// Of two faces that do not match, the coarser has a counterpart for each of its corners. If
    /// there is no such face, a node hangs on one surface alone, on a cell that only touches it.
    template <int dim>
    void
    find_mismatch(const Grid<dim>                        &grid,
                  const std::array<Surface<dim>, 2>      &surfaces,
                  const std::array<std::vector<bool>, 2> &is_paired,
                  Translates<dim>                        &result)
    {
      std::vector<Index> hanging_alone;
      for (const unsigned int s : {0, 1})
        for (Index f = 0; f < surfaces[s].faces.size(); ++f)
          {
            const auto &[side, corners]             = surfaces[s].faces[f];
            const std::optional<BoundaryFace> local = local_face(grid, side);
            const bool is_owned                     = local && local->cell < grid.n_owned_cells();

            bool     is_coarser = !is_paired[s][f], is_alike = is_paired[s][f];
            Vec<dim> centre{};
            for (unsigned int i = 0; i < corners.size(); ++i)
              {
                const Index other = surfaces[s].point_at(corners[i]).counterpart;
                is_coarser &= other != invalid_index;
                centre += corners[i].position * (1. / corners.size());
                if (corners[i].hangs &&
                    (other == invalid_index || !surfaces[1 - s].points[other].hangs))
                  {
                    is_alike = false;
                    if (is_owned)
                      hanging_alone.push_back(grid.nodes_of(local->cell)[side.vertices[i]]);
                  }
              }
            if (!is_alike && !result.mismatch)
              result.mismatch = centre;
            if (is_coarser && is_owned)
              result.to_refine.push_back(local->cell);
          }

      if (result.mismatch && !grid.processes().any(!result.to_refine.empty()))
        result.to_refine = cells_behind(grid, hanging_alone);
    }
  } // namespace


  template <int dim>
  Translates<dim>
  match_translates(const Grid<dim> &grid, const std::array<std::vector<BoundaryFace>, 2> &faces)
  {
    std::array<Surface<dim>, 2> surfaces{{{grid, faces[0]}, {grid, faces[1]}}};

    Translates<dim> result;
    result.translation = surfaces[0].landmark() - surfaces[1].landmark();
    match_points<dim>(surfaces, result.translation, bounding_box(grid).diagonal());
    find_mismatch<dim>(grid, surfaces, match_faces<dim>(surfaces, result), result);
    return result;
  }


  template Translates<2>
  match_translates(const Grid<2> &, const std::array<std::vector<BoundaryFace>, 2> &);
  template Translates<3>
  match_translates(const Grid<3> &, const std::array<std::vector<BoundaryFace>, 2> &);
} // namespace fve
