#include "formats/box_tree.h"
#include "formats/checks/contact.h"
#include "formats/element_map.h"

namespace fve
{
  namespace
  {
    /// A flat piece of an outer face: a triangle, or in 2D a segment.
    struct Tile
    {
      std::array<Point, 3> corners;
      Point                normal;
      double               area;
      double               roughness; ///< how far the face may lie from it
      unsigned int         polygon;
    };


    using Corners = std::array<Barycentric, 3>;

    Barycentric
    midpoint(Barycentric a, const Barycentric &b)
    {
      for (unsigned int i = 0; i < a.size(); ++i)
        a[i] = (a[i] + b[i]) / 2;
      return a;
    }


    /// Covers the part of a face between these corners, cutting it up to `n_cuts` times if it is
    /// not flat. In 2D the last two corners are the same.
    void
    add_tiles(const ElementMap  &map,
              const Corners     &corners,
              Tile               tile,
              const unsigned int n_cuts,
              std::vector<Tile> &tiles)
    {
      const bool is_segment = corners[1] == corners[2];
      Corners    middles;
      for (unsigned int i = 0; i < 3; ++i)
        {
          tile.corners[i] = {map(corners[i])};
          middles[i]      = midpoint(corners[i], corners[(i + 1) % 3]);
        }
      const Point vector = vector_area(tile.corners.data(), is_segment ? 2 : 3);
      tile.area          = norm(vector);
      if (!(tile.area > 0))
        return;
      tile.normal    = vector * std::copysign(1 / tile.area, dot(vector, tile.normal));
      tile.roughness = 0;
      for (const Barycentric &middle : middles)
        tile.roughness = std::max(
          tile.roughness, 2 * std::abs(dot(Point{map(middle)} - tile.corners[0], tile.normal)));

      if (n_cuts == 0 || tile.roughness < 1e-4 * norm(tile.corners[1] - tile.corners[0]))
        tiles.push_back(tile);
      else if (is_segment)
        for (const Barycentric &end : {corners[0], corners[1]})
          add_tiles(map, {end, middles[0], middles[0]}, tile, n_cuts - 1, tiles);
      else
        {
          add_tiles(map, middles, tile, n_cuts - 1, tiles);
          for (unsigned int i = 0; i < 3; ++i)
            add_tiles(map, {corners[i], middles[i], middles[(i + 2) % 3]}, tile, n_cuts - 1, tiles);
        }
    }


    std::vector<Tile>
    make_tiles(const ElementList &list, const std::vector<Polygon> &skin)
    {
      std::vector<Tile> tiles;
      for (unsigned int p = 0; p < skin.size(); ++p)
        {
          const Element                   &cell     = list.elements[skin[p].face.element];
          const Shape                     &shape    = *cell.type->shape;
          const std::vector<unsigned int> &vertices = skin[p].face.vertices(list);
          const ElementMap                 map(list, cell);
          const Tile                       tile = {{}, skin[p].normal, 0, 0, p};

          const auto at = [&](const unsigned int i) {
            return shape.centre(shape.vertices[vertices[i % vertices.size()]]);
          };
          // A curved face gets up to 16 tiles.
          const unsigned int n_cuts = !map.is_curved()     ? 0 :
                                      list.dim == 2        ? 4 :
                                      vertices.size() == 3 ? 2 :
                                                             1;
          const Point        rise   = Point{list.nodes[skin[p].nodes[0]]} - skin[p].centre;
          if (vertices.size() < 4)
            add_tiles(map, {at(0), at(1), at(vertices.size() - 1)}, tile, n_cuts, tiles);
          else if (n_cuts == 0 && std::abs(dot(rise, tile.normal)) < 1e-9 * norm(rise))
            for (const unsigned int i : {0, 2})
              add_tiles(map, {at(i), at(i + 1), at(i + 2)}, tile, 0, tiles);
          else // round the centre, so that the two sides of a thin warped cell stay parallel
            for (unsigned int i = 0; i < 4; ++i)
              add_tiles(map, {at(i), at(i + 1), midpoint(at(0), at(2))}, tile, n_cuts, tiles);
        }
      return tiles;
    }


    /// The part of tile a that lies straight above or below tile b.
    std::vector<Point>
    clip(const Tile &a, const Tile &b, const unsigned int dim)
    {
      std::vector<Point> part(a.corners.begin(), a.corners.begin() + dim), kept;
      for (unsigned int i = 0; i < dim; ++i)
        {
          const Point &start = b.corners[i], edge = b.corners[(i + 1) % dim] - start;
          Point        inward = dim == 2 ? edge : cross(b.normal, edge);
          if (dim == 3 && dot(inward, b.corners[(i + 2) % 3] - start) < 0)
            inward = inward * -1.;

          kept.clear();
          for (std::size_t k = 0; k < part.size(); ++k)
            {
              const Point &from = part[k], &to = part[(k + 1) % part.size()];
              const double s = dot(from - start, inward), t = dot(to - start, inward);
              if (s >= 0)
                kept.push_back(from);
              if ((s >= 0) != (t >= 0))
                kept.push_back(from + (to - from) * (s / (s - t)));
            }
          part.swap(kept);
        }
      return part;
    }


    /// The area of a convex polygon, or in 2D the length that the points span.
    double
    measure(const std::vector<Point> &points, const unsigned int dim)
    {
      if (dim == 3)
        return points.size() < 3 ? 0 : norm(vector_area(points.data(), points.size()));
      double length = 0;
      for (std::size_t k = 0; k < points.size(); ++k)
        length += norm(points[(k + 1) % points.size()] - points[k]) / 2;
      return length;
    }


    /// Limits on how far one face stands off from another that it touches.
    struct Leeway
    {
      double gap;     ///< where they come closest
      double depth;   ///< where they overlap least
      double widest;  ///< the gap anywhere
      double deepest; ///< the overlap anywhere
    };


    /// Where the tiles lie on each other, if they do. The two sides of a wedge-shaped gap do not
    /// count: they meet along an edge, and then move apart.
    std::optional<Point>
    touch(const Tile &a, const Tile &b, const Leeway &leeway, const unsigned int dim)
    {
      const std::vector<Point> part = clip(a, b, dim);
      if (measure(part, dim) < 0.01 * std::min(a.area, b.area))
        return std::nullopt;

      double lowest = HUGE_VAL, highest = -HUGE_VAL;
      Point  centre = {};
      for (const Point &point : part)
        {
          const double height = dot(point - b.corners[0], b.normal);
          lowest              = std::min(lowest, height);
          highest             = std::max(highest, height);
          centre += point * (1. / static_cast<double>(part.size()));
        }
      if (lowest <= leeway.gap && highest >= -leeway.depth && highest <= leeway.widest &&
          lowest >= -leeway.deepest)
        return centre;
      return std::nullopt;
    }


    bool
    have_twin_nodes(const ElementList &list,
                    const Polygon     &a,
                    const Polygon     &b,
                    const double       tolerance)
    {
      const auto has_twin = [&](const unsigned int node) {
        return std::any_of(b.nodes.begin(), b.nodes.begin() + b.size, [&](const unsigned int twin) {
          return norm(Point{list.nodes[node]} - Point{list.nodes[twin]}) <= tolerance;
        });
      };
      return a.size == b.size && std::all_of(a.nodes.begin(), a.nodes.begin() + a.size, has_twin);
    }
  } // namespace


  std::optional<Contact>
  find_contact(ElementList                &list,
               const std::vector<Polygon> &skin,
               const std::vector<double>  &bulges,
               const FileRounding         &rounding)
  {
    std::vector<double> edges(skin.size()), bulge_of(skin.size());
    for (std::size_t p = 0; p < skin.size(); ++p)
      {
        edges[p] = shortest_edge(list, list.elements[skin[p].face.element]);
        for (unsigned int i = 0; i < skin[p].size; ++i)
          bulge_of[p] = std::max(bulge_of[p], bulges[skin[p].nodes[i]]);
      }

    const std::vector<Tile>  tiles = make_tiles(list, skin);
    std::vector<BoundingBox> boxes(tiles.size());
    for (std::size_t t = 0; t < tiles.size(); ++t)
      for (const Point &corner : tiles[t].corners)
        boxes[t].add(corner);
    const BoxTree tree(boxes);

    std::optional<Contact>    contact;
    std::vector<unsigned int> near;
    PairBudget                budget(tiles.size());
    for (std::size_t t = 0; t < tiles.size() && budget.spend(near.size(), list); ++t)
      {
        const Tile &a = tiles[t];
        tree.find(boxes[t].widened(FileRounding::most_of_an_edge * edges[a.polygon]), near);
        for (const unsigned int other : near)
          {
            const Tile    &b     = tiles[other];
            const Polygon &first = skin[a.polygon], &second = skin[b.polygon];
            if (other <= t || dot(a.normal, b.normal) > -0.5 ||
                first.face.element == second.face.element)
              continue;

            const double edge = std::min(edges[a.polygon], edges[b.polygon]);
            const double gap = rounding(edge), depth = FileRounding::most_of_an_edge * edge;
            const double rough = a.roughness + b.roughness;
            const double bulge = std::max(bulge_of[a.polygon], bulge_of[b.polygon]);
            if (const auto place =
                  touch(a, b, {gap, depth, depth + rough + bulge, depth + rough}, list.dim))
              {
                const bool matches = have_twin_nodes(list, first, second, gap);
                if (!contact || !matches)
                  contact = {{first.face.element, second.face.element}, *place, matches};
                if (!matches)
                  return contact;
              }
          }
      }
    return contact;
  }
} // namespace fve
