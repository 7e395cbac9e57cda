#include "formats/checks/checks.h"
#include "formats/labels.h"
#include "formats/mesh_file.h"
#include "formats/orient.h"
#include "formats/point_array.h"
#include "formats/readers/formats.h"
#include "formats/repair.h"
#include "formats/split.h"
#include "formats/text.h"

#include <fmt/format.h>

#include <cmath>
#include <numeric>
#include <set>

namespace fve
{
  namespace
  {
    void
    check_dimension(const ElementList &list)
    {
      const unsigned int dim     = list.dim;
      unsigned int       highest = 0;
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


    /// The elements below the cells' dimension that are in a group, each once.
    std::vector<unsigned int>
    tagged_parts(ElementList &list)
    {
      std::vector<bool> tagged(list.elements.size());
      for (const auto &membership : list.memberships)
        tagged[membership.first] = true;

      std::vector<unsigned int> parts;
      for (unsigned int e = 0; e < list.elements.size(); ++e)
        if (tagged[e] && list.dim_of(e) < list.dim)
          parts.push_back(e);
      merge_repeats(list, parts);
      return parts;
    }


    bool
    is_at_nodes(const ElementList &list, const CellArray &array)
    {
      return std::any_of(list.point_arrays.begin(),
                         list.point_arrays.end(),
                         [&](const CellArray &one) { return &one == &array; });
    }


    std::vector<CellArray>
    requested_arrays(const ElementList &list, const std::vector<unsigned int> &cells)
    {
      std::vector<CellArray> arrays;
      for (const ArrayRequest &request : list.options.arrays)
        {
          const CellArray  &all = find_array(list, request);
          const std::size_t n   = all.n_components;
          CellArray        &own = arrays.emplace_back(CellArray{request.name, n, {}});
          if (is_at_nodes(list, all))
            own.points = std::make_shared<const PointArray>(list, cells);
          for (const std::size_t c : own.points ? own.points->nodes : cells)
            for (std::size_t i = c * n; i < (c + 1) * n; ++i)
              own.values.push_back(i < all.values.size() ? all.values[i] : NAN);
        }
      return arrays;
    }


    /// Keeps the marks of Dirichlet groups, and adds those of their faces.
    void
    keep_held_marks(MeshFile                        &mesh,
                    const std::vector<unsigned int> &labels,
                    const ElementList               &list)
    {
      std::vector<bool> holds;
      for (const std::vector<Group> &label : mesh.boundaries)
        holds.push_back(std::any_of(
          label.begin(), label.end(), [&](const Group &group) { return is_held(list, group.id); }));

      std::vector<Mark> marks;
      for (std::size_t m = 0; m < labels.size(); ++m)
        if (holds[labels[m]])
          marks.push_back({mesh.marks[m].vertices, labels[m]});
      for (std::size_t f = 0, n = 1U << (list.dim - 1); f < mesh.face_labels.size(); ++f)
        if (const unsigned int *first = &mesh.face_vertices[f * n]; holds[mesh.face_labels[f]])
          marks.push_back({{first, first + n}, mesh.face_labels[f]});
      mesh.marks = std::move(marks);
    }


    /// Lines or faces within the mesh conduct in other programs, if they have a material or data of
    /// their own.
    void
    refuse_fractures(const ElementList &list, const ElementFaces &faces)
    {
      std::set<unsigned int> conducting, held;
      for (const auto &[e, id] : list.memberships)
        if (const unsigned int dim = list.dim_of(e); dim > 0 && dim < list.dim)
          {
            const auto is_named = [&, id = id](const std::vector<std::string> &names) {
              const auto name = list.names.find({dim, id});
              return std::any_of(names.begin(), names.end(), [&](const std::string &given) {
                return name != list.names.end() && lower_case(given) == lower_case(name->second);
              });
            };
            if (is_held(list, id) || is_named(list.options.dirichlet_groups))
              held.insert(e);
            else if (list.faces_have_materials || is_named(list.options.materials))
              conducting.insert(e);
          }
      for (const ArrayRequest &request : list.options.arrays)
        {
          const CellArray &array = find_array(list, request);
          if (is_at_nodes(list, array))
            continue;
          for (std::size_t i = 0;
               i < std::min(array.values.size(), list.elements.size() * array.n_components);
               ++i)
            if (const unsigned int e = i / array.n_components;
                list.dim_of(e) > 0 && list.dim_of(e) < list.dim && array.values[i] > 0 &&
                held.count(e) == 0)
              conducting.insert(e);
        }
      if (conducting.empty())
        return;

      std::set<unsigned int> outer_nodes;
      std::set<FaceVertices> inner_faces;
      for (const ElementFace &face : faces.outer)
        for (const unsigned int node :
             key_of(list, list.elements[face.element], face.vertices(list)))
          outer_nodes.insert(node);
      for (const auto &[face, other] : faces.inner)
        inner_faces.insert(key_of(list, list.elements[face.element], face.vertices(list)));
      for (const unsigned int e : conducting)
        {
          const Element            &element = list.elements[e];
          std::vector<unsigned int> vertices(element.type->shape->vertices.size());
          std::iota(vertices.begin(), vertices.end(), 0);
          if (inner_faces.count(key_of(list, element, vertices)) > 0 ||
              (list.dim_of(e) + 1 < list.dim && outer_nodes.count(list.node(element, 0)) *
                                                    outer_nodes.count(list.node(element, 1)) ==
                                                  0))
            return list.refuse_unless_ignored(
              "lines",
              element.line,
              fmt::format(
                "The {} is a {} inside the mesh with a material or data of its own, as for a "
                "fracture. Such cells conduct nothing here: mesh them as thin cells.",
                list.describe(element),
                list.dim_of(e) == 1 ? "line" : "face"));
        }
    }


    /// Gmsh meshes a point or curve apart from the cells, unless it is told to embed it.
    void
    refuse_loose_parts(ElementList &list, const Parents &parents)
    {
      std::set<unsigned int> attached(parents.of_faces.begin(), parents.of_faces.end());
      attached.insert(parents.of_marks.begin(), parents.of_marks.end());
      std::set<int> seen;
      for (const auto &[e, id] : list.memberships)
        if (const Element &element = list.elements[e]; element.type->shape->dim < list.dim &&
                                                       attached.count(e) == 0 &&
                                                       seen.insert(id).second && is_held(list, id))
          list.refuse_slip(
            element.line,
            fmt::format(
              "The {} of a group with a value or a Source is part of no cell, so it holds nothing. "
              "Embed it in the mesh; in Gmsh, with BooleanFragments or as in "
              "Point{{1}} In Surface{{1}}.",
              list.describe(element)));
    }
  } // namespace


  MeshFile
  parse_mesh(const std::string_view bytes,
             const std::string     &file,
             const unsigned int     dim,
             const MeshOptions     &options)
  {
    ElementList list;
    list.file    = file;
    list.dim     = dim;
    list.options = options;
    read_elements(bytes, list);
    check_dimension(list);
    for (const auto &entry : list.names)
      require_utf8(entry.second, {file, ""});
    for (const NodeSet &set : list.node_sets)
      require_utf8(set.name, {file, ""});
    if (!options.material_array.name.empty())
      {
        const CellArray &ids = find_array(list, options.material_array);
        if (is_at_nodes(list, ids))
          options.material_array.origin.refuse(
            "this is an array of the points.\n  Name one of the cells.");
        take_groups_from(ids, list);
      }

    std::vector<unsigned int> cells;
    for (unsigned int e = 0; e < list.elements.size(); ++e)
      if (list.dim_of(e) == dim)
        cells.push_back(e);

    if (dim == 2)
      flatten(list, cells);
    if (list.options.merge_nodes.value_or(false) || list.piece_starts.size() > 1)
      merge_nodes(list, cells);
    reshape_collapsed(list);
    if (list.repeats_cells)
      merge_repeats(list, cells);

    const ElementFaces faces = match_faces(list, cells);
    refuse_fractures(list, faces);
    unify_boundary_groups(list);
    add_node_sets(list, cells, faces);

    MeshFile      mesh;
    const Parents parents = make_hypercubes(list, cells, tagged_parts(list), mesh);
    orient_cells(mesh, parents.of_cells, list);

    std::sort(list.memberships.begin(), list.memberships.end());
    mesh.boundaries  = {{no_group(list, dim - 1)}};
    mesh.cell_labels = assign_labels(list, parents.of_cells, mesh.materials);
    mesh.face_labels = assign_labels(list, parents.of_faces, mesh.boundaries);
    keep_held_marks(mesh, assign_labels(list, parents.of_marks, mesh.boundaries), list);
    refuse_loose_parts(list, parents);

    std::vector<unsigned int> labels(list.elements.size());
    for (std::size_t c = 0; c < parents.of_cells.size(); ++c)
      labels[parents.of_cells[c]] = mesh.cell_labels[c];
    mesh.bulges = check_mesh(list, cells, faces, labels, !mesh.curved_points.empty());

    mesh.facet_misfit = list.facet_misfit;
    mesh.arrays       = requested_arrays(list, cells);
    mesh.array_names  = list.array_names;
    mesh.log.add(list.log);
    return mesh;
  }
} // namespace fve
