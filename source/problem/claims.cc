#include "base/threads.h"
#include "formats/text.h"
#include "mesh/marks.h"
#include "problem/claims.h"
#include "problem/evaluate_in_cell.h"
#include "problem/group_index.h"
#include "problem/sources.h"
#include "problem/where.h"

#include <fmt/format.h>

#include <map>
#include <numeric>
#include <set>

// Materials claim cells just as boundaries claim faces. With n subsections, the first of which is
// the fallback, part s < n is what subsection s claims, and part n + l is what nothing claims
// among the items with label l.

namespace fve
{
  namespace
  {
    bool
    is_named_in_mesh(const Material &material)
    {
      return !material.where;
    }


    bool
    is_named_in_mesh(const Boundary &boundary)
    {
      return !boundary.where && !boundary.is_of_source;
    }


    /// For each subsection, the labels that its name claims.
    template <typename Section>
    std::vector<std::set<unsigned int>>
    claim_labels(const std::vector<Section> &sections, const Labels &labels)
    {
      const GroupIndex                    index(labels);
      std::vector<std::set<unsigned int>> claims(sections.size());
      for (std::size_t s = 1; s < sections.size(); ++s)
        if (is_named_in_mesh(sections[s]))
          claims[s] = index.labels_of(index.find(sections[s].name, sections[s].origin));
      return claims;
    }


    /// Writes each item's part, and returns each part's number of items on all processes.
    template <int dim, typename Section, typename LabelOf, typename CentreOf, typename CellOf>
    std::vector<double>
    claim(const std::vector<Section> &sections,
          const Labels               &labels,
          const Index                 n_owned,
          const Index                 n_local,
          const LabelOf              &label_of,
          const CentreOf             &centre_of,
          const CellOf               &cell_of,
          const Grid<dim>            &grid,
          Index                      *parts,
          std::vector<Origin>        &unmatched)
    {
      const Processes   &processes = grid.processes();
      const auto         claims    = claim_labels(sections, labels);
      std::vector<Index> by_label(labels.size());
      std::iota(by_label.begin(), by_label.end(), sections.size());
      for (std::size_t s = 1; s < sections.size(); ++s)
        for (const unsigned int label : claims[s])
          by_label[label] = s;


      const auto claim_chunk = [&](const Index first, const Index last) {
        std::vector<double>   n_matches(sections.size());
        std::vector<Vec<dim>> centres;
        std::vector<Index>    cells;
        for (Index i = first; i < last; ++i)
          parts[i] = by_label[label_of(i)];
        for (Index s = 1; s < sections.size(); ++s)
          if (const Datum &where = sections[s].where)
            {
              for (Index i = first + centres.size(); i < last; ++i)
                {
                  centres.push_back(centre_of(i));
                  cells.push_back(cell_of(i));
                }
              const std::vector<double> holds =
                evaluate_in_cells(where, grid, cells, centres.data());
              for (Index i = first; i < last; ++i)
                if (std::isnan(holds[i - first]))
                  where.origin.refuse("it is not a number at " + to_string(centre_of(i)) + ".");
                else if (holds[i - first] != 0)
                  {
                    parts[i] = parts[i] < sections.size() ? std::max(parts[i], s) : s;
                    ++n_matches[s];
                  }
            }
        return n_matches;
      };

      std::vector<double> n_matches(sections.size());
      processes.fail_together([&] {
        for (const std::vector<double> &chunk : map_chunks(n_local, entries_per_chunk, claim_chunk))
          for (std::size_t s = 0; s < sections.size(); ++s)
            n_matches[s] += chunk[s];
      });
      n_matches = processes.sum(n_matches);
      for (std::size_t s = 1; s < sections.size(); ++s)
        if (n_matches[s] == 0 && sections[s].where)
          unmatched.push_back(sections[s].where.origin);

      std::vector<Index> sizes(sections.size() + labels.size());
      for (Index i = 0; i < n_owned; ++i)
        ++sizes[parts[i]];
      return processes.sum(std::vector<double>(sizes.begin(), sizes.end()));
    }


    /// The radius within which a node is on the axis, or −∞ without one. Refuses a negative radius.
    template <int dim>
    double
    find_axis(const Domain<dim> &domain)
    {
      if (!domain.problem->is_axisymmetric)
        return -HUGE_VAL;

      const Box<dim> box      = bounding_box(domain.grid);
      const double   rounding = 1e-12 * box.upper[0];
      if (!(box.lower[0] >= -rounding))
        domain.problem->coordinates_origin.refuse(
          fmt::format("x is the radius, but the mesh reaches to x = {:g}.\n  Mesh only the half of "
                      "the section with x >= 0.",
                      box.lower[0]));
      return rounding;
    }


    /// A condition either gives the value or the flow.
    template <int dim>
    void
    file_by_kind(const Face &face, const double axis, Domain<dim> &domain)
    {
      if (domain.problem->is_axisymmetric && domain.grid.centre(face)[0] <= axis)
        return domain.axis_faces.push_back(face);

      switch (domain.boundary_of(face).condition)
        {
          case Condition::dirichlet:
            return domain.dirichlet_faces.push_back(face);
          case Condition::neumann:
          case Condition::robin:
          case Condition::periodic:
            return domain.natural_faces.push_back(face);
        }
    }


    /// Adds the marked inner faces. `parts` has the boundary part of each label, or invalid_index.
    template <int dim>
    void
    add_dirichlet_faces(const std::vector<CellMark> &marks,
                        const std::vector<Index>    &parts,
                        Domain<dim>                 &domain)
    {
      std::vector<Face> &faces   = domain.dirichlet_faces;
      const std::size_t  n_outer = faces.size();
      for (const CellMark &mark : marks)
        for (unsigned int f = 0; f < 2 * dim; ++f)
          if (parts[mark.label] != invalid_index && mark.vertices == vertices_of_face(dim, f))
            faces.push_back({{mark.cell, f, mark.label}, parts[mark.label]});

      std::vector<double> n_sides(domain.boundary_parts.size());
      for (std::size_t f = n_outer; f < faces.size(); ++f)
        n_sides[faces[f].part] += faces[f].cell < domain.grid.n_owned_cells() ? 1 : 0;
      n_sides = domain.grid.processes().sum(n_sides);
      for (std::size_t part = 0; part < n_sides.size(); ++part)
        domain.boundary_parts[part].n_faces += std::ceil(n_sides[part] / 2);

      sort_by_cell(faces);
    }


    /// Adds the marked nodes that lie on no Dirichlet face of their part.
    template <int dim>
    void
    add_dirichlet_points(const std::vector<CellMark> &marks,
                         const std::vector<Index>    &parts,
                         Domain<dim>                 &domain)
    {
      const Grid<dim> &grid = domain.grid;

      std::set<std::pair<Index, Index>> taken; // nodes and their parts
      for (const Face &face : domain.dirichlet_faces)
        if (!marks.empty())
          for (const unsigned int i : grid.lattice.nodes_on_face(face.number))
            taken.emplace(grid.node(face.cell, i), face.part);

      // Only a node's owner is sure to see all its faces.
      std::vector<double> n_points(domain.boundary_parts.size());
      for (const CellMark &mark : marks)
        for (unsigned int i = 0; i < grid.lattice.nodes_per_cell(); ++i)
          if (const Index node = grid.node(mark.cell, i), part = parts[mark.label];
              has_node(mark, grid.lattice, i) && part != invalid_index &&
              node < grid.point_exchange.n_owned && grid.hanging_node(node) == nullptr &&
              taken.emplace(node, part).second)
            {
              domain.dirichlet_points.push_back({mark.cell, i, part});
              ++n_points[part];
            }

      n_points = grid.processes().sum(n_points);
      for (std::size_t part = 0; part < n_points.size(); ++part)
        domain.boundary_parts[part].n_points = n_points[part];
    }
  } // namespace


  template <int dim>
  void
  claim_cells(Domain<dim> &domain, const Labels &labels)
  {
    const Grid<dim>             &grid      = domain.grid;
    const std::vector<Material> &materials = domain.problem->materials;

    // Only a Where can tell the cells of a patch apart.
    const bool by_cells = std::any_of(
      materials.begin(), materials.end(), [](const Material &one) { return bool(one.where); });
    const unsigned int shift = domain.cell_parts.shift = by_cells ? 0 : dim * grid.lattice.depth;

    domain.cell_parts.entries.resize(grid.n_local_cells() >> shift);
    std::vector<double> sizes = claim<dim>(
      materials,
      labels,
      grid.n_owned_cells() >> shift,
      grid.n_local_cells() >> shift,
      [&](const Index entry) { return grid.patch_of(entry << shift).label; },
      [&](const Index cell) { return grid.centre(cell); },
      [&](const Index cell) { return cell; },
      grid,
      domain.cell_parts.entries.data(),
      domain.unmatched);
    for (double &size : sizes)
      size *= 1U << shift;

    int highest_id = 0;
    for (const std::vector<Group> &label : labels)
      highest_id = std::max(highest_id, label.back().id);

    const GroupIndex      index(labels);
    std::set<std::string> drawn;
    domain.material_parts.emplace_back();
    for (unsigned int s = 1; s < materials.size(); ++s)
      {
        const Material &material = materials[s];
        const int       id =
          material.where ? ++highest_id : index.find(material.name, material.origin).id;
        if (material.where)
          drawn.insert(material.name);
        domain.material_parts.push_back({material.name, s, id, sizes[s]});
      }
    for (const std::vector<Group> &label : labels)
      {
        // A subsection with a Where may have taken the name for other cells.
        std::string name = name_of(label[0]);
        while (drawn.count(name) > 0)
          name += " (unclaimed)";
        domain.material_parts.push_back(
          {name, 0, label[0].id, sizes[domain.material_parts.size()]});
      }
  }


  template <int dim>
  void
  claim_faces(Domain<dim> &domain, const Labels &labels)
  {
    const Grid<dim>             &grid       = domain.grid;
    const std::vector<Boundary> &boundaries = domain.problem->boundaries;

    std::vector<Index>        face_parts(grid.boundary_faces.size());
    const std::vector<double> sizes = claim<dim>(
      boundaries,
      labels,
      grid.owned_boundary_faces().size(),
      grid.boundary_faces.size(),
      [&](const Index face) { return grid.boundary_faces[face].label; },
      [&](const Index face) { return grid.centre(grid.boundary_faces[face]); },
      [&](const Index face) { return grid.boundary_faces[face].cell; },
      grid,
      face_parts.data(),
      domain.unmatched);

    // Labels with the same lowest group are one part. A name that a subsection has taken for
    // other faces gives way to the id.
    std::set<std::string>        taken{"default"};
    std::map<std::string, Index> part_by_name;
    std::vector<Index>           merged(sizes.size());
    for (unsigned int p = 1; p < sizes.size(); ++p)
      {
        const bool  is_claimed = p < boundaries.size();
        std::string name;
        if (is_claimed)
          taken.insert(name = boundaries[p].name);
        else if (sizes[p] == 0)
          continue;
        else
          {
            const Group &group = labels[p - boundaries.size()][0];
            name = taken.count(name_of(group)) ? std::to_string(group.id) : name_of(group);
            while (taken.count(name))
              name += " (unclaimed)";
          }

        const auto [entry, is_new] = part_by_name.emplace(name, domain.boundary_parts.size());
        if (is_new)
          domain.boundary_parts.push_back(
            {name, is_claimed ? p : 0, 0, false, 0, is_claimed && boundaries[p].is_of_source});
        merged[p] = entry->second;
        domain.boundary_parts[merged[p]].n_faces += sizes[p];
      }
    const double axis     = find_axis(domain);
    const Datum &outlines = domain.problem->removal_outlines;
    const double extent   = outlines ? bounding_box(grid).diagonal() : 1;
    for (std::size_t f = 0; f < face_parts.size(); ++f)
      {
        const BoundaryFace &face = grid.boundary_faces[f];
        const Stair         step =
          face.label + 1 == labels.size() ? stair_of(tile_of(grid, face), outlines) : Stair{};
        domain.removal_misfit =
          std::max(domain.removal_misfit, step.cosine < 0.999 ? 1 : 10 * step.distance / extent);
        file_by_kind({face, merged[face_parts[f]], step.cosine}, axis, domain);
      }
    domain.removal_misfit = grid.processes().max(domain.removal_misfit);

    std::vector<double> n_on_axis(domain.boundary_parts.size());
    for (const Face &face : grid.owned(domain.axis_faces))
      ++n_on_axis[face.part];
    n_on_axis = grid.processes().sum(n_on_axis);
    for (std::size_t p = 0; p < n_on_axis.size(); ++p)
      domain.boundary_parts[p].is_axis =
        n_on_axis[p] > 0 && n_on_axis[p] == domain.boundary_parts[p].n_faces;
  }


  template <int dim>
  void
  claim_marks(Domain<dim> &domain, const GridContext<dim> &context)
  {
    const std::vector<Boundary> &boundaries = domain.problem->boundaries;
    const auto                   claims     = claim_labels(boundaries, context.boundaries);
    std::vector<double>          n_marks(context.boundaries.size()), n_faces = n_marks;
    for (const CellMark &mark : context.marks)
      ++n_marks[mark.label];
    for (const BoundaryFace &face : domain.grid.boundary_faces)
      ++n_faces[face.label];


    std::vector<Index>  parts(context.boundaries.size(), invalid_index);
    std::vector<double> n_members(boundaries.size());
    for (Index part = 0; part < domain.boundary_parts.size(); ++part)
      if (const unsigned int b = domain.boundary_parts[part].boundary;
          boundaries[b].condition == Condition::dirichlet)
        for (const unsigned int label : claims[b])
          {
            parts[label] = part;
            n_members[b] += n_marks[label];
          }
    for (std::size_t b = 1; b < boundaries.size(); ++b)
      for (const unsigned int label : claims[b])
        n_members[b] += n_faces[label];

    n_members = domain.grid.processes().sum(n_members);
    for (std::size_t b = 1; b < boundaries.size(); ++b)
      if (n_members[b] == 0 && is_named_in_mesh(boundaries[b]) &&
          lower_case(boundaries[b].name) != removed_name)
        boundaries[b].origin.refuse(
          boundaries[b].condition == Condition::dirichlet ?
            "it matches nothing: the group is part of no cell.\n  Embed it in the mesh; in Gmsh, "
            "with BooleanFragments or as in Point{1} In Surface{1}." :
            "it matches nothing: no face of it lies on the boundary.");

    // What a Source holds is marked with a label of its own.
    std::vector<CellMark> faces = context.marks, all = context.marks;
    for (Index s = 0; s < domain.problem->sources.size(); ++s)
      if (const unsigned int boundary = domain.problem->sources[s].boundary; boundary > 0)
        {
          mark_held_places(domain, context.marks, s, parts.size(), faces, all);
          parts.push_back(part_of_boundary(domain.boundary_parts, boundary));
        }
    add_dirichlet_faces(faces, parts, domain);
    add_dirichlet_points(all, parts, domain);
  }


  template void
  claim_cells(Domain<2> &, const Labels &);
  template void
  claim_cells(Domain<3> &, const Labels &);
  template void
  claim_faces(Domain<2> &, const Labels &);
  template void
  claim_faces(Domain<3> &, const Labels &);
  template void
  claim_marks(Domain<2> &, const GridContext<2> &);
  template void
  claim_marks(Domain<3> &, const GridContext<3> &);
} // namespace fve
