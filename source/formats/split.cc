#include "formats/element_map.h"
#include "formats/faces.h"
#include "formats/match.h"
#include "formats/split.h"
#include "formats/text.h"

#include <fmt/format.h>

#include <numeric>

namespace fve
{
  namespace
  {
    /// A hypercube within a shape: its corners, in lexicographic order, are the centres of parts.
    struct Child
    {
      std::vector<unsigned int> corners; ///< indices into Pattern::parts
      std::vector<Barycentric>  points;  ///< the 3^dim of MeshFile::curved_points
    };


    /// An edge, a face or the interior of a shape, whose centre becomes a vertex.
    struct Site
    {
      Barycentric               centre;
      std::vector<unsigned int> vertices; ///< of the shape, around it
    };


    /// How a shape becomes hypercubes.
    struct Pattern
    {
      std::vector<Part>  parts; ///< the vertices, and then the sites
      std::vector<Child> children;
      std::vector<Site>  sites;
    };


    /// Puts a midpoint between each two corners, one direction after the other.
    std::vector<Barycentric>
    with_midpoints(std::vector<Barycentric> points, const unsigned int dim)
    {
      for (unsigned int d = 0, stride = 1; d < dim; ++d, stride *= 3)
        {
          std::vector<Barycentric> finer;
          for (std::size_t first = 0; first < points.size(); first += 2 * stride)
            for (const double t : {0., 0.5, 1.})
              for (std::size_t p = first; p < first + stride; ++p)
                {
                  Barycentric &lambda = finer.emplace_back();
                  for (unsigned int i = 0; i < lambda.size(); ++i)
                    lambda[i] = (1 - t) * points[p][i] + t * points[p + stride][i];
                }
          points = std::move(finer);
        }
      return points;
    }


    /// A child starts at a vertex of the shape, and its edges point away from that vertex, so
    /// neighbours agree on the direction of every edge.
    Pattern
    make_pattern(const Shape &shape, const bool split)
    {
      Pattern pattern = {shape.vertices, {}, {}};
      for (unsigned int v = 0; v < (split ? shape.vertices.size() : 1); ++v)
        {
          Child                   &child = pattern.children.emplace_back();
          std::vector<Barycentric> corners;
          for (unsigned int corner = 0; corner < 1U << shape.dim; ++corner)
            {
              // A step along an edge goes to its midpoint, or without splitting to its other end.
              Part part = shape.vertices[v];
              for (unsigned int d = 0; d < shape.dim; ++d)
                if (((corner >> d) & 1) == 1)
                  {
                    const Part step = shape.vertices[v] ^ shape.vertices[shape.neighbours[v][d]];
                    part            = split ? part | step : part ^ step;
                  }

              std::vector<Part> &parts = pattern.parts;
              child.corners.push_back(std::find(parts.begin(), parts.end(), part) - parts.begin());
              if (child.corners.back() == parts.size())
                parts.push_back(part);
              corners.push_back(shape.centre(part));
            }
          child.points = with_midpoints(corners, shape.dim);
        }

      for (std::size_t p = shape.vertices.size(); p < pattern.parts.size(); ++p)
        {
          Site &site  = pattern.sites.emplace_back();
          site.centre = shape.centre(pattern.parts[p]);
          for (unsigned int v = 0; v < shape.vertices.size(); ++v)
            if (shape.has_vertex(pattern.parts[p], v))
              site.vertices.push_back(v);
        }
      return pattern;
    }


    /// Whether the site is the centre of a cell, which no other element has.
    bool
    is_private(const Site &site, const Shape &shape, const unsigned int dim)
    {
      return shape.dim == dim && site.vertices.size() == shape.vertices.size();
    }


    /// Makes a vertex of each node that is a vertex of a cell. Other nodes get no_index.
    std::vector<unsigned int>
    add_node_vertices(const ElementList               &list,
                      const std::vector<unsigned int> &cells,
                      MeshFile                        &mesh)
    {
      std::vector<unsigned int> vertices(list.nodes.size(), no_index);
      for (const unsigned int c : cells)
        for (unsigned int v = 0; v < list.elements[c].type->shape->vertices.size(); ++v)
          vertices[list.node(list.elements[c], v)] = 0;

      for (std::size_t n = 0; n < vertices.size(); ++n)
        if (vertices[n] != no_index)
          {
            vertices[n] = mesh.vertices.size();
            mesh.vertices.push_back(list.nodes[n]);
          }
      return vertices;
    }


    /// For each site that the elements may share, in their order, the first that is the same.
    std::vector<unsigned int>
    match_sites(const ElementList                      &list,
                const std::vector<unsigned int>        &elements,
                const std::map<const Shape *, Pattern> &patterns,
                const unsigned int                      dim)
    {
      const auto for_each_shared = [&](const std::size_t i, const auto &visit) {
        const Element &element = list.elements[elements[i]];
        for (const Site &site : patterns.at(element.type->shape).sites)
          if (!is_private(site, *element.type->shape, dim))
            visit(site, element);
      };
      std::vector<std::size_t> starts(elements.size() + 1);
      for_each_index(elements.size(), [&](const std::size_t i) {
        for_each_shared(i, [&](const Site &, const Element &) { ++starts[i + 1]; });
      });
      std::partial_sum(starts.begin(), starts.end(), starts.begin());

      std::vector<FaceVertices> keys(starts.back());
      for_each_index(elements.size(), [&](const std::size_t i) {
        std::size_t next = starts[i];
        for_each_shared(i, [&](const Site &site, const Element &element) {
          keys[next++] = key_of(list, element, site.vertices);
        });
      });

      std::vector<unsigned int> firsts(keys.size());
      for_equal_keys(
        keys.size(),
        list.nodes.size(),
        [&](const std::size_t s) { return keys[s]; },
        [&](const std::vector<unsigned int> &equal) {
          for (const unsigned int s : equal)
            firsts[s] = equal[0];
        });
      return firsts;
    }


    /// A point that is still to be placed.
    struct PointIn
    {
      unsigned int       element;
      const Barycentric *lambda;
    };


    void
    append_positions(const ElementList          &list,
                     const std::vector<PointIn> &points,
                     std::vector<Position>      &positions)
    {
      const std::size_t start = positions.size();
      positions.resize(start + points.size());
      for_each_chunk(points.size(), 4096, [&](std::size_t p, const std::size_t last) {
        while (p < last)
          {
            const unsigned int element = points[p].element;
            for (const ElementMap map(list, list.elements[element]);
                 p < last && points[p].element == element;
                 ++p)
              positions[start + p] = map(*points[p].lambda);
          }
      });
    }


    bool
    is_curved(const ElementList &list, const std::vector<unsigned int> &cells)
    {
      const auto is_linear = [&](const unsigned int c) {
        const ElementType &type = *list.elements[c].type;
        return type.nodes.size() == type.shape->vertices.size();
      };
      const bool curved = std::any_of(cells.begin(), cells.end(), [&](const unsigned int c) {
        return !is_linear(c) && ElementMap(list, list.elements[c]).is_curved();
      });

      if (const auto c = std::find_if(cells.begin(), cells.end(), is_linear);
          curved && c != cells.end())
        refuse_file(list.file,
                    list.elements[*c].line,
                    fmt::format("A cell of order 1, {}, lies among curved cells, so gaps may open. "
                                "Give all cells the same order.",
                                list.describe(list.elements[*c])));
      return curved;
    }
  } // namespace


  Parents
  make_hypercubes(const ElementList               &list,
                  const std::vector<unsigned int> &cells,
                  const std::vector<unsigned int> &faces,
                  MeshFile                        &mesh)
  {
    const auto shape_of = [&](const unsigned int e) { return list.elements[e].type->shape; };

    const unsigned int dim    = shape_of(cells[0])->dim;
    const bool         curved = is_curved(list, cells);
    const bool         split  = !std::all_of(cells.begin(), cells.end(), [&](const unsigned int c) {
      return shape_of(c)->is_hypercube();
    });

    // Cells first. A triangle cannot be the face of a hexahedron.
    std::vector<unsigned int> elements = cells;
    std::copy_if(faces.begin(),
                 faces.end(),
                 std::back_inserter(elements),
                 [&](const unsigned int f) { return split || shape_of(f)->is_hypercube(); });

    std::map<const Shape *, Pattern> patterns;
    std::size_t                      n_children = 0;
    for (const unsigned int e : elements)
      {
        Pattern &pattern = patterns[shape_of(e)];
        if (pattern.children.empty())
          pattern = make_pattern(*shape_of(e), split);
        n_children += pattern.children.size();
      }
    mesh.cell_vertices.reserve(n_children << dim);
    mesh.cell_elements.reserve(n_children);
    const std::vector<unsigned int> node_vertices = add_node_vertices(list, cells, mesh);

    // The loop replaces each entry by the site's vertex, or by no_index if no cell has the site.
    std::vector<unsigned int> shared_sites = match_sites(list, elements, patterns, dim);
    unsigned int              next_site    = 0;

    std::vector<PointIn> new_vertices, curved_points;
    new_vertices.reserve(split ? 2 * n_children : 0);

    Parents parents;
    parents.of_cells.reserve(n_children);
    std::vector<unsigned int> vertices; // of the parts of one element
    for (std::size_t i = 0; i < elements.size(); ++i)
      {
        const unsigned int e       = elements[i];
        const Element     &element = list.elements[e];
        const Pattern     &pattern = patterns[shape_of(e)];
        const bool         is_cell = shape_of(e)->dim == dim;

        const auto add_vertex = [&](const Site &site) -> unsigned int {
          if (!is_cell)
            return no_index;
          new_vertices.push_back({e, &site.centre});
          return mesh.vertices.size() + new_vertices.size() - 1;
        };

        vertices.clear();
        for (unsigned int v = 0; v < shape_of(e)->vertices.size(); ++v)
          vertices.push_back(node_vertices[list.node(element, v)]);
        for (const Site &site : pattern.sites)
          if (is_private(site, *shape_of(e), dim))
            vertices.push_back(add_vertex(site));
          else
            {
              unsigned int &entry = shared_sites[next_site];
              entry               = entry == next_site++ ? add_vertex(site) : shared_sites[entry];
              vertices.push_back(entry);
            }
        if (std::count(vertices.begin(), vertices.end(), no_index) > 0)
          continue; // a face of no cell

        for (const Child &child : pattern.children)
          {
            if (shape_of(e)->dim + 1 < dim)
              {
                parents.of_marks.push_back(e);
                Mark &mark = mesh.marks.emplace_back();
                for (const unsigned int corner : child.corners)
                  mark.vertices.push_back(vertices[corner]);
                continue;
              }
            (is_cell ? parents.of_cells : parents.of_faces).push_back(e);
            for (const unsigned int corner : child.corners)
              (is_cell ? mesh.cell_vertices : mesh.face_vertices).push_back(vertices[corner]);
            if (is_cell)
              mesh.cell_elements.push_back(i);
            if (is_cell && curved)
              for (const Barycentric &lambda : child.points)
                curved_points.push_back({e, &lambda});
          }
      }
    append_positions(list, new_vertices, mesh.vertices);
    append_positions(list, curved_points, mesh.curved_points);

    mesh.is_split = split;
    if (split)
      mesh.log.note(fmt::format("The mesh has {}, so its {} cells were split into {} {}.",
                                dim == 2 ? "triangles" : "tetrahedra or prisms",
                                cells.size(),
                                parents.of_cells.size(),
                                dim == 2 ? "quadrilaterals" : "hexahedra"));
    return parents;
  }
} // namespace fve
