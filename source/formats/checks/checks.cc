#include <fve/formats/checks/checks.h>
#include <fve/formats/checks/contact.h>
#include <fve/formats/checks/facets.h>

#include <boost/pending/disjoint_sets.hpp>
#include <fmt/format.h>

namespace fve
{
  namespace
  {
    /// For each element, a number that it shares with those that it connects to through faces.
    std::vector<unsigned int>
    find_pieces(const ElementList &list, const ElementFaces &faces)
    {
      boost::disjoint_sets_with_storage<> sets(list.elements.size());
      for (const auto &[a, b] : faces.inner)
        sets.union_set(a.element, b.element);
      std::vector<unsigned int> pieces(list.elements.size());
      for (unsigned int e = 0; e < pieces.size(); ++e)
        pieces[e] = sets.find_set(e);
      return pieces;
    }


    void
    warn_of_contact(const Contact &contact, ElementList &list)
    {
      const Element &a = list.elements[contact.elements[0]],
                    &b = list.elements[contact.elements[1]];
      list.warn(
        a.line,
        fmt::format("The elements {} and {} touch near {} without sharing a face, so nothing "
                    "flows between them: both sides are boundaries. {}",
                    a.tag,
                    b.tag,
                    list.describe(contact.place.entries),
                    contact.matches ?
                      "They have separate nodes at one place. Unless a crack is meant, set "
                      "Mesh/Merge nodes = true." :
                      "Parts were meshed apart there, or the mesh has hanging nodes. Make "
                      "it conforming; in Gmsh, with BooleanFragments or Coherence."));
    }


    /// What passes through a point, or in 3D an edge, depends on the cells' size alone.
    void
    warn_of_pinch(const std::vector<Polygon>      &skin,
                  const std::vector<unsigned int> &pieces,
                  ElementList                     &list)
    {
      std::vector<unsigned int> piece_at(list.nodes.size(), no_index);
      for (const Polygon &polygon : skin)
        for (unsigned int i = 0; i < polygon.size; ++i)
          {
            const unsigned int node = polygon.nodes[i], piece = pieces[polygon.face.element];
            if (piece_at[node] != no_index && piece_at[node] != piece)
              {
                list.warn(
                  list.elements[polygon.face.element].line,
                  fmt::format("Two parts of the mesh touch at {} without sharing a face. "
                              "What flows between them there dwindles with each refinement. "
                              "Draw the joint with its width, or set the parts apart.",
                              list.describe(list.nodes[node])));
                return;
              }
            piece_at[node] = piece;
          }
    }
  } // namespace


  std::vector<double>
  check_mesh(ElementList                     &list,
             const std::vector<unsigned int> &cells,
             const ElementFaces              &faces,
             const std::vector<unsigned int> &labels,
             const bool                       is_curved)
  {
    std::vector<Polygon> skin;
    skin.reserve(faces.outer.size());
    for (const ElementFace &face : faces.outer)
      skin.emplace_back(list, face);

    const std::vector<unsigned int> pieces = find_pieces(list, faces);
    const std::vector<double>       bulges =
      is_curved ? std::vector<double>(list.nodes.size()) : check_facets(list, skin, faces, labels);

    std::optional<Contact> contact = check_overlaps(list, cells, skin, bulges, pieces);
    if (!contact)
      contact = find_contact(list, skin, bulges, FileRounding(list, cells));
    if (contact)
      warn_of_contact(*contact, list);
    else
      warn_of_pinch(skin, pieces, list);

    std::vector<double> cell_bulges(cells.size());
    for (const Polygon &polygon : skin)
      {
        // Only a face that bulges at all its nodes is a facet; the others lie beside one.
        double bulge = HUGE_VAL;
        for (unsigned int i = 0; i < polygon.size; ++i)
          bulge = std::min(bulge, bulges[polygon.nodes[i]]);
        const auto cell = std::lower_bound(cells.begin(), cells.end(), polygon.face.element);
        cell_bulges[cell - cells.begin()] = std::max(cell_bulges[cell - cells.begin()], bulge);
      }
    return cell_bulges;
  }
} // namespace fve
