#include <fve/formats/readers/abaqus_sets.h>
#include <fve/formats/text.h>

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    /// Groups are numbered in this order, so that the names that users chose get the lowest ids.
    enum class Kind
    {
      material_or_surface,
      element_set,
      element_block,
      internal
    };


    struct Set
    {
      std::string               name;
      Kind                      kind;
      std::vector<unsigned int> elements;
    };


    /// The named sets of a deck.
    struct Sets
    {
      TagIndex         element_index;
      std::vector<Set> sets;
      /// Indices of element sets, by whether they are the assembly's and by name in lower case.
      std::map<std::pair<bool, std::string>, std::size_t> by_name;
      std::string                                         instance; ///< "part-1-1."
      /// How many more members may be visited. Sets of sets could otherwise grow exponentially.
      std::size_t budget = 0;

      void
      spend(const std::size_t n, const Scanner &in)
      {
        if (n > budget)
          in.refuse(fmt::format("The elements are in over {} sets each. Export fewer sets.",
                                max_groups_per_element));
        budget -= n;
      }

      /// The element set that a block defines or adds to.
      Set &
      defined_by(const AbaqusBlock &block, Kind kind)
      {
        std::string       name  = block.parameter("elset");
        const std::string lower = lower_case(name);
        const auto [entry, is_new] =
          by_name.emplace(std::pair(block.in_assembly, lower), sets.size());
        if (is_new)
          {
            if (block.in_assembly && by_name.count({false, lower}) == 1)
              name = "Assembly." + name;
            // Cubit builds the surface SS1 from sets such as SS1_E2.
            if (block.parameters.count("internal") == 1 ||
                (starts_with(lower, "ss") && lower[2] >= '0' && lower[2] <= '9' &&
                 lower.find('_') != lower.npos))
              kind = Kind::internal;
            sets.push_back({name, kind, {}});
          }
        return sets[entry->second];
      }

      /// The elements that a number or the name of a set stands for.
      std::vector<unsigned int>
      members(const std::string_view field, const AbaqusBlock &block)
      {
        std::string name        = lower_case(field);
        bool        in_assembly = block.in_assembly && block.parameters.count("instance") == 0;
        if (!instance.empty() && starts_with(name, instance))
          {
            name.erase(0, instance.size());
            in_assembly = false;
          }

        for (const bool scope : {in_assembly, !in_assembly})
          if (const auto entry = by_name.find({scope, name}); entry != by_name.end())
            {
              spend(sets[entry->second].elements.size(), block.data);
              return sets[entry->second].elements;
            }
        if (!to_number(name))
          block.data.refuse(
            fmt::format("There is no element set {}. Define it before its use.", excerpt(field)));

        // Sets may list elements that were left out of the file.
        const unsigned int element = element_index.find(block.data.to_integer(name));
        return element == no_index ? std::vector<unsigned int>() : std::vector{element};
      }
    };


    void
    read_element_set(AbaqusBlock &block, Sets &sets)
    {
      const Scanner             &in       = block.data;
      std::vector<unsigned int> &elements = sets.defined_by(block, Kind::element_set).elements;
      for (std::vector<std::string_view> fields; block.next_line(fields);)
        if (block.parameters.count("generate") == 1)
          {
            const std::int64_t first = in.to_integer(fields[0]);
            const std::int64_t last  = fields.size() > 1 ? in.to_integer(fields[1]) : -1;
            const std::int64_t step  = fields.size() > 2 ? in.to_integer(fields[2]) : 1;
            if (first < 0 || last < first || step < 1)
              in.refuse("GENERATE needs a first element, a last one and a positive step.");
            sets.spend((last - first) / step, in);
            for (std::int64_t i = 0; i <= (last - first) / step; ++i)
              if (const unsigned int e = sets.element_index.find(first + i * step); e != no_index)
                elements.push_back(e);
          }
        else
          for (const std::string_view field : fields)
            if (!field.empty())
              for (const unsigned int element : sets.members(field, block))
                elements.push_back(element);
    }


    /// Adds the face of a cell that a label such as S2 names. False if it names none.
    bool
    add_face(const Element cell, const std::string &label, ElementList &list)
    {
      using namespace shapes;
      static const std::map<const Shape *, std::vector<std::string_view>> faces = {
        {&triangle, {"01", "12", "20"}},
        {&quadrilateral, {"01", "12", "23", "30"}},
        {&tetrahedron, {"012", "031", "132", "230"}},
        {&prism, {"012", "354", "0341", "1452", "2530"}},
        {&hexahedron, {"0123", "4765", "0451", "1562", "2673", "3740"}}};
      static const std::array types = {
        ElementType(line), ElementType(triangle), ElementType(quadrilateral)};

      const auto shape = faces.find(cell.type->shape);
      if (shape == faces.end() || label.size() != 2 || (label[0] != 's' && label[0] != 'e') ||
          std::size_t(label[1] - '1') >= shape->second.size())
        return false;

      const std::string_view face = shape->second[label[1] - '1'];
      list.elements.push_back(
        {&types[face.size() - 2], cell.tag, list.connectivity.size(), cell.line});
      for (const char vertex : face)
        list.connectivity.push_back(list.node(cell, vertex - '0'));
      return true;
    }


    void
    read_surface(AbaqusBlock &block, const unsigned int dim, Sets &sets, ElementList &list)
    {
      Set               surface = {block.parameter("name"), Kind::material_or_surface, {}};
      const std::string type    = lower_case(block.parameter("type"));

      bool has_faces = (type.empty() || type == "element") && block.parameter("combine").empty() &&
                       block.parameters.count("crop") == 0;
      for (std::vector<std::string_view> fields; has_faces && block.next_line(fields);)
        for (const unsigned int e : sets.members(fields[0], block))
          if (list.elements[e].type->shape->dim < dim)
            surface.elements.push_back(e);
          else if (fields.size() > 1 && add_face(list.elements[e], lower_case(fields[1]), list))
            surface.elements.push_back(list.elements.size() - 1);
          else
            has_faces = false;

      if (has_faces)
        sets.sets.push_back(std::move(surface));
      else
        list.remarks.push_back(
          fmt::format("The surface {} is ignored, since it does not list faces "
                      "of elements, such as S1.",
                      excerpt(surface.name)));
    }


    /// The n of a name such as EB7, or 0.
    int
    number_after(const std::string_view prefix, const std::string &name)
    {
      const std::string digits = starts_with(name, prefix) ? name.substr(prefix.size()) : "";
      const bool        is_id  = !digits.empty() && digits.size() < 10 &&
                         digits.find_first_not_of("0123456789") == digits.npos;
      return is_id ? std::stoi(digits) : 0;
    }


    /// Numbers the sets that have elements of one dimension. Sets of one name are one group.
    void
    add_groups(const std::vector<Set> &sets, const unsigned int dim, ElementList &list)
    {
      const auto has_dim = [&](const unsigned int e) {
        return list.elements[e].type->shape->dim == dim;
      };
      std::vector<const Set *> used;
      for (const Set &set : sets)
        if (set.kind != Kind::internal &&
            std::any_of(set.elements.begin(), set.elements.end(), has_dim))
          used.push_back(&set);
      std::stable_sort(
        used.begin(), used.end(), [](const Set *a, const Set *b) { return a->kind < b->kind; });

      // Cubit, Gmsh and Abaqus/CAE write ids into names.
      std::map<std::string, int> ids;
      int                        last_id = 0;
      for (const char *prefix :
           {"eb", "ss", "physicalline", "physicalsurface", "physicalvolume", "material-"})
        for (const Set *set : used)
          if (const int id = number_after(prefix, lower_case(set->name));
              id > 0 && list.names.emplace(std::pair(dim, id), set->name).second)
            {
              ids[lower_case(set->name)] = id;
              last_id                    = std::max(last_id, id);
            }

      for (const Set *set : used)
        {
          int &id = ids[lower_case(set->name)];
          if (id == 0)
            {
              id                    = ++last_id;
              list.names[{dim, id}] = set->name;
            }
          for (const unsigned int e : set->elements)
            if (has_dim(e))
              list.memberships.emplace_back(e, id);
        }
    }
  } // namespace


  void
  read_abaqus_groups(std::vector<AbaqusBlock>        &blocks,
                     const std::vector<unsigned int> &first_elements,
                     const unsigned int               dim,
                     ElementList                     &list)
  {
    Sets sets;
    sets.budget = max_groups_per_element * (list.elements.size() + 1000);
    for (unsigned int e = 0; e < list.elements.size(); ++e)
      if (const Element &element = list.elements[e]; !sets.element_index.insert(element.tag, e))
        refuse_file(list.file,
                    element.line,
                    fmt::format("Element {} is defined twice. Give each element its own number.",
                                element.tag));

    for (std::size_t b = 0; b < blocks.size(); ++b)
      if (AbaqusBlock &block = blocks[b]; block.keyword == "instance")
        sets.instance = lower_case(block.parameter("name")) + '.';
      else if (block.keyword == "elset")
        read_element_set(block, sets);
      else if (block.keyword == "element" && !block.parameter("elset").empty())
        {
          Set &set = sets.defined_by(block, Kind::element_block);
          for (unsigned int e = first_elements[b]; e < first_elements[b + 1]; ++e)
            set.elements.push_back(e);
        }

    for (AbaqusBlock &block : blocks)
      if (block.keyword == "surface")
        read_surface(block, dim, sets, list);
      else if ((block.keyword == "solidsection" || block.keyword == "shellsection") &&
               !block.parameter("material").empty())
        sets.sets.push_back({block.parameter("material"),
                             Kind::material_or_surface,
                             sets.members(block.parameter("elset"), block)});

    add_groups(sets.sets, dim, list);
    add_groups(sets.sets, dim - 1, list);
  }
} // namespace fve
