#include "base/partition.h"
#include "formats/checks/checks.h"
#include "formats/checks/contact.h"
#include "formats/checks/facets.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    /// For each element, a number that it shares with those that it connects to through faces.
    std::vector<unsigned int>
    find_pieces(const ElementList &list, const ElementFaces &faces)
    {
      Partition sets(list.elements.size());
      for (const auto &[a, b] : faces.inner)
        sets.unite(a.element, b.element);
      std::vector<unsigned int> pieces(list.elements.size());
      for (unsigned int e = 0; e < pieces.size(); ++e)
        pieces[e] = sets.lowest_with(e);
      return pieces;
    }


    void
    refuse_contact(const Contact &contact, const ElementList &list)
    {
      const Element &a = list.elements[contact.elements[0]],
                    &b = list.elements[contact.elements[1]];
      const std::string finding =
        fmt::format("The elements {} and {} touch near {} without sharing a face, so nothing would "
                    "flow between them. ",
                    a.tag,
                    b.tag,
                    list.describe(contact.place.entries));
      if (!contact.matches || list.options.merge_nodes.value_or(false))
        list.refuse_unless_ignored(
          "contact",
          a.line,
          finding + "Parts were meshed apart there, or the mesh has hanging nodes. Make it "
                    "conforming; in Gmsh, with BooleanFragments or Coherence.");
      else if (!list.options.merge_nodes.has_value())
        list.refuse_slip(a.line,
                         finding + "They have separate nodes at one place.\n  Set Mesh/Merge nodes "
                                   "= true for one body, or false for a crack.");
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
      refuse_contact(*contact, list);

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
