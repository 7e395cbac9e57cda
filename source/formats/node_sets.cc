#include "formats/faces.h"
#include "formats/labels.h"

namespace fve
{
  namespace
  {
    /// Turns node sets into parts of cells, from the largest kind of part to the smallest. A part
    /// is taken if the set has all its vertices, and the larger parts do not. So the chord that
    /// cuts off a corner of the boundary is left out.
    class Cover
    {
    public:
      Cover(ElementList &list, const std::vector<unsigned int> &cells, const ElementFaces &faces)
        : list(list)
        , cells(cells)
        , faces(faces)
        , states(list.nodes.size(), State::outside)
        , homes(list.nodes.size(), {no_index, 0})
      {
        for (const unsigned int c : cells)
          for (unsigned int v = 0; v < list.elements[c].type->shape->vertices.size(); ++v)
            homes[list.node(list.elements[c], v)] = {c, v};
        for (const ElementFace &face : faces.outer)
          outer_faces.emplace(list.node(list.elements[face.element], face.vertices(list)[0]), face);
        for (const auto &[e, id] : list.memberships)
          if (list.dim_of(e) + 1 == list.dim)
            {
              listed_faces.emplace(id, e);
              parts[key_of(list, list.elements[e], list.elements[e].type->shape->all_vertices())] =
                e;
            }
      }

      void
      add(const int id, std::vector<unsigned int> nodes)
      {
        std::sort(nodes.begin(), nodes.end());
        nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
        for (const unsigned int node : nodes)
          states[node] = State::open;
        for (auto [face, end] = listed_faces.equal_range(id); face != end; ++face)
          for (const unsigned int v : list.elements[face->second].type->shape->all_vertices())
            reached.push_back(list.node(list.elements[face->second], v));
        settle();

        for (const unsigned int node : nodes)
          for (auto [face, end] = outer_faces.equal_range(node); face != end; ++face)
            offer(id, face->second.element, face->second.vertices(list));
        settle();

        if (is_held(list, id))
          add_inner_parts(id);
        for (const unsigned int node : nodes)
          if (homes[node].first != no_index)
            offer(id, homes[node].first, {homes[node].second});
        reached.clear();
        for (const unsigned int node : nodes)
          states[node] = State::outside;
      }

    private:
      enum class State : unsigned char
      {
        outside,
        open,
        covered
      };

      void
      add_inner_parts(const int id)
      {
        for (const auto &[face, other] : faces.inner)
          offer(id, face.element, face.vertices(list));
        settle();

        std::map<const Shape *, std::vector<std::vector<unsigned int>>> edges;
        for (const Shape *shape : {&shapes::tetrahedron, &shapes::prism, &shapes::hexahedron})
          edges[shape] = shape->edges();
        for (const unsigned int c : cells)
          for (const std::vector<unsigned int> &edge : edges[list.elements[c].type->shape])
            offer(id, c, edge);
        settle();
      }

      void
      offer(const int id, const unsigned int cell, const std::vector<unsigned int> &vertices)
      {
        const auto count = [&](const State state) {
          return std::count_if(vertices.begin(), vertices.end(), [&](const unsigned int v) {
            return states[list.node(list.elements[cell], v)] == state;
          });
        };
        if (count(State::outside) > 0 || count(State::open) == 0)
          return;

        for (const unsigned int v : vertices)
          reached.push_back(list.node(list.elements[cell], v));
        const auto [part, is_new] = parts.emplace(key_of(list, list.elements[cell], vertices), 0);
        if (is_new)
          part->second = list.add_part(cell, vertices);
        // A face that only a node set names also stays among the untagged faces, for the report.
        if (is_new && vertices.size() >= list.dim)
          list.memberships.emplace_back(part->second, no_group(list, list.dim - 1).id);
        list.memberships.emplace_back(part->second, id);
      }

      void
      settle()
      {
        for (const unsigned int node : reached)
          if (states[node] == State::open)
            states[node] = State::covered;
        reached.clear();
      }

      ElementList                     &list;
      const std::vector<unsigned int> &cells;
      const ElementFaces              &faces;

      /// Of each node: where it stands with the set at hand, and a cell and vertex that it is.
      std::vector<State>                                 states;
      std::vector<std::pair<unsigned int, unsigned int>> homes;
      /// The nodes of the parts that were taken since the last settle().
      std::vector<unsigned int> reached;

      std::multimap<unsigned int, ElementFace> outer_faces;  ///< by their first node
      std::multimap<int, unsigned int>         listed_faces; ///< the file's own, by group
      std::map<FaceVertices, unsigned int>     parts;        ///< the element of each
    };
  } // namespace


  void
  add_node_sets(ElementList                     &list,
                const std::vector<unsigned int> &cells,
                const ElementFaces              &faces)
  {
    std::map<int, std::vector<unsigned int>> groups;
    for (const NodeSet &set : list.node_sets)
      groups[set.id].insert(groups[set.id].end(), set.nodes.begin(), set.nodes.end());
    if (groups.empty())
      return;

    Cover cover(list, cells, faces);
    for (auto &[id, nodes] : groups)
      cover.add(id, std::move(nodes));
  }
} // namespace fve
