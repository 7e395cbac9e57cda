#include <fve/formats/readers/formats.h>
#include <fve/formats/match.h>
#include <fve/formats/mesh_file.h>
#include <fve/formats/orient.h>
#include <fve/formats/split.h>
#include <fve/formats/text.h>

#include <fmt/format.h>

#include <cmath>

namespace fve
{
  namespace
  {
    /// Whether the header is that of a binary Gmsh or VTK file.
    bool
    is_binary(const std::string_view bytes)
    {
      const std::string head = lower_case(bytes.substr(0, 1024));
      if (starts_with(head, "# vtk"))
        return head.find("\nbinary\n") != head.npos || head.find("\nbinary\r") != head.npos;

      Scanner in(head, "");
      if (!in.accept("$MeshFormat") || in.at_end())
        return false;
      in.word();
      return in.accept("1");
    }


    /// Whether the first line that is no comment holds five whole numbers.
    bool
    is_ucd(Scanner in)
    {
      while (starts_with(in.peek(), "#"))
        in.rest_of_line();
      for (unsigned int i = 0; i < 5; ++i)
        if (in.at_end() || in.word().find_first_not_of("0123456789") != std::string_view::npos)
          return false;
      return !in.at_end() && in.rest_of_line().empty();
    }


    ElementList
    read_elements(const std::string_view bytes, const std::string &file, const unsigned int dim)
    {
      const bool             binary  = is_binary(bytes);
      const std::string      text    = binary ? "" : plain_characters(decode_text(bytes, file));
      const std::string_view content = binary ? bytes : text;

      Scanner     in(content, file, binary);
      ElementList list;
      list.file = file;
      if (in.at_end())
        refuse_file(file, 0, "The mesh file is empty. Export it again.");
      else if (starts_with(in.peek(), "$"))
        read_gmsh(in, list);
      else if (starts_with(in.peek(), "*"))
        read_abaqus(in, list, dim);
      else if (starts_with(lower_case(trim(content).substr(0, 14)), "# vtk datafile"))
        read_vtk(in, list);
      else if (is_ucd(in))
        read_ucd(in, list);
      else
        refuse_file(file,
                    1,
                    "This is not a mesh in a known format: Gmsh 2.2 or 4.1, UCD, Abaqus or legacy "
                    "VTK. Export it as one of those. A .geo script is never run: mesh it with gmsh "
                    "first.");
      return list;
    }


    void
    check_dimension(const ElementList &list, const unsigned int dim)
    {
      unsigned int highest = 0;
      for (const Element &element : list.elements)
        highest = std::max(highest, element.type->shape->dim);

      if (highest > dim)
        refuse_file(
          list.file,
          0,
          fmt::format(
            "The mesh has {0}D cells, but Dimension is {1}. Set Dimension = {0}.", highest, dim));
      if (highest < dim)
        refuse_file(list.file,
                    0,
                    fmt::format("The file has no {0}D cells. {1}Gmsh saves only physical groups, "
                                "once there is one: add a Physical {2}, and mesh with gmsh -{0}.",
                                dim,
                                highest == 2 ? "It has 2D ones: if those are the mesh, set "
                                               "Dimension = 2. " :
                                               "",
                                dim == 2 ? "Surface" : "Volume"));
    }


    /// The indices of the elements of one dimension.
    std::vector<unsigned int>
    elements_of_dimension(const ElementList &list, const unsigned int dim)
    {
      std::vector<unsigned int> elements;
      for (unsigned int e = 0; e < list.elements.size(); ++e)
        if (list.elements[e].type->shape->dim == dim)
          elements.push_back(e);
      return elements;
    }


    /// Drops the z of a 2D mesh, which must be the same on all its cells.
    void
    flatten(ElementList &list, const std::vector<unsigned int> &cells)
    {
      Position low = list.nodes[list.node(list.elements[cells[0]], 0)], high = low;
      for (const unsigned int c : cells)
        for (unsigned int i = 0; i < list.elements[c].type->nodes.size(); ++i)
          for (unsigned int d = 0; d < 3; ++d)
            {
              const double x = list.nodes[list.node(list.elements[c], i)][d];
              low[d]         = std::min(low[d], x);
              high[d]        = std::max(high[d], x);
            }

      const double extent = std::max(high[0] - low[0], high[1] - low[1]);
      if (high[2] - low[2] > 1e-6 * extent + 1e-14 * std::abs(high[2]))
        refuse_file(list.file,
                    0,
                    fmt::format("Dimension is 2, but the mesh is not flat: z runs from {} to {}. "
                                "Draw it in the xy plane. If it is the skin of a body, add a "
                                "Physical Volume, mesh with gmsh -3 and set Dimension = 3.",
                                low[2],
                                high[2]));
      for (Position &node : list.nodes)
        node[2] = 0;
    }


    /// Keeps the first of the elements that have the same vertices, in the groups of them all.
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
      const auto is_repeat = [&](const unsigned int e) { return original[e] != e; };
      elements.erase(std::remove_if(elements.begin(), elements.end(), is_repeat), elements.end());
    }


    std::vector<unsigned int>
    tagged_faces(const ElementList &list, const unsigned int dim)
    {
      std::vector<bool> tagged(list.elements.size());
      for (const auto &membership : list.memberships)
        tagged[membership.first] = true;

      std::vector<unsigned int> faces       = elements_of_dimension(list, dim - 1);
      const auto                is_untagged = [&](const unsigned int f) { return !tagged[f]; };
      faces.erase(std::remove_if(faces.begin(), faces.end(), is_untagged), faces.end());
      return faces;
    }


    /// The label of each of these elements, adding to `labels` those that are new. The elements
    /// and the list's memberships are sorted.
    std::vector<unsigned int>
    assign_labels(const ElementList               &list,
                  const std::vector<unsigned int> &elements,
                  Labels                          &labels)
    {
      std::map<std::vector<int>, unsigned int> known;
      std::vector<unsigned int>                result;
      std::vector<int>                         ids;

      auto next = list.memberships.begin();
      for (const unsigned int e : elements)
        {
          while (next != list.memberships.end() && next->first < e)
            ++next;
          ids.clear();
          for (auto m = next; m != list.memberships.end() && m->first == e; ++m)
            if (ids.empty() || ids.back() != m->second)
              ids.push_back(m->second);
          if (ids.empty())
            ids.push_back(0);

          const auto [entry, is_new] = known.try_emplace(ids, labels.size());
          result.push_back(entry->second);
          if (!is_new)
            continue;
          labels.emplace_back();
          for (const int id : ids)
            {
              const auto name = list.names.find({list.elements[e].type->shape->dim, id});
              labels.back().push_back({id, name == list.names.end() ? "" : name->second});
            }
        }
      return result;
    }
  } // namespace


  MeshFile
  parse_mesh(const std::string_view bytes, const std::string &file, const unsigned int dim)
  {
    ElementList list = read_elements(bytes, file, dim);
    check_dimension(list, dim);

    std::vector<unsigned int> cells = elements_of_dimension(list, dim);
    std::vector<unsigned int> faces = tagged_faces(list, dim);
    if (dim == 2)
      flatten(list, cells);
    if (list.repeats_cells)
      merge_repeats(list, cells);
    merge_repeats(list, faces);

    MeshFile mesh;
    mesh.remarks          = list.remarks;
    const Parents parents = make_hypercubes(list, cells, faces, mesh);
    orient_cells(mesh, parents.of_cells, list);

    std::sort(list.memberships.begin(), list.memberships.end());
    mesh.boundaries  = {{Group()}};
    mesh.cell_labels = assign_labels(list, parents.of_cells, mesh.materials);
    mesh.face_labels = assign_labels(list, parents.of_faces, mesh.boundaries);
    return mesh;
  }
} // namespace fve
