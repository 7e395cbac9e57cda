#include "base/partition.h"
#include "formats/checks/facets.h"

#include <fmt/format.h>

// Two faces of a surface meet in a *ridge*: a node in 2D, an edge in 3D. One that is not flat is a
// corner of the drawing, or a kink where a curve was cut into chords. Gmsh's entities tell which.
// Without them, kinks are known by coming in a row, gently and all the same way.

namespace fve
{
  namespace
  {
    /// Kinks below this angle cost a circle under a millionth of its area.
    constexpr double flat = 2e-3;
    /// Gmsh gives a circle at least 7 segments and an arc 2, so its kinks stay below this.
    constexpr double sharp = 65 * M_PI / 180;
    /// A hexagon has real corners, unless its file says otherwise.
    constexpr double gentle = 55 * M_PI / 180;


    struct Ridge
    {
      std::array<unsigned int, 2> nodes; ///< the same twice in 2D
      std::array<unsigned int, 2> polygons;
      double                      angle; ///< positive if convex
    };


    enum class Drawn
    {
      unknown,
      corner,
      smooth
    };


    /// The outer boundary, or all that lies between two materials.
    class Surface
    {
    public:
      Surface(const ElementList &list, const std::vector<Polygon> &polygons)
        : list(list)
        , polygons(polygons)
        , fans(4 * polygons.size())
      {
        find_ridges();
        for (std::size_t r = 0; r < ridges.size(); ++r)
          for (unsigned int end = 0; end + 1 < list.dim; ++end)
            ridges_at.emplace(ridges[r].nodes[end], r);
        find_normals();
      }

      /// Whether it winds along the faces of cells that were given their material one by one.
      bool
      is_jagged() const
      {
        const auto is_steep = [](const Ridge &ridge) { return std::abs(ridge.angle) > gentle; };
        return 4 * std::size_t(std::count_if(ridges.begin(), ridges.end(), is_steep)) >
               ridges.size();
      }

      /// Which polygons have a kink. `entities` are those of the file's own faces.
      std::vector<bool>
      find_facets(const std::map<FaceVertices, int> &entities, const bool trust_angles) const
      {
        std::vector<bool> is_facet(polygons.size());
        for (const Ridge &ridge : ridges)
          {
            const Drawn drawn   = as_drawn(ridge, entities);
            const auto  goes_on = [&](const unsigned int side, const bool alike) {
              return is_followed(ridge, polygons[ridge.polygons[side]], alike);
            };
            if (drawn == Drawn::smooth ?
                  std::abs(ridge.angle) < sharp && (goes_on(0, false) || goes_on(1, false)) :
                  drawn == Drawn::unknown && trust_angles && std::abs(ridge.angle) < gentle &&
                    goes_on(0, true) && goes_on(1, true))
              is_facet[ridge.polygons[0]] = is_facet[ridge.polygons[1]] = true;
          }
        return is_facet;
      }

      /// How far the curve stands out above the middle of the polygon's edge i. It is the parabola
      /// across the mean normals at the edge's ends.
      double
      bulge(const unsigned int p, const unsigned int i)
      {
        const Polygon     &polygon = polygons[p];
        const unsigned int j       = (i + 1) % polygon.size;
        const Point        edge    = point(polygon.nodes[j]) - point(polygon.nodes[i]);
        const double       start   = -dot(unit(normals[fans.lowest_with(4 * p + i)]), edge);
        const double       end     = dot(unit(normals[fans.lowest_with(4 * p + j)]), edge);

        // Where a curve ends at a corner, the other end of the segment stands for both.
        const bool is_last =
          list.dim == 2 && std::min(std::abs(start), std::abs(end)) < 1e-9 * polygon.area;
        const double height = (start + end) / (is_last ? 4 : 8);
        return std::isfinite(height) ? height : 0;
      }

      /// The area or volume between the polygon and the curve.
      double
      missed(const unsigned int p)
      {
        double sum = 0;
        for (unsigned int i = 0; i < polygons[p].size; ++i)
          sum += bulge(p, i);
        return std::abs(sum) * polygons[p].area / 3;
      }

    private:
      Point
      point(const unsigned int node) const
      {
        return {list.nodes[node]};
      }

      /// Keeps the ridges that are not flat, and joins the polygons' corners across all but the
      /// sharp ones.
      void
      find_ridges()
      {
        std::vector<std::pair<std::array<unsigned int, 2>, unsigned int>> sides;
        for (unsigned int p = 0; p < polygons.size(); ++p)
          for (unsigned int i = 0; i < polygons[p].size; ++i)
            {
              const unsigned int a = polygons[p].nodes[i];
              const unsigned int b = polygons[p].nodes[(i + list.dim - 2) % polygons[p].size];
              sides.push_back({{std::min(a, b), std::max(a, b)}, p});
            }
        std::sort(sides.begin(), sides.end());

        for (std::size_t first = 0, last = 0; first < sides.size(); first = last)
          {
            while (last < sides.size() && sides[last].first == sides[first].first)
              ++last;
            if (last == first + 2)
              add_ridge(sides[first].first, sides[first].second, sides[first + 1].second);
          }
      }

      void
      add_ridge(const std::array<unsigned int, 2> &nodes,
                const unsigned int                 p,
                const unsigned int                 q)
      {
        const Polygon &a = polygons[p], &b = polygons[q];
        const double   angle = std::atan2(norm(cross(a.normal, b.normal)), dot(a.normal, b.normal));
        if (angle > flat)
          ridges.push_back(
            {nodes, {p, q}, std::copysign(angle, dot(a.normal - b.normal, a.centre - b.centre))});

        const auto corner = [&](const unsigned int polygon, const unsigned int node) {
          const std::array<unsigned int, 4> &own = polygons[polygon].nodes;
          return Index(4 * polygon + (std::find(own.begin(), own.end(), node) - own.begin()));
        };
        if (angle < sharp)
          for (const unsigned int node : nodes)
            fans.unite(corner(p, node), corner(q, node));
      }

      /// With these weights, after N. Max, the mean normal is exact on a circle or a sphere.
      void
      find_normals()
      {
        normals.resize(4 * polygons.size());
        for (unsigned int p = 0; p < polygons.size(); ++p)
          for (unsigned int i = 0, n = polygons[p].size; i < n; ++i)
            {
              const std::array<unsigned int, 4> &nodes = polygons[p].nodes;
              const Point                        a = point(nodes[(i + 1) % n]) - point(nodes[i]);
              const Point b = point(nodes[(i + n - 1) % n]) - point(nodes[i]);
              normals[fans.lowest_with(4 * p + i)] += list.dim == 2 ?
                                                        polygons[p].normal * (1 / norm(a)) :
                                                        cross(a, b) * (1 / dot(a, a) / dot(b, b));
            }
      }

      Drawn
      as_drawn(const Ridge &ridge, const std::map<FaceVertices, int> &entities) const
      {
        if (!list.node_entities.empty())
          {
            const Entity &a = list.node_entities[ridge.nodes[0]],
                         &b = list.node_entities[ridge.nodes[1]];
            if (std::max(a.dim, b.dim) + 1 == list.dim)
              return Drawn::smooth;
            if (std::min(a.dim, b.dim) == 0 || (a.dim == 1 && b.dim == 1 && a.tag == b.tag))
              return Drawn::corner;
          }

        std::array<int, 2> tags = {};
        for (const unsigned int side : {0, 1})
          {
            const ElementFace &face = polygons[ridge.polygons[side]].face;
            const auto         found =
              entities.find(key_of(list, list.elements[face.element], face.vertices(list)));
            tags[side] = found == entities.end() ? 0 : found->second;
          }
        return tags[0] != tags[1]                       ? Drawn::corner :
               tags[0] != 0 && list.has_smooth_entities ? Drawn::smooth :
                                                          Drawn::unknown;
      }

      /// Whether another ridge runs alongside, on the far side of the polygon; if `alike`, a gentle
      /// one that bends the same way.
      bool
      is_followed(const Ridge &ridge, const Polygon &polygon, const bool alike) const
      {
        const auto is_on_ridge = [&](const unsigned int node) {
          return node == ridge.nodes[0] || node == ridge.nodes[1];
        };
        const auto direction = [&](const Ridge &r) {
          return unit(point(r.nodes[1]) - point(r.nodes[0]));
        };
        const auto follows = [&](const Ridge &next) {
          return !is_on_ridge(next.nodes[0]) && !is_on_ridge(next.nodes[1]) &&
                 (list.dim == 2 || std::abs(dot(direction(ridge), direction(next))) > 0.7) &&
                 (!alike || (std::abs(next.angle) < gentle && next.angle * ridge.angle > 0));
        };

        constexpr unsigned int most_ridges = 32; // a cone's tip may have any number
        for (unsigned int i = 0; i < polygon.size; ++i)
          {
            auto next = ridges_at.lower_bound(polygon.nodes[i]);
            for (unsigned int n = 0;
                 n < most_ridges && next != ridges_at.end() && next->first == polygon.nodes[i];
                 ++n, ++next)
              if (follows(ridges[next->second]))
                return true;
          }
        return false;
      }

      const ElementList                       &list;
      const std::vector<Polygon>              &polygons;
      std::vector<Ridge>                       ridges;
      std::multimap<unsigned int, std::size_t> ridges_at;

      /// Corner i of polygon p is 4p + i. Those that lie smoothly round one node are a fan.
      Partition          fans;
      std::vector<Point> normals; ///< of each fan, not of length 1
    };


    /// What the facets of some surfaces miss of their curves.
    struct Loss
    {
      double sum = 0, largest = 0;
      Point  place = {};

      /// A facet's greatest distance from its curve, over the curve's radius.
      double flatness = 0;

      void
      add(Surface &surface, const std::vector<Polygon> &polygons, const std::vector<bool> &is_facet)
      {
        for (unsigned int p = 0; p < polygons.size(); ++p)
          if (is_facet[p])
            {
              const double missed = surface.missed(p);
              sum += missed;
              place   = missed > largest ? polygons[p].centre : place;
              largest = std::max(largest, missed);

              // The distance δ is 1.5 missed / area, and the radius is length² / 8δ.
              const double area   = polygons[p].area,
                           length = polygons[p].size == 2 ? area : std::sqrt(area);
              flatness = std::max(flatness, 8 * std::pow(1.5 * missed / area / length, 2));
            }
      }

      void
      warn(const std::string &what, const double whole, ElementList &list) const
      {
        list.facet_misfit = std::max({list.facet_misfit, 1.5 * flatness, 1.5 * sum / whole});
        if (sum > 0)
          list.log.warn(
            list.file + ": " +
            fmt::format("{0} near {1} is a {2} that stands for a {3}. Refining does not round it, "
                        "so the results are those of the {2}, which is off by "
                        "about {4:.2g} in {5}, {6:.2g}% of the mesh's. Mesh with second-order "
                        "cells; in Gmsh, with -order 2 or Mesh.ElementOrder = 2.",
                        what,
                        list.describe(place.entries),
                        list.dim == 2 ? "polygon" : "polyhedron",
                        list.dim == 2 ? "curve" : "curved surface",
                        sum,
                        list.dim == 2 ? "area" : "volume",
                        100 * sum / whole));
      }
    };


    /// The entity of each face that the file lists. Its group stands in where there are none.
    std::map<FaceVertices, int>
    entities_of_faces(const ElementList &list)
    {
      std::map<FaceVertices, int> entities;
      const auto                  add = [&](const Element &element, const int entity) {
        if (entity != 0 && element.type->shape->dim + 1 == list.dim)
          entities.emplace(key_of(list, element, element.type->shape->all_vertices()), entity);
      };
      for (const Element &element : list.elements)
        add(element, element.entity);
      if (entities.empty())
        for (const auto &[e, id] : list.memberships)
          add(list.elements[e], id);
      return entities;
    }
  } // namespace


  std::vector<double>
  check_facets(ElementList                     &list,
               const std::vector<Polygon>      &skin,
               const ElementFaces              &faces,
               const std::vector<unsigned int> &labels)
  {
    const std::map<FaceVertices, int> entities = entities_of_faces(list);

    Surface             boundary(list, skin);
    std::vector<double> bulges(list.nodes.size());
    double              whole = 0; // by Gauss's theorem
    for (unsigned int p = 0; p < skin.size(); ++p)
      {
        double bulge = 0;
        for (unsigned int i = 0; i < skin[p].size; ++i)
          bulge = std::max(bulge, std::abs(boundary.bulge(p, i)));
        for (unsigned int i = 0; i < skin[p].size; ++i)
          bulges[skin[p].nodes[i]] = std::max(bulges[skin[p].nodes[i]], 2 * bulge);
        whole += skin[p].area * dot(skin[p].normal, skin[p].centre - skin[0].centre) / list.dim;
      }

    Loss outer, inner;
    outer.add(boundary, skin, boundary.find_facets(entities, true));
    outer.warn("The boundary", whole, list);

    std::map<std::pair<unsigned int, unsigned int>, std::vector<Polygon>> interfaces;
    for (const auto &[a, b] : faces.inner)
      if (const unsigned int from = labels[a.element], to = labels[b.element]; from != to)
        interfaces[std::minmax(from, to)].emplace_back(list, from < to ? a : b);
    for (const auto &[materials, polygons] : interfaces)
      {
        Surface surface(list, polygons);
        inner.add(surface, polygons, surface.find_facets(entities, !surface.is_jagged()));
      }
    inner.warn("The interface between materials", whole, list);
    return bulges;
  }
} // namespace fve
