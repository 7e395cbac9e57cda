#include "base/threads.h"
#include "formats/box_tree.h"
#include "formats/checks/contact.h"
#include "formats/element_map.h"
#include "formats/text.h"

#include <boost/container/static_vector.hpp>
#include <fmt/format.h>

// The number of cells that cover a point changes only across outer faces. So if any cells overlap,
// one with an outer face does.

namespace fve
{
  namespace
  {
    using Points = boost::container::static_vector<Point, 12>;

    /// The convex hull of a cell's vertices.
    struct Hull
    {
      Hull(const ElementList &list, const Element &cell, const Point &origin)
      {
        const Shape &shape = *cell.type->shape;
        for (unsigned int v = 0; v < shape.vertices.size(); ++v)
          vertices.push_back(position(list, cell, v) - origin);

        for (const std::vector<unsigned int> &face : shape.faces)
          {
            std::array<Point, 4> points;
            for (std::size_t i = 0; i < face.size(); ++i)
              points[i] = vertices[face[i]];
            const Point &normal = normals.emplace_back(vector_area(points.data(), face.size()));
            if (face.size() == 4 && norm(normal) > 0)
              roughness = std::max(roughness, std::abs(dot(points[1] - points[0], unit(normal))));
          }

        for (unsigned int v = 0; v < shape.vertices.size() && shape.dim == 3; ++v)
          for (const unsigned int w : shape.neighbours[v])
            if (v < w)
              edges.push_back(vertices[w] - vertices[v]);
        roughness = 2 * roughness;
        if (cell.type->nodes.size() > vertices.size())
          roughness += 2 * ElementMap(list, cell).deviation();
      }

      std::pair<double, double>
      shadow(const Point &axis) const
      {
        double low = HUGE_VAL, high = -HUGE_VAL;
        for (const Point &vertex : vertices)
          {
            low  = std::min(low, dot(vertex, axis));
            high = std::max(high, dot(vertex, axis));
          }
        return {low, high};
      }

      Points vertices, normals, edges;
      /// How far warped faces and curved edges may take the cell from it.
      double roughness = 0;
    };


    /// Whether no shift of this length parts the hulls. The shortest shift that does runs along a
    /// face's normal, or across an edge of each.
    bool
    overlap(const Hull &a, const Hull &b, const double shift)
    {
      const auto parts = [&](const Point &axis) {
        const auto [a_low, a_high] = a.shadow(axis);
        const auto [b_low, b_high] = b.shadow(axis);
        const double length        = norm(axis);
        return length > 0 && std::min(a_high - b_low, b_high - a_low) <= shift * length;
      };
      if (std::any_of(a.normals.begin(), a.normals.end(), parts) ||
          std::any_of(b.normals.begin(), b.normals.end(), parts))
        return false;
      for (const Point &first : a.edges)
        for (const Point &second : b.edges)
          if (parts(cross(first, second)))
            return false;
      return true;
    }


    bool
    share_a_vertex(const ElementList &list, const Element &a, const Element &b)
    {
      for (unsigned int v = 0; v < a.type->shape->vertices.size(); ++v)
        for (unsigned int w = 0; w < b.type->shape->vertices.size(); ++w)
          if (list.node(a, v) == list.node(b, w))
            return true;
      return false;
    }


    BoundingBox
    bounds_of(const ElementList &list, const Element &cell)
    {
      BoundingBox bounds;
      for (unsigned int v = 0; v < cell.type->shape->vertices.size(); ++v)
        bounds.add(position(list, cell, v));
      return bounds;
    }


    double
    bulge_of(const ElementList &list, const Element &cell, const std::vector<double> &bulges)
    {
      double bulge = 0;
      for (unsigned int v = 0; v < cell.type->shape->vertices.size(); ++v)
        bulge = std::max(bulge, bulges[list.node(cell, v)]);
      return bulge;
    }


    /// How far the file's rounding may push a cell into another.
    double
    depth_of_rounding(const ElementList &list, const Element &cell)
    {
      return FileRounding::most_of_an_edge * shortest_edge(list, cell);
    }


    /// The cell's box, shrunk so that it misses the cells that only touch this one.
    BoundingBox
    narrow_bounds_of(const ElementList &list, const Element &cell)
    {
      const double depth = depth_of_rounding(list, cell);
      BoundingBox  box   = bounds_of(list, cell);
      for (unsigned int d = 0; d < list.dim; ++d)
        {
          const double margin = std::min(depth, (box.upper[d] - box.lower[d]) / 4);
          box.lower[d] += margin;
          box.upper[d] -= margin;
        }
      return box;
    }


    /// Refuses one of the other elements that overlaps this one, and gives the last that does so by
    /// no more than the two bulge.
    std::optional<Contact>
    check_cell(const ElementList               &list,
               const unsigned int               element,
               const std::vector<unsigned int> &others,
               const std::vector<double>       &bulges)
    {
      const Element &a      = list.elements[element];
      const Point    origin = position(list, a, 0);
      const Hull     first(list, a, origin);
      const double   depth = depth_of_rounding(list, a);

      std::optional<Contact> contact;
      for (const unsigned int other : others)
        {
          const Element &b = list.elements[other];
          const Hull     second(list, b, origin);
          const double   doubt = depth + first.roughness + second.roughness;
          if (!overlap(first, second, doubt))
            continue;

          if (overlap(first,
                      second,
                      doubt + std::max(bulge_of(list, a, bulges), bulge_of(list, b, bulges))))
            refuse_file(list.file,
                        b.line,
                        fmt::format("Cells overlap: {} and {}. A region is meshed twice there. Cut "
                                    "one part out of the other, in Gmsh with BooleanFragments, "
                                    "and mesh again.",
                                    list.describe(a),
                                    list.describe(b)));
          const BoundingBox box = narrow_bounds_of(list, a);
          contact               = {{element, other}, (box.lower + box.upper) * 0.5};
        }
      return contact;
    }
  } // namespace


  std::optional<Contact>
  check_overlaps(ElementList                     &list,
                 const std::vector<unsigned int> &cells,
                 const std::vector<Polygon>      &skin,
                 const std::vector<double>       &bulges,
                 const std::vector<unsigned int> &pieces)
  {
    std::vector<bool> is_outer(list.elements.size());
    for (const Polygon &polygon : skin)
      is_outer[polygon.face.element] = true;

    std::vector<BoundingBox> boxes(cells.size());
    for_each_index(cells.size(), [&](const std::size_t c) {
      boxes[c] = bounds_of(list, list.elements[cells[c]]);
    });
    const BoxTree tree(boxes);

    std::vector<unsigned int> outer;
    std::copy_if(cells.begin(), cells.end(), std::back_inserter(outer), [&](const unsigned int e) {
      return is_outer[e];
    });

    // Threads take a wave of cells at a time, so that the budget ends the search soon, and at the
    // same cell for any number of them.
    constexpr std::size_t  wave = 256;
    std::optional<Contact> contact;
    PairBudget             budget(cells.size());
    for (std::size_t start = 0, n = wave; n == wave; start += wave)
      {
        const auto near = map_chunks(
          std::min(wave, outer.size() - start), 1, [&](const std::size_t i, std::size_t) {
            std::vector<unsigned int> found;
            tree.find(narrow_bounds_of(list, list.elements[outer[start + i]]), found);
            return found;
          });
        for (n = 0; n < near.size() && budget.spend(near[n].size(), list);)
          ++n;

        const auto check = [&](const std::size_t i, std::size_t) {
          const unsigned int        a = outer[start + i];
          std::vector<unsigned int> others;
          for (const unsigned int c : near[i])
            // In 3D, most candidates are the cells round a vertex of this one.
            if (const unsigned int b = cells[c];
                (b > a || !is_outer[b]) &&
                (list.dim == 2 || pieces[a] != pieces[b] ||
                 !share_a_vertex(list, list.elements[a], list.elements[b])))
              others.push_back(b);
          return check_cell(list, a, others, bulges);
        };
        for (const std::optional<Contact> &found : map_chunks(n, 1, check))
          contact = found ? found : contact;
      }
    return contact;
  }
} // namespace fve
