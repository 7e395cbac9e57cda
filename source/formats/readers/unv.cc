#include "formats/readers/formats.h"
#include "formats/text.h"

#include <fmt/format.h>

#include <set>

namespace fve::formats
{
  namespace
  {
    /// An element type, and the place in the file of each of its nodes.
    struct Layout
    {
      /// `nodes` names the file's nodes in turn, each by the vertices around it.
      Layout(const Shape &shape, const std::string_view nodes)
        : type(shape)
        , places(shape.vertices.size())
      {
        Scanner words(nodes, "");
        for (unsigned int place = 0; !words.at_end(); ++place)
          if (const std::string_view word = words.word(); word.size() == 1)
            places[word[0] - '0'] = place;
          else
            {
              type.nodes.push_back(ElementType(shape, word).nodes.back());
              places.push_back(place);
            }
      }

      ElementType               type;
      std::vector<unsigned int> places;
    };


    /// Descriptors below 40 are rods and beams, those up to 100 plates and shells, and those up to
    /// 120 solids. Springs, dampers and rigid links follow.
    const Layout &
    layout(const std::int64_t descriptor, const std::size_t n_nodes, const Scanner &in)
    {
      using namespace shapes;
      static const std::map<std::pair<unsigned int, std::size_t>, Layout> layouts = {
        {{0, 1}, {point, "0"}},
        {{1, 2}, {line, "0 1"}},
        {{1, 3}, {line, "0 01 1"}},
        {{2, 3}, {triangle, "0 1 2"}},
        {{2, 4}, {quadrilateral, "0 1 2 3"}},
        {{2, 6}, {triangle, "0 01 1 12 2 20"}},
        {{2, 8}, {quadrilateral, "0 01 1 12 2 23 3 30"}},
        {{3, 4}, {tetrahedron, "0 1 2 3"}},
        {{3, 6}, {prism, "0 1 2 3 4 5"}},
        {{3, 8}, {hexahedron, "0 1 2 3 4 5 6 7"}},
        {{3, 10}, {tetrahedron, "0 01 1 12 2 20 03 13 23 3"}},
        {{3, 15}, {prism, "0 01 1 12 2 20 03 14 25 3 34 4 45 5 53"}},
        {{3, 20}, {hexahedron, "0 01 1 12 2 23 3 30 04 15 26 37 4 45 5 56 6 67 7 74"}}};

      const unsigned int dim   = descriptor < 40  ? 1 :
                                 descriptor < 100 ? 2 :
                                 descriptor < 120 ? 3 :
                                                    0;
      const auto         found = layouts.find({dim, n_nodes});
      if (found == layouts.end())
        refuse_element_type(std::to_string(descriptor), n_nodes == 5 || n_nodes == 13, in);
      return found->second;
    }


    struct UnvGroup
    {
      std::int64_t              id = 0;
      std::string               name;
      std::vector<std::int64_t> nodes, elements;
    };


    /// What can be settled only at the end of the file.
    struct Pending
    {
      std::vector<UnvGroup> groups;
      /// Of each element: the numbers of its material and its physical property table.
      std::vector<std::array<std::int64_t, 2>> tables;
    };


    void
    read_units(Scanner &in, ElementList &list)
    {
      in.filled_line();
      const double per_metre = in.number();
      if (per_metre > 0 && per_metre != 1 && !list.options.scale)
        list.refuse_slip(in.line(),
                         fmt::format("The file's unit of length is {0:g} m. Set Mesh/Scale = {0:g} "
                                     "to work in metres, or Mesh/Scale = 1 to work in that unit.",
                                     1 / per_metre));
    }


    void
    read_nodes(Scanner &in, ElementList &list)
    {
      while (!in.accept("-1"))
        {
          const std::int64_t tag = in.integer();
          in.skip<int>(3); // two coordinate systems and a colour
          list.add_node(tag, {in.number(), in.number(), in.number()}, in);
          in.end_line();
        }
    }


    void
    read_elements(Scanner &in, ElementList &list, Pending &pending)
    {
      bool has_links = false;
      while (!in.accept("-1"))
        {
          const std::int64_t tag = in.integer(), descriptor = in.integer();
          const std::int64_t property = in.integer(), material = in.integer();
          in.integer(); // colour
          const std::size_t n_nodes = in.count();
          if (descriptor > 120 && descriptor < 160)
            {
              if (!std::exchange(has_links, true))
                list.refuse_unless_ignored(
                  "constraints",
                  in.line(),
                  "Springs, dampers and rigid links join no nodes here. Mesh "
                  "what they stand for, or remove them.");
              in.skip<int>(static_cast<std::int64_t>(n_nodes));
              continue;
            }
          if (descriptor > 80 && descriptor < 90)
            list.expect_axisymmetry();

          const Layout &order = layout(descriptor, n_nodes, in);
          list.add_element(tag, order.type, in);
          pending.tables.push_back({material, property});
          in.end_line();
          if (descriptor < 40)
            in.skip<int>(3); // a beam's orientation and cross sections

          std::array<std::int64_t, 20> nodes = {};
          for (std::size_t i = 0; i < n_nodes; ++i)
            nodes[i] = in.integer();
          for (const unsigned int place : order.places)
            list.connect(nodes[place], in);
          in.end_line();
        }
    }


    /// A member has its kind, its number, and `n_extra` more entries.
    void
    read_groups(Scanner &in, const unsigned int n_extra, Pending &pending)
    {
      constexpr std::int64_t node = 7, element = 8;
      while (!in.accept("-1"))
        {
          UnvGroup &group = pending.groups.emplace_back();
          group.id        = in.integer();
          in.skip<int>(6); // the active sets of loads and constraints
          const std::size_t n_members = in.count();
          in.end_line();
          group.name = in.rest_of_line();

          for (std::size_t n = 0; n < n_members; ++n)
            {
              const std::int64_t kind = in.integer(), tag = in.integer();
              in.skip<int>(n_extra);
              if (kind == node || kind == element)
                (kind == node ? group.nodes : group.elements).push_back(tag);
            }
        }
    }


    void
    add_groups(const std::vector<UnvGroup> &groups, ElementList &list, const Scanner &in)
    {
      const TagIndex index   = list.index_elements();
      std::int64_t   last_id = 0;
      for (const UnvGroup &group : groups)
        last_id = std::max(last_id, std::min<std::int64_t>(group.id, INT32_MAX));

      for (const UnvGroup &group : groups)
        {
          // Its id in each dimension. Some writers give several groups one number.
          std::map<unsigned int, std::int64_t> ids;
          for (const std::int64_t tag : group.elements)
            if (const unsigned int e = index.find(tag); e != no_index)
              {
                const unsigned int dim     = list.dim_of(e);
                const auto [entry, is_new] = ids.emplace(dim, group.id);
                if (is_new && list.names.count({dim, group.id}) == 1)
                  entry->second = ++last_id;
                if (is_new)
                  list.names[{dim, entry->second}] = group.name;
                list.add_to_group(e, entry->second, in);
              }

          NodeSet set = {group.name, 0, {}};
          for (const std::int64_t tag : group.nodes)
            if (const unsigned int node = list.node_index.find(tag); node != no_index)
              set.nodes.push_back(node);
          // Gmsh lists the nodes of a group's elements too.
          if (!set.nodes.empty() && ids.count(list.dim) == 0)
            list.node_sets.push_back(std::move(set));
        }
    }


    /// Without groups, the elements of a dimension are told apart by their tables' numbers.
    void
    add_tables(const Pending &pending, const unsigned int dim, ElementList &list, const Scanner &in)
    {
      for (const auto &membership : list.memberships)
        if (list.dim_of(membership.first) == dim)
          return;
      for (const unsigned int table : {0, 1})
        {
          std::set<std::int64_t> numbers;
          for (std::size_t e = 0; e < list.elements.size(); ++e)
            if (list.dim_of(e) == dim)
              numbers.insert(pending.tables[e][table]);
          if (numbers.size() < 2)
            continue;
          for (std::size_t e = 0; e < list.elements.size(); ++e)
            if (list.dim_of(e) == dim)
              list.add_number(e, pending.tables[e][table], in);
          return;
        }
    }


    bool
    is_text(Scanner &in)
    {
      return in.filled_line() == "-1";
    }


    /// The file is a row of numbered data sets, each between two lines of -1.
    void
    read(Scanner &in, ElementList &list)
    {
      Pending pending;
      while (!in.at_end())
        {
          in.expect("-1");
          const std::int64_t number = in.integer();
          in.rest_of_line();
          if (number == 15 || number == 781 || number == 2411)
            read_nodes(in, list);
          else if (number == 2412)
            read_elements(in, list, pending);
          else if (number == 2435 || number == 2452 || number == 2467 || number == 2477)
            read_groups(in, 2, pending);
          else if (number == 2417 || number == 2429 || number == 2430 || number == 2432)
            read_groups(in, 0, pending);
          else if (number == 71 || number == 780)
            in.refuse("The elements are in an obsolete data set. Export them as data set 2412.");
          else
            {
              if (number == 164)
                read_units(in, list);
              // The delimiter ends in column 6, where no number of a record does.
              for (std::string_view start; start.find("-1") > 4 || trim(start) != "-1";)
                {
                  start = in.remainder().substr(0, in.remainder().find('\n'));
                  in.rest_of_line();
                }
            }
        }
      add_groups(pending.groups, list, in);
      add_tables(pending, list.dim, list, in);
      add_tables(pending, list.dim - 1, list, in);
    }
  } // namespace


  /// I-DEAS's universal file.
  extern const Format unv = {"I-DEAS universal", nullptr, is_text, read};
} // namespace fve::formats
