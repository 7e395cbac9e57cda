#include <fve/formats/element_map.h>
#include <fve/formats/match.h>
#include <fve/formats/split.h>
#include <fve/formats/text.h>

#include <fmt/format.h>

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


    /// How a shape becomes hypercubes.
    struct Pattern
    {
      std::vector<Part>  parts; ///< the vertices come first
      std::vector<Child> children;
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
      Pattern pattern = {shape.vertices, {}};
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
      return pattern;
    }


    /// A part of an element.
    struct Site
    {
      unsigned int element;
      Part         part;
    };


    /// The lowest four nodes around a site, which elements that share it agree on.
    std::array<unsigned int, 4>
    key_of(const Site &site, const ElementList &list)
    {
      const Element &element = list.elements[site.element];
      const Shape   &shape   = *element.type->shape;

      std::array<unsigned int, 4> key = {no_index, no_index, no_index, no_index};
      for (unsigned int v = 0; v < shape.vertices.size(); ++v)
        if (shape.has_vertex(site.part, v))
          {
            unsigned int node = list.node(element, v);
            for (unsigned int &entry : key)
              if (node < entry)
                std::swap(node, entry);
          }
      return key;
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


    /// Makes a vertex of each distinct site of a cell. Those of cells come first, and a site that
    /// only a face has gets no_index.
    std::vector<unsigned int>
    add_site_vertices(const ElementList       &list,
                      const std::vector<Site> &sites,
                      const unsigned int       dim,
                      MeshFile                &mesh)
    {
      std::vector<unsigned int> vertices(sites.size(), no_index);
      const auto                add_vertex = [&](const unsigned int s) {
        const Element &element = list.elements[sites[s].element];
        const Shape   &shape   = *element.type->shape;
        if (shape.dim != dim)
          return no_index;
        mesh.vertices.push_back(ElementMap(list, element)(shape.centre(sites[s].part)));
        return static_cast<unsigned int>(mesh.vertices.size() - 1);
      };
      const auto is_interior = [&](const unsigned int s) {
        const Shape &shape = *list.elements[sites[s].element].type->shape;
        return shape.dim == dim &&
               std::all_of(shape.vertices.begin(), shape.vertices.end(), [&](const Part vertex) {
                 return (vertex & ~sites[s].part) == 0;
               });
      };

      for_equal_keys(
        sites.size(),
        list.nodes.size(),
        [&](const std::size_t s) { return key_of(sites[s], list); },
        [&](const std::vector<unsigned int> &equal) {
          // The centre of a cell is its own, though four of its nodes may be those of a face.
          unsigned int shared = no_index;
          for (const unsigned int s : equal)
            if (is_interior(s))
              vertices[s] = add_vertex(s);
            else
              vertices[s] = shared = shared == no_index ? add_vertex(s) : shared;
        });
      return vertices;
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
    std::vector<Site>                sites;
    for (const unsigned int e : elements)
      {
        Pattern &pattern = patterns[shape_of(e)];
        if (pattern.children.empty())
          pattern = make_pattern(*shape_of(e), split);
        for (std::size_t p = shape_of(e)->vertices.size(); p < pattern.parts.size(); ++p)
          sites.push_back({e, pattern.parts[p]});
      }
    const std::vector<unsigned int> node_vertices = add_node_vertices(list, cells, mesh);
    const std::vector<unsigned int> site_vertices = add_site_vertices(list, sites, dim, mesh);

    Parents                   parents;
    std::vector<unsigned int> vertices; // of the parts of one element
    auto                      next_site = site_vertices.begin();
    for (const unsigned int e : elements)
      {
        const Element &element = list.elements[e];
        const Pattern &pattern = patterns[shape_of(e)];
        vertices.clear();
        for (std::size_t p = 0; p < pattern.parts.size(); ++p)
          vertices.push_back(
            p < shape_of(e)->vertices.size() ? node_vertices[list.node(element, p)] : *next_site++);
        if (std::count(vertices.begin(), vertices.end(), no_index) > 0)
          continue; // a face of no cell

        const bool is_cell = shape_of(e)->dim == dim;
        for (const Child &child : pattern.children)
          {
            (is_cell ? parents.of_cells : parents.of_faces).push_back(e);
            for (const unsigned int corner : child.corners)
              (is_cell ? mesh.cell_vertices : mesh.face_vertices).push_back(vertices[corner]);
          }
        if (is_cell && curved)
          {
            const ElementMap map(list, element);
            for (const Child &child : pattern.children)
              for (const Barycentric &lambda : child.points)
                mesh.curved_points.push_back(map(lambda));
          }
      }

    if (split)
      mesh.remarks.push_back(fmt::format("The mesh has {}, so its {} cells were split into {} {}.",
                                         dim == 2 ? "triangles" : "tetrahedra or prisms",
                                         cells.size(),
                                         parents.of_cells.size(),
                                         dim == 2 ? "quadrilaterals" : "hexahedra"));
    return parents;
  }
} // namespace fve
