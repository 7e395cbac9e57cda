#include "formats/box_tree.h"
#include "formats/match.h"
#include "formats/repair.h"
#include "formats/text.h"

#include <fmt/format.h>

#include <numeric>
#include <set>

namespace fve
{
  namespace
  {
    using Nodes = std::vector<unsigned int>;

    bool
    repeats_a_vertex(const ElementList &list, const Element &element)
    {
      for (unsigned int v = 1; v < element.type->shape->vertices.size(); ++v)
        for (unsigned int w = 0; w < v; ++w)
          if (list.node(element, v) == list.node(element, w))
            return true;
      return false;
    }


    /// The nodes at these vertices in turn, without any that repeats the one before.
    Nodes
    ring(const ElementList &list, const Element &element, const std::vector<unsigned int> &vertices)
    {
      Nodes nodes;
      for (std::size_t i = 0; i < vertices.size(); ++i)
        if (const unsigned int node = list.node(element, vertices[i]);
            node != list.node(element, vertices[(i + 1) % vertices.size()]))
          nodes.push_back(node);
      return nodes;
    }


    /// The nodes at the vertices around a part of an element.
    std::set<unsigned int>
    around(const Shape &shape, const unsigned int *const nodes, const Part part)
    {
      std::set<unsigned int> result;
      for (unsigned int v = 0; v < shape.vertices.size(); ++v)
        if (shape.has_vertex(part, v))
          result.insert(nodes[v]);
      return result;
    }


    /// A triangle of the collapsed hexahedron, and the other ends of the edges that leave it.
    Nodes
    prism_vertices(const ElementList &list, const Element &element)
    {
      const Shape &shape = *element.type->shape;
      Nodes        nodes;
      for (std::size_t f = 0; f < shape.faces.size() && nodes.size() != 3; ++f)
        nodes = ring(list, element, shape.faces[f]);
      if (nodes.size() != 3)
        return {};

      for (unsigned int i = 0; i < 3; ++i)
        for (unsigned int v = 0; v < shape.vertices.size(); ++v)
          for (const unsigned int w : shape.neighbours[v])
            if (const unsigned int end = list.node(element, w);
                list.node(element, v) == nodes[i] &&
                std::count(nodes.begin(), nodes.end(), end) == 0)
              nodes.push_back(end);
      return nodes.size() == 6 ? nodes : Nodes();
    }


    /// The vertices of the shape that the element collapses to. Empty if there is none.
    Nodes
    remaining_vertices(const ElementList &list, const Element &element)
    {
      const Shape &shape = *element.type->shape;
      if (shape.dim == 2)
        {
          const Nodes nodes =
            &shape == &shapes::quadrilateral ? ring(list, element, {0, 1, 2, 3}) : Nodes();
          return nodes.size() == 3 ? nodes : Nodes();
        }

      const auto distinct = around(shape, &list.connectivity[element.first_node], ~Part());
      if (distinct.size() == 5)
        refuse_file(list.file,
                    element.line,
                    fmt::format("With its repeated nodes, {} is a pyramid, which cannot be split "
                                "into hexahedra. Mesh with tetrahedra, prisms or hexahedra only.",
                                list.describe(element)));
      return distinct.size() == 4 ? Nodes(distinct.begin(), distinct.end()) :
             distinct.size() == 6 ? prism_vertices(list, element) :
                                    Nodes();
    }


    /// Gives the element these vertices, and the type with the most nodes that it can fill.
    void
    reshape(Element &element, const Nodes &vertices, ElementList &list)
    {
      using namespace shapes;
      static const std::array types = {
        ElementType(triangle, "01 12 20"),
        ElementType(triangle),
        ElementType(tetrahedron, "01 12 20 03 13 23"),
        ElementType(tetrahedron),
        ElementType(prism, "01 12 20 34 45 53 03 14 25 0134 1245 0235"),
        ElementType(prism, "01 12 20 34 45 53 03 14 25"),
        ElementType(prism)};

      const ElementType  &old       = *element.type;
      const unsigned int *old_nodes = &list.connectivity[element.first_node];
      std::map<std::set<unsigned int>, unsigned int> midpoints;
      for (std::size_t i = old.shape->vertices.size(); i < old.nodes.size(); ++i)
        midpoints.emplace(around(*old.shape, old_nodes, old.nodes[i]), old_nodes[i]);

      for (const ElementType &type : types)
        if (type.shape->vertices.size() == vertices.size())
          {
            Nodes nodes = vertices;
            for (std::size_t i = vertices.size(); i < type.nodes.size(); ++i)
              if (const auto found =
                    midpoints.find(around(*type.shape, vertices.data(), type.nodes[i]));
                  found != midpoints.end())
                nodes.push_back(found->second);
            if (nodes.size() == type.nodes.size())
              {
                element.type = &type;
                std::copy(nodes.begin(), nodes.end(), &list.connectivity[element.first_node]);
                return;
              }
          }
    }
  } // namespace


  void
  flatten(ElementList &list, const std::vector<unsigned int> &cells)
  {
    BoundingBox bounds;
    for (const unsigned int c : cells)
      for (unsigned int i = 0; i < list.elements[c].type->nodes.size(); ++i)
        bounds.add(position(list, list.elements[c], i));

    const Point  size   = bounds.upper - bounds.lower;
    const double extent = std::max({size[0], size[1], size[2]});
    unsigned int normal = 2;
    for (const unsigned int d : {1, 0})
      normal = size[d] < size[normal] ? d : normal;
    if (size[normal] > 1e-6 * extent + 1e-14 * std::abs(bounds.upper[normal]))
      refuse_file(list.file,
                  0,
                  fmt::format("Dimension is 2, but the mesh is not flat: {} runs from {} to {}. "
                              "Draw it in a coordinate plane. If it is the skin of a body, add a "
                              "Physical Volume, mesh with gmsh -3 and set Dimension = 3.",
                              "xyz"[normal],
                              bounds.lower[normal],
                              bounds.upper[normal]));

    for (Position &node : list.nodes)
      node = {node[normal == 0 ? 1 : 0], node[normal == 2 ? 1 : 2], 0};
    if (normal != 2)
      list.log.note(fmt::format("The mesh lies in the plane {} = {:g}, so its {}.",
                                "xy"[normal],
                                bounds.lower[normal],
                                normal == 0 ? "y becomes x, and its z becomes y" : "z becomes y"));
  }


  void
  merge_nodes(ElementList &list, const std::vector<unsigned int> &cells)
  {
    const FileRounding  rounding(list, cells);
    std::vector<double> reach(list.nodes.size(), HUGE_VAL);
    for (const unsigned int c : cells)
      {
        const Element &cell      = list.elements[c];
        const double   tolerance = rounding(shortest_edge(list, cell));
        for (unsigned int i = 0; i < cell.type->nodes.size(); ++i)
          reach[list.node(cell, i)] = std::min(reach[list.node(cell, i)], tolerance);
      }

    std::vector<BoundingBox> points(list.nodes.size());
    for (std::size_t n = 0; n < points.size(); ++n)
      points[n].add({list.nodes[n]});
    // Pieces are always joined. Two nodes of one piece may be a crack.
    const bool merges_all = list.options.merge_nodes.value_or(false);
    const auto piece_of   = [&](const unsigned int node) {
      return std::upper_bound(list.piece_starts.begin(), list.piece_starts.end(), node) -
             list.piece_starts.begin();
    };

    const BoxTree tree(points);

    Nodes       kept(list.nodes.size(), no_index), near;
    std::size_t n_merged = 0;
    for (unsigned int n = 0; n < kept.size(); ++n)
      if (kept[n] == no_index && reach[n] != HUGE_VAL)
        {
          tree.find(points[n].widened(reach[n]), near);
          std::sort(near.begin(), near.end());
          std::set<std::ptrdiff_t> pieces{piece_of(n)};
          for (const unsigned int m : near)
            if (kept[m] == no_index && norm(points[m].lower - points[n].lower) <= 2 * reach[m] &&
                (merges_all || m == n || reach[m] == HUGE_VAL || pieces.insert(piece_of(m)).second))
              {
                kept[m] = n;
                n_merged += m == n ? 0 : 1;
              }
        }

    const auto renumber = [&](Nodes &nodes) {
      for (unsigned int &node : nodes)
        node = kept[node] == no_index ? node : kept[node];
    };
    renumber(list.connectivity);
    for (NodeSet &set : list.node_sets)
      renumber(set.nodes);
    list.log.note(fmt::format("{} of the mesh's nodes were merged with others.", n_merged));
  }


  void
  reshape_collapsed(ElementList &list)
  {
    // What collapses to no known shape is left to the test for flat cells.
    for (Element &element : list.elements)
      if (element.type->shape->dim >= 2 && repeats_a_vertex(list, element))
        reshape(element, remaining_vertices(list, element), list);
  }


  void
  merge_repeats(ElementList &list, std::vector<unsigned int> &elements)
  {
    std::vector<unsigned int> original(list.elements.size());
    std::iota(original.begin(), original.end(), 0);
    for_equal_keys(
      elements.size(),
      list.nodes.size(),
      [&](const std::size_t i) {
        const Element              &element = list.elements[elements[i]];
        std::array<unsigned int, 8> key;
        for (unsigned int v = 0; v < key.size(); ++v)
          key[v] = v < element.type->shape->vertices.size() ? list.node(element, v) : no_index;
        std::sort(key.begin(), key.end());
        return key;
      },
      [&](const std::vector<unsigned int> &equal) {
        for (const unsigned int i : equal)
          original[elements[i]] = elements[equal[0]];
      });

    for (auto &membership : list.memberships)
      membership.first = original[membership.first];
    for (CellArray &array : list.arrays)
      for (std::size_t i = 0, n = array.n_components; i < array.values.size(); ++i)
        if (double &value = array.values[original[i / n] * n + i % n]; std::isnan(value))
          value = array.values[i];

    const auto is_repeat = [&](const unsigned int e) { return original[e] != e; };
    elements.erase(std::remove_if(elements.begin(), elements.end(), is_repeat), elements.end());
  }
} // namespace fve
