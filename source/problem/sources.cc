#include "base/partition.h"
#include "formats/text.h"
#include "problem/evaluate_in_cell.h"
#include "problem/group_index.h"
#include "problem/sources.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>


namespace fve
{
  namespace
  {
    bool
    any_of(const std::vector<bool> &flags)
    {
      return std::find(flags.begin(), flags.end(), true) != flags.end();
    }


    /// All that `matches(name, id)`.
    template <int dim, typename Matches>
    SourcePlace
    places_that_match(const Domain<dim> &domain, const Labels &labels, const Matches &matches)
    {
      SourcePlace place;
      for (const MaterialPart &part : domain.material_parts)
        place.material_parts.push_back((part.n_cells > 0 || part.material > 0) &&
                                       matches(part.name, part.id));
      for (const BoundaryPart &part : domain.boundary_parts)
        place.boundary_parts.push_back(
          !part.is_of_source &&
          (part.n_faces > 0 || domain.problem->boundaries[part.boundary].where) &&
          matches(part.name, NAN));
      for (const std::vector<Group> &label : labels)
        place.labels.push_back(std::any_of(label.begin(), label.end(), [&](const Group &group) {
          return matches(name_of(group), group.id);
        }));
      for (Index i = 0; i < domain.problem->interfaces.size(); ++i)
        if (matches(domain.problem->interfaces[i].name, NAN))
          place.interface = i;
      return place;
    }


    /// By its name, by its name in another letter case, or by its id.
    template <int dim>
    SourcePlace
    find_place(const Setting<std::string> &on, const Domain<dim> &domain, const Labels &labels)
    {
      if (on.value.empty())
        return {std::vector<bool>(domain.material_parts.size(), true),
                std::vector<bool>(domain.boundary_parts.size()),
                std::vector<bool>(labels.size())};

      std::set<std::string>                                  names;
      const std::function<bool(const std::string &, double)> readings[] = {
        [&](const std::string &name, double) { return *names.insert(name).first == on.value; },
        [&](const std::string &name, double) { return lower_case(name) == lower_case(on.value); },
        [&](const std::string &, const double id) { return to_number(on.value) == id; }};
      for (const auto &matches : readings)
        {
          SourcePlace              place = places_that_match(domain, labels, matches);
          std::vector<std::string> meanings;
          if (any_of(place.material_parts))
            meanings.emplace_back("a material");
          if (any_of(place.boundary_parts) || any_of(place.labels))
            meanings.emplace_back("a boundary or a group of faces");
          if (place.interface != invalid_index)
            meanings.emplace_back("an interface");
          if (meanings.size() > 1)
            on.origin.refuse(fmt::format("\"{}\" names {}.\n  Give one of them another name.",
                                         on.value,
                                         fmt::join(meanings, ", and ")));
          place.is_on_faces = !any_of(place.material_parts);
          if (!meanings.empty())
            return place;
        }
      on.origin.refuse(fmt::format("no material, boundary, interface or group of faces is called "
                                   "\"{}\". There are: {}.\n  Use one of those.",
                                   on.value,
                                   fmt::join(names, ", ")));
    }


    template <int dim>
    std::vector<bool>
    where_it_holds(const Datum                 &where,
                   const Grid<dim>             &grid,
                   const std::vector<Index>    &cells,
                   const std::vector<Vec<dim>> &points)
    {
      const std::vector<double> values = where ?
                                           evaluate_in_cells(where, grid, cells, points.data()) :
                                           std::vector<double>(cells.size(), 1);
      for (std::size_t p = 0; p < values.size(); ++p)
        if (std::isnan(values[p]))
          where.origin.refuse("it is not a number at " + to_string(points[p]) + ".");
      return {values.begin(), values.end()};
    }


    /// Returns how many of them are owned.
    template <int dim>
    double
    claim_cells(const unsigned int source, Domain<dim> &domain)
    {
      const Grid<dim> &grid   = domain.grid;
      const Datum     &where  = domain.problem->sources[source].where_in_cells;
      const auto       choose = [&](const Index first, const Index last) {
        std::vector<Index>    cells, chosen;
        std::vector<Vec<dim>> centres;
        for (Index cell = first; cell < last; ++cell)
          if (domain.source_places[source].material_parts[domain.cell_parts[cell]])
            {
              cells.push_back(cell);
              if (where)
                centres.push_back(grid.centre(cell));
            }
        const std::vector<bool> holds = where_it_holds(where, grid, cells, centres);
        for (std::size_t c = 0; c < cells.size(); ++c)
          if (holds[c])
            chosen.push_back(cells[c]);
        return chosen;
      };

      Array<Index> &sets = domain.cell_source_sets.entries;
      sets.resize(grid.n_local_cells(), 0);
      std::vector<Index> successors(domain.source_sets.size());
      double             n_owned = 0;
      for (const std::vector<Index> &cells :
           map_chunks(grid.n_local_cells(), entries_per_chunk, choose))
        for (const Index cell : cells)
          {
            Index &successor = successors[sets[cell]];
            if (successor == 0)
              {
                successor = domain.source_sets.size();
                domain.source_sets.push_back(std::vector(domain.source_sets[sets[cell]]));
                domain.source_sets.back().push_back(source);
              }
            sets[cell] = successor;
            n_owned += cell < grid.n_owned_cells() ? 1 : 0;
          }
      return n_owned;
    }


    template <int dim>
    void
    add_marked_faces(const Grid<dim>             &grid,
                     const std::vector<CellMark> &marks,
                     const Index                  source,
                     const SourcePlace           &place,
                     std::vector<SourceFace>     &faces)
    {
      const std::size_t      first = faces.size();
      std::set<FaceKey<dim>> halved;
      for (const CellMark &mark : marks)
        for (unsigned int f = 0; f < 2 * dim; ++f)
          if (const BoundaryFace face{mark.cell, f};
              place.labels[mark.label] && mark.vertices == vertices_of_face(dim, f))
            {
              const HangingCell<dim> *hanging  = grid.hanging_cell(mark.cell);
              const bool              is_finer = hanging && hanging->is_on_coarser_face(face);
              faces.push_back({face, source, is_finer ? 1 : 0.5, 1, true});
              if (is_finer)
                halved.insert(key_of(grid, face));
            }
      for (std::size_t f = first; f < faces.size(); ++f)
        if (faces[f].share < 1 && halved.count(key_of(grid, faces[f])) > 0)
          faces[f].share = 0;
    }


    template <int dim>
    std::vector<SourceFace>
    faces_at(const Index source, const Domain<dim> &domain, const std::vector<CellMark> &marks)
    {
      const SourcePlace &place     = domain.source_places[source];
      const bool         is_a_part = any_of(place.boundary_parts);

      std::vector<SourceFace> faces;
      for (const std::vector<Face> *list : {&domain.dirichlet_faces, &domain.natural_faces})
        for (const Face &face : *list)
          if (is_a_part ? place.boundary_parts[face.part] : place.labels[face.label])
            faces.push_back({face, source, 1, face.area_share});
      for (const Border &border : domain.borders)
        for (const unsigned int s : {0, 1})
          if (border.interface == place.interface && place.interface != invalid_index)
            faces.push_back({border.sides[s],
                             source,
                             border.coarser ? double(border.coarser != s) : 0.5,
                             border.area_share,
                             true});
      add_marked_faces(domain.grid, marks, source, place, faces);
      return faces;
    }


    /// Returns how many of them are owned.
    template <int dim>
    double
    claim_faces(const Index source, const std::vector<CellMark> &marks, Domain<dim> &domain)
    {
      std::vector<SourceFace> faces = faces_at(source, domain, marks);
      std::vector<Index>      cells;
      std::vector<Vec<dim>>   centres;
      for (const SourceFace &face : faces)
        {
          cells.push_back(face.cell);
          centres.push_back(domain.grid.centre(face));
        }
      const std::vector<bool> holds =
        where_it_holds(domain.problem->sources[source].where_on_faces, domain.grid, cells, centres);

      double n_owned = 0;
      for (std::size_t f = 0; f < faces.size(); ++f)
        {
          faces[f].is_chosen = holds[f];
          n_owned += holds[f] && faces[f].cell < domain.grid.n_owned_cells() ? faces[f].share : 0;
          domain.source_faces.push_back(faces[f]);
        }
      return n_owned;
    }


    /// A Value also holds a group's points and lines.
    bool
    holds_mark(const Source &source, const SourcePlace &place, const CellMark &mark)
    {
      return source.boundary > 0 && !source.where_on_faces && place.labels[mark.label];
    }
  } // namespace


  template <int dim>
  void
  claim_sources(Domain<dim> &domain, const GridContext<dim> &context)
  {
    domain.source_places.clear();
    domain.source_faces.clear();
    domain.source_sets.resize(1);
    domain.cell_source_sets = {};
    for (unsigned int s = 0; s < domain.problem->sources.size(); ++s)
      {
        SourcePlace &place = domain.source_places.emplace_back(
          find_place(domain.problem->sources[s].on, domain, context.boundaries));
        domain.grid.processes().fail_together([&] {
          place.n_members =
            place.is_on_faces ? claim_faces(s, context.marks, domain) : claim_cells(s, domain);
        });
        place.n_members = domain.grid.processes().sum(place.n_members);
      }
    sort_by_cell(domain.source_faces);
  }


  template <int dim>
  void
  refuse_idle_sources(const Domain<dim> &domain, const std::vector<CellMark> &marks)
  {
    for (std::size_t s = 0; s < domain.source_places.size(); ++s)
      {
        const Source      &source = domain.problem->sources[s];
        const SourcePlace &place  = domain.source_places[s];
        if (place.n_members > 0 || domain.grid.processes().any(std::any_of(
                                     marks.begin(), marks.end(), [&](const CellMark &mark) {
                                       return holds_mark(source, place, mark);
                                     })))
          continue;
        if (source.where_in_cells)
          source.where_in_cells.origin.refuse(
            "it matches nothing.\n  It is tested at the centre of each cell or face: correct it, "
            "or refine the mesh.");
        source.on.origin.refuse("it has no cell, and no face with an area.\n  For an inflow at a "
                                "point or along a line in space, give a Well.");
      }
  }


  template <int dim>
  void
  mark_held_places(const Domain<dim>           &domain,
                   const std::vector<CellMark> &marks,
                   const Index                  source,
                   const unsigned int           label,
                   std::vector<CellMark>       &faces,
                   std::vector<CellMark>       &all)
  {
    std::vector<std::pair<Index, unsigned int>> inner;
    const auto                                  mark_face = [&](const BoundaryFace &face) {
      const View<JointFace<dim>> joints =
        items_of_cells(domain.joint_faces, face.cell, face.cell + 1);
      if (std::none_of(joints.begin(), joints.end(), [&](const JointFace<dim> &joint) {
            return joint.number == face.number;
          }))
        inner.emplace_back(face.cell, face.number);
    };

    const SourcePlace &place = domain.source_places[source];
    for (const CellMark &mark : marks)
      if (holds_mark(domain.problem->sources[source], place, mark))
        all.push_back({mark.cell, mark.vertices, label});
    for (const SourceFace &face : domain.source_faces)
      if (face.source == source && face.is_chosen)
        {
          all.push_back({face.cell, vertices_of_face(dim, face.number), label});
          if (face.is_inner)
            mark_face(face);
        }

    if (!place.is_on_faces)
      {
        CellParts is_held{Array<Index>(domain.grid.n_local_cells())};
        for (Index cell = 0; cell < is_held.entries.size(); ++cell)
          {
            is_held.entries[cell] = domain.has_source(cell, source);
            if (is_held[cell] != 0)
              all.push_back({cell, (1U << n_vertices<dim>)-1, label});
          }
        for (const InnerFace &face : faces_between(domain.grid, is_held))
          std::for_each(face.sides.begin(), face.sides.end(), mark_face);
      }

    sort_and_drop_repeats(inner);
    for (const auto &[cell, number] : inner)
      faces.push_back({cell, vertices_of_face(dim, number), label});
  }


  template <int dim>
  void
  add_source_sheets(Domain<dim> &domain)
  {
    for (const SourceFace &face : domain.source_faces)
      if (face.is_chosen && face.share > 0 && domain.problem->sources[face.source].density)
        domain.sheets.push_back(
          {face, face.cell, face.share * face.area_share, false, {}, face.source});
    sort_by_cell(domain.sheets);
  }


  template void
  claim_sources(Domain<2> &, const GridContext<2> &);
  template void
  claim_sources(Domain<3> &, const GridContext<3> &);
  template void
  refuse_idle_sources(const Domain<2> &, const std::vector<CellMark> &);
  template void
  refuse_idle_sources(const Domain<3> &, const std::vector<CellMark> &);
  template void
  mark_held_places(const Domain<2> &,
                   const std::vector<CellMark> &,
                   Index,
                   unsigned int,
                   std::vector<CellMark> &,
                   std::vector<CellMark> &);
  template void
  mark_held_places(const Domain<3> &,
                   const std::vector<CellMark> &,
                   Index,
                   unsigned int,
                   std::vector<CellMark> &,
                   std::vector<CellMark> &);
  template void
  add_source_sheets(Domain<2> &);
  template void
  add_source_sheets(Domain<3> &);
} // namespace fve
