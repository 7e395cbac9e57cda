#include "formats/readers/abaqus_catalog.h"
#include "formats/text.h"

#include <fmt/format.h>

namespace fve::abaqus
{
  namespace
  {
    /// The face of Shape::faces that a label such as S2 names, or no_index. Abaqus calls a shell's
    /// edges E1, E2, ..., and CalculiX S3, S4, ..., after its two sides.
    unsigned int
    face_number(const std::string &label, const Shape &shape, const bool is_shell)
    {
      if (label.size() != 2 || (label[0] != 's' && label[0] != 'e'))
        return no_index;
      const unsigned int number = label[1] - (is_shell && label[0] == 's' ? '3' : '1');
      return number < shape.faces.size() ? number : no_index;
    }


    /// Adds the faces that a *Surface lists. Returns false if it lists something else.
    bool
    read_faces(Block &block, Model &model, Set &surface, ElementList &list)
    {
      for (std::vector<std::string_view> fields; block.next_line(fields);)
        {
          const std::string label = fields.size() > 1 ? lower_case(unquote(fields[1])) : "";
          // Cubit, whose sets end in their label, numbers a shell's edges as a plane element's.
          const std::string set      = lower_case(fields[0]);
          const bool        is_cubit = starts_with(set, "ss") && set.find('_' + label) != set.npos;
          for (const unsigned int e : model.elements.members(fields[0], block))
            {
              const Shape       &shape  = *list.elements[e].type->shape;
              const unsigned int number = face_number(label, shape, model.is_shell[e] && !is_cubit);
              if (shape.dim >= list.dim && number == no_index)
                return false;
              surface.members.push_back(
                shape.dim < list.dim ? e : list.add_part(e, shape.faces[number]));
            }
        }
      return true;
    }


    void
    read_surface(Block &block, Model &model, ElementList &list)
    {
      Set surface = {block.parameter("name"), Kind::material_or_surface, block.scope, {}};
      const std::string type    = lower_case(block.parameter("type"));
      const bool        is_list = !block.has("combine") && !block.has("crop");
      if (is_list && type == "node")
        {
          for (std::vector<std::string_view> fields; block.next_line(fields);)
            for (const unsigned int node : model.nodes.members(fields[0], block))
              surface.members.push_back(node);
          model.nodes.sets.push_back(std::move(surface));
        }
      else if (is_list && (type.empty() || type == "element") &&
               read_faces(block, model, surface, list))
        model.elements.sets.push_back(std::move(surface));
      else
        list.log.note(fmt::format("The surface {} is ignored, since it does not list faces of "
                                  "solid elements or edges of plane ones.",
                                  excerpt(surface.name)));
    }


    void
    read_node_set(Block &block, Model &model, const ElementList &list)
    {
      model.nodes.read_set(block);
      if (!block.has("elset"))
        return;
      Set &set = model.nodes.sets[model.nodes.set_of(block, Kind::set)];
      for (const unsigned int e : model.elements.members_of_set(block.parameter("elset"), block))
        for (unsigned int v = 0; v < list.elements[e].type->shape->vertices.size(); ++v)
          set.members.push_back(list.node(list.elements[e], v));
    }


    /// Makes a group of each material, and says what else in the sections is not followed.
    void
    read_sections(Model &model, ElementList &list)
    {
      std::map<double, std::size_t> thicknesses; // with the line of each
      std::size_t                   thin_line = 0;
      for (Block &block : model.deck.blocks)
        {
          if (block.keyword != "solidsection" && block.keyword != "shellsection" &&
              block.keyword != "membranesection" && block.keyword != "beamsection")
            continue;
          const bool has_material = !block.parameter("material").empty();
          if (!has_material && block.parameter("elset").empty())
            continue;
          const std::size_t line    = block.data.line();
          const Set         section = {block.parameter("material"),
                                       Kind::material_or_surface,
                                       0,
                                       model.elements.members_of_set(block.parameter("elset"), block)};
          if (section.members.empty())
            continue;
          if (has_material && block.keyword != "beamsection")
            model.elements.sets.push_back(section);

          std::vector<std::string_view> fields;
          const double thickness = block.next_line(fields) ? to_number(fields[0]).value_or(1) : 1;
          if (list.dim_of(section.members[0]) < list.dim)
            thin_line = thin_line == 0 ? line : thin_line;
          else if (list.dim == 2 && !list.options.axisymmetric.value_or(false))
            thicknesses.emplace(thickness, line);
        }

      if (thin_line != 0)
        list.refuse_unless_ignored(
          "lines",
          thin_line,
          "This section makes rods or shells conduct, but they only mark boundaries here. "
          "Mesh them as thin cells, or remove the section.");
      if (thicknesses.size() > 1)
        list.refuse_unless_ignored(
          "thickness",
          thicknesses.rbegin()->second,
          fmt::format("The sections' thickness varies from {} to {}, but all cells are "
                      "solved as equally thick. Multiply each material's Diffusion and "
                      "Source by its thickness.",
                      thicknesses.begin()->first,
                      thicknesses.rbegin()->first));
      else if (!thicknesses.empty() && thicknesses.begin()->first != 1)
        list.log.note(fmt::format("The deck's thickness of {} is not used: flows are those through "
                                  "a unit of thickness.",
                                  thicknesses.begin()->first));
    }


    /// The set NAME of a part covers all its instances, and INSTANCE.NAME is that of one.
    void
    name_by_instance(std::vector<Set> &sets, const Deck &deck)
    {
      for (std::size_t s = 0, n = sets.size(); s < n; ++s)
        if (Set set = sets[s]; set.scope > 0 && set.kind != Kind::internal)
          {
            set.name = deck.scopes[set.scope] + '.' + set.name;
            set.kind = Kind::instance;
            sets.push_back(std::move(set));
          }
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
      const auto has_dim = [&](const unsigned int e) { return list.dim_of(e) == dim; };
      std::vector<const Set *> used;
      for (const Set &set : sets)
        if (set.kind != Kind::internal &&
            std::any_of(set.members.begin(), set.members.end(), has_dim))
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
          for (const unsigned int e : set->members)
            if (has_dim(e))
              list.memberships.emplace_back(e, id);
        }
    }
  } // namespace


  void
  read_groups(Model &model, ElementList &list)
  {
    for (Block &block : model.deck.blocks)
      if (block.keyword == "elset")
        model.elements.read_set(block);
    for (Block &block : model.deck.blocks)
      if (block.keyword == "nset")
        read_node_set(block, model, list);
    for (Block &block : model.deck.blocks)
      if (block.keyword == "surface")
        read_surface(block, model, list);
    read_sections(model, list);

    std::vector<Set> &sets = model.elements.sets;
    if (const std::vector<std::string> &scopes = model.deck.scopes; scopes.size() > 2)
      {
        name_by_instance(sets, model.deck);
        name_by_instance(model.nodes.sets, model.deck);
        const std::size_t first = sets.size();
        for (const std::string &name : scopes)
          sets.push_back({name, name.empty() ? Kind::internal : Kind::instance, 0, {}});
        for (unsigned int e = 0; e < model.scopes.size(); ++e)
          if (list.dim_of(e) == list.dim)
            sets[first + model.scopes[e]].members.push_back(e);
      }

    for (unsigned int dim = 0; dim <= list.dim; ++dim)
      add_groups(sets, dim, list);
    for (Set &set : model.nodes.sets)
      if (set.kind != Kind::internal && !set.members.empty())
        list.node_sets.push_back({set.name, 0, std::move(set.members)});
  }
} // namespace fve::abaqus
