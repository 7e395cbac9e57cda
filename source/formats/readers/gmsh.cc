#include "formats/readers/formats.h"
#include "formats/text.h"

#include <fmt/format.h>

#include <cmath>
#include <cstdlib>
#include <set>

namespace fve::formats
{
  namespace
  {
    /// What a binary file stores for Gmsh's int and size_t.
    using Int  = std::int32_t;
    using Size = std::int64_t;

    /// The physical groups of each entity of the geometry, by dimension and tag.
    using Entities = std::map<std::pair<std::int64_t, std::int64_t>, std::vector<std::int64_t>>;


    const ElementType &
    element_type(const std::int64_t number, const Scanner &in)
    {
      using namespace shapes;
      static const std::string hexahedron_edges = "01 03 04 12 15 23 26 37 45 47 56 67";
      static const std::string prism_edges      = "01 02 03 12 14 25 34 35 45";

      static const std::map<std::int64_t, ElementType> types = {
        {1, ElementType(line)},
        {2, ElementType(triangle)},
        {3, ElementType(quadrilateral)},
        {4, ElementType(tetrahedron)},
        {5, ElementType(hexahedron)},
        {6, ElementType(prism)},
        {8, ElementType(line, "01")},
        {9, ElementType(triangle, "01 12 20")},
        {10, ElementType(quadrilateral, "01 12 23 30 0123")},
        {11, ElementType(tetrahedron, "01 12 20 30 32 31")},
        {12, ElementType(hexahedron, hexahedron_edges + " 0123 0145 0347 1256 2367 4567 01234567")},
        {13, ElementType(prism, prism_edges + " 0134 0235 1245")},
        {15, ElementType(point)},
        {16, ElementType(quadrilateral, "01 12 23 30")},
        {17, ElementType(hexahedron, hexahedron_edges)},
        {18, ElementType(prism, prism_edges)}};

      const auto type = types.find(number);
      if (type == types.end())
        refuse_element_type(
          std::to_string(number), number == 7 || number == 14 || number == 19, in);
      return type->second;
    }


    /// A group's id without its sign, which only turns an entity round.
    std::int64_t
    read_group_id(Scanner &in)
    {
      return std::abs(std::max(in.value<Int>(), -INT64_MAX));
    }


    /// Returns the major version.
    unsigned int
    read_format(Scanner &in)
    {
      const std::string_view name    = in.word();
      const double           version = in.to_real(name);
      if (version != 4.1 && (version < 2 || version > 2.2))
        in.refuse(fmt::format("Gmsh's format {} is not supported. Save the mesh in format 4.1 or "
                              "2.2: gmsh FILE -save -format msh41.",
                              name));
      in.integer();
      const std::int64_t data_size = in.integer();
      in.end_line();

      if (in.binary)
        {
          // The number 1 shows the byte order.
          in.big_endian          = false;
          const std::int64_t one = in.value<Int>();
          in.big_endian          = one == 1 << 24;
          if (data_size != 8 || (one != 1 && !in.big_endian))
            in.refuse(
              "The binary header is damaged, or from a 32-bit Gmsh. Save the mesh as text.");
        }
      return static_cast<unsigned int>(version);
    }


    std::string
    to_name(const std::string_view bytes, const std::string &file)
    {
      return std::string(unquote(plain_characters(decode_text(bytes, file))));
    }


    void
    read_names(Scanner &in, ElementList &list)
    {
      for (std::size_t n = in.count(); n > 0; --n)
        if (const std::int64_t first = in.integer(); to_number(in.peek()))
          {
            const std::int64_t id   = in.integer();
            list.names[{first, id}] = to_name(in.rest_of_line(), list.file);
          }
        else // format 2.0 gives no dimension
          {
            const std::string name = to_name(in.rest_of_line(), list.file);
            for (unsigned int dim = 0; dim <= 3; ++dim)
              list.names[{dim, first}] = name;
          }
    }


    /// Finds out whether the faces' entities come from a drawing. Those of a converter do not: it
    /// copies the group's id into the entity's, or gives all elements one entity.
    class EntityRecord
    {
    public:
      void
      add(const std::int64_t group, const std::int64_t entity, ElementList &list)
      {
        Element &element = list.elements.back();
        element.entity   = static_cast<int>(entity);
        if (element.type->shape->dim + 1 != list.dim)
          return;
        first_entity             = first_entity == 0 ? entity : first_entity;
        differ                   = differ || entity != first_entity;
        are_own                  = are_own || entity != group;
        list.has_smooth_entities = differ && are_own;
      }

    private:
      std::int64_t first_entity = 0;
      bool         differ = false, are_own = false;
    };


    void
    read_elements_1(Scanner &in, ElementList &list)
    {
      list.repeats_cells = true;

      EntityRecord entities;
      for (std::size_t n = in.count(); n > 0; --n)
        {
          const std::int64_t tag  = in.integer();
          const ElementType &type = element_type(in.integer(), in);
          list.add_element(tag, type, in);
          const std::int64_t group = read_group_id(in);
          list.add_to_group(group, in);
          entities.add(group, in.integer(), list);
          if (in.count() != type.nodes.size())
            in.refuse("The count of nodes does not fit the element's type. Export the mesh again.");
          for (std::size_t i = 0; i < type.nodes.size(); ++i)
            list.connect(in.integer(), in);
          in.end_line();
        }
    }


    void
    read_nodes_22(Scanner &in, ElementList &list, const bool parametric)
    {
      const std::size_t n_nodes = in.count();
      in.end_line();
      for (std::size_t n = 0; n < n_nodes; ++n)
        {
          const std::int64_t tag = in.value<Int>();
          list.add_node(tag, {in.value<double>(), in.value<double>(), in.value<double>()}, in);
          if (parametric)
            {
              const std::int64_t dim = in.value<Int>();
              in.value<Int>(); // entity
              in.skip<double>(dim < 3 ? dim : 0);
            }
          in.end_record();
        }
    }


    void
    read_elements_22(Scanner &in, ElementList &list)
    {
      list.repeats_cells = true;

      const std::size_t n_elements = in.count();
      in.end_line();

      EntityRecord           entities;
      std::set<std::int64_t> partitions; // of the cells

      // Text gives the type and the number of tags on each line, binary once for a block.
      std::int64_t type = 0, n_tags = 0, left_in_block = 0;
      for (std::size_t n = 0; n < n_elements; ++n, --left_in_block)
        {
          while (in.binary && left_in_block <= 0)
            {
              type          = in.value<Int>();
              left_in_block = in.value<Int>();
              n_tags        = in.value<Int>();
            }
          const std::int64_t tag = in.value<Int>();
          if (!in.binary)
            {
              type   = in.integer();
              n_tags = in.integer();
            }

          list.add_element(tag, element_type(type, in), in);
          // The group, the entity, the number of partitions, and the one that owns the element.
          std::array<std::int64_t, 4> tags = {};
          for (std::int64_t i = 0; i < std::min<std::int64_t>(n_tags, tags.size()); ++i)
            tags[i] = i == 0 ? read_group_id(in) : in.value<Int>();
          in.skip<Int>(std::max<std::int64_t>(n_tags, tags.size()) - tags.size());

          if (n_tags > 0)
            list.add_to_group(tags[0], in);
          entities.add(tags[0], tags[1], list);
          if (list.elements.back().type->shape->dim == list.dim)
            partitions.insert(tags[2] > 0 ? tags[3] : 0);

          for (std::size_t i = list.elements.back().type->nodes.size(); i > 0; --i)
            list.connect(in.value<Int>(), in);
          in.end_record();
        }
      if (partitions.size() == 1 && *partitions.begin() > 0)
        list.refuse_partition();
    }


    void
    read_entities_41(Scanner &in, ElementList &list, Entities &entities, const bool partitioned)
    {
      const std::int64_t n_partitions = partitioned ? in.value<Size>() : 1;
      for (std::int64_t n_ghosts = partitioned ? in.value<Size>() : 0; n_ghosts > 0; --n_ghosts)
        in.skip<Int>(2);

      // The partitions that have entities of their own.
      std::set<std::int64_t> present;

      const std::array counts = {
        in.value<Size>(), in.value<Size>(), in.value<Size>(), in.value<Size>()};
      for (unsigned int dim = 0; dim < counts.size(); ++dim)
        for (std::int64_t n = 0; n < counts[dim]; ++n)
          {
            std::vector<std::int64_t> &groups     = entities[{dim, in.value<Int>()}];
            std::int64_t               parent_dim = dim;
            if (partitioned)
              {
                parent_dim = in.value<Int>();
                in.value<Int>(); // parent
                if (const std::int64_t n_sharers = in.value<Size>(); n_sharers == 1)
                  present.insert(in.value<Int>());
                else
                  in.skip<Int>(n_sharers);
              }

            in.skip<double>(dim == 0 ? 3 : 6); // bounding box

            for (std::int64_t n_groups = in.value<Size>(); n_groups > 0; --n_groups)
              groups.push_back(read_group_id(in));
            // A cut between partitions lists the groups of the entity that it cuts.
            if (parent_dim != dim)
              groups.clear();
            if (std::count(groups.begin(), groups.end(), 0) > 0)
              list.names.try_emplace({dim, 0});
            if (dim > 0)
              in.skip<Int>(in.value<Size>()); // bounding entities
          }

      if (present.size() == 1 && n_partitions > 1)
        list.refuse_partition();
      // Converters write no points.
      list.has_smooth_entities = counts[0] > 0;
    }


    void
    read_nodes_41(Scanner &in, ElementList &list)
    {
      const std::int64_t n_blocks = in.value<Size>();
      in.skip<Size>(3); // total, lowest and highest tag
      for (std::int64_t block = 0; block < n_blocks; ++block)
        {
          const Entity entity     = {in.value<Int>(), in.value<Int>()};
          const bool   parametric = in.value<Int>() != 0;

          std::vector<std::int64_t> tags;
          for (std::int64_t n = in.value<Size>(); n > 0; --n)
            tags.push_back(in.value<Size>());
          for (const std::int64_t tag : tags)
            {
              list.add_node(tag, {in.value<double>(), in.value<double>(), in.value<double>()}, in);
              list.node_entities.push_back(entity);
              in.skip<double>(parametric ? entity.dim : 0);
              in.end_record();
            }
        }
    }


    void
    read_elements_41(Scanner &in, ElementList &list, Entities &entities)
    {
      const std::int64_t n_blocks = in.value<Size>();
      in.skip<Size>(3); // total, lowest and highest tag
      for (std::int64_t block = 0; block < n_blocks; ++block)
        {
          const Entity                     entity = {in.value<Int>(), in.value<Int>()};
          const std::vector<std::int64_t> &groups = entities[{entity.dim, entity.tag}];
          const ElementType               &type   = element_type(in.value<Int>(), in);
          for (std::int64_t n = in.value<Size>(); n > 0; --n)
            {
              list.add_element(in.value<Size>(), type, in);
              list.elements.back().entity = static_cast<int>(entity.tag);
              for (const std::int64_t id : groups)
                list.add_to_group(id, in);
              for (std::size_t i = 0; i < type.nodes.size(); ++i)
                list.connect(in.value<Size>(), in);
              in.end_record();
            }
        }
    }


    /// The cell arrays or the point arrays of a file. One may be spread over several sections.
    class Arrays
    {
    public:
      explicit Arrays(const bool are_at_nodes)
        : are_at_nodes(are_at_nodes)
      {
      }


      /// Reads a section up to its end, if the array is asked for.
      bool
      read(Scanner &in, ElementList &list)
      {
        std::string name;
        for (std::size_t i = 0, n = in.count(); i < n; ++i)
          if (const std::string_view line = in.filled_line(); i == 0)
            name = to_name(line, list.file);
        if (!(are_at_nodes ? list.meet_point_array(name) : list.meet_array(name)))
          return false;

        for (std::size_t n_reals = in.count(); n_reals > 0; --n_reals)
          in.word();
        std::vector<std::size_t> header; // the time step, the components, the entries
        for (std::size_t n = in.count(); n > 0; --n)
          header.push_back(in.count());
        in.end_line();
        if (header.size() < 3 || header[1] == 0 || header[1] > 9)
          in.refuse("The header of an array is damaged. Export the mesh again.");

        std::vector<CellArray> &arrays = are_at_nodes ? list.point_arrays : list.arrays;
        const auto [entry, is_new]     = known.try_emplace(name, arrays.size(), header[0]);
        const auto [a, step]           = entry->second;
        if (is_new)
          arrays.push_back({name, header[1], {}});
        if (step != header[0] || arrays[a].n_components != header[1])
          {
            list.refuse_slip(
              in.line(),
              fmt::format("The array {} has several steps. Save only the one that you mean.",
                          excerpt(name)));
            return false;
          }
        read_values(in, header[2], list, arrays[a]);
        return true;
      }

    private:
      void
      read_values(Scanner           &in,
                  const std::size_t  n_entries,
                  const ElementList &list,
                  CellArray         &array)
      {
        if (!index)
          index = are_at_nodes ? list.node_index : list.index_elements();
        array.values.resize(
          (are_at_nodes ? list.nodes.size() : list.elements.size()) * array.n_components, NAN);
        for (std::size_t n = 0; n < n_entries; ++n)
          {
            // A view may cover elements that were not saved.
            const unsigned int e = index->find(in.value<Int>());
            for (std::size_t c = 0; c < array.n_components; ++c)
              if (const double value = in.binary ? in.value<double>() : in.number_or_gap();
                  e != no_index)
                array.values[e * array.n_components + c] = value;
          }
      }

      const bool              are_at_nodes;
      std::optional<TagIndex> index;
      /// By name: the place among the list's arrays, and the time step.
      std::map<std::string, std::pair<std::size_t, std::size_t>> known;
    };


    bool
    is_binary(const std::string_view bytes)
    {
      Scanner in(bytes.substr(0, 1024), "");
      if (!in.accept("$MeshFormat") || in.at_end())
        return false;
      in.word();
      return in.accept("1");
    }


    bool
    is_text(Scanner &in)
    {
      return starts_with(in.peek(), "$");
    }


    void
    read(Scanner &in, ElementList &list)
    {
      unsigned int version = starts_with(in.peek(), "$no") && in.peek() != "$nodes" ? 1 : 0;
      Entities     entities;
      Arrays       of_elements(false), of_nodes(true);
      while (!in.at_end())
        {
          const std::string_view header  = in.word();
          const std::string      section = lower_case(header);
          if (section[0] != '$')
            in.refuse(fmt::format("Expected a section such as $Nodes but found {}. Export the mesh "
                                  "again.",
                                  excerpt(header)));
          const std::string end = "$End" + std::string(header.substr(1));
          in.rest_of_line();

          bool is_read = true;
          if (section == "$meshformat")
            version = read_format(in);
          else if (version == 0 && section != "$comments")
            in.refuse("The file does not start with $MeshFormat. Save the mesh in Gmsh's format "
                      "4.1 or 2.2: gmsh FILE -save -format msh41.");
          else if (section == "$physicalnames")
            read_names(in, list);
          else if (version == 1 && (section == "$nod" || section == "$noe"))
            read_nodes_22(in, list, false);
          else if (version == 1 && section == "$elm")
            read_elements_1(in, list);
          else if (version == 2 && (section == "$nodes" || section == "$parametricnodes"))
            read_nodes_22(in, list, section == "$parametricnodes");
          else if (version == 2 && section == "$elements")
            read_elements_22(in, list);
          else if (section == "$entities" || section == "$partitionedentities")
            {
              if (!list.elements.empty())
                in.refuse("The entities must come before $Elements. Export the mesh again.");
              read_entities_41(in, list, entities, section == "$partitionedentities");
            }
          else if (section == "$nodes")
            read_nodes_41(in, list);
          else if (section == "$elements")
            read_elements_41(in, list, entities);
          else
            is_read = (section == "$elementdata" && of_elements.read(in, list)) ||
                      (section == "$nodedata" && of_nodes.read(in, list));

          if (is_read)
            in.expect(end);
          else
            for (const std::string marker = lower_case(end);
                 lower_case(in.rest_of_line()).find(marker) == std::string::npos;)
              ;
        }
      if (!list.has_smooth_entities || list.node_entities.size() != list.nodes.size())
        list.node_entities.clear();
    }
  } // namespace


  /// MSH 1, 2 and 4.1.
  extern const Format gmsh = {"Gmsh", is_binary, is_text, read};
} // namespace fve::formats
