#pragma once

#include <fve/base/position.h>
#include <fve/formats/scanner.h>
#include <fve/formats/shape.h>

#include <cstdint>
#include <limits>
#include <map>
#include <string>
#include <utility>
#include <vector>

namespace fve
{
  constexpr unsigned int no_index = std::numeric_limits<unsigned int>::max();

  /// The most groups or sets that an element may be in, on average. A short file could otherwise
  /// put every element in every group.
  constexpr std::size_t max_groups_per_element = 100;


  /// From a file's own numbers, which may have gaps of any size, to indices.
  class TagIndex
  {
  public:
    /// False if the tag is taken.
    bool
    insert(std::int64_t tag, unsigned int index);

    /// no_index if the tag is unknown.
    unsigned int
    find(std::int64_t tag) const;

  private:
    std::vector<unsigned int>            dense;
    std::map<std::int64_t, unsigned int> sparse;
  };


  struct Element
  {
    const ElementType *type       = nullptr;
    std::int64_t       tag        = 0; ///< the file's number for it
    std::size_t        first_node = 0; ///< in ElementList::connectivity
    unsigned int       line       = 0; ///< 0 if unknown
  };


  /// A mesh as its file has it, whatever the format: elements of any dimension, shape and order.
  struct ElementList
  {
    std::string file;

    std::vector<Position>     nodes;
    TagIndex                  node_index;
    std::vector<Element>      elements;
    std::vector<unsigned int> connectivity;

    /// Pairs of an element's index and the id of a group that it is in.
    std::vector<std::pair<unsigned int, int>> memberships;
    /// The names of groups, by dimension and id.
    std::map<std::pair<unsigned int, int>, std::string> names;
    /// Whether the format lists a cell once for each of its groups.
    bool repeats_cells = false;

    std::vector<std::string> remarks;

    // These refuse what is wrong at the scanner's place.

    void
    add_node(std::int64_t tag, const Position &position, const Scanner &in);

    /// Starts an element. Its nodes follow, through connect().
    void
    add_element(std::int64_t tag, const ElementType &type, const Scanner &in);

    void
    connect(std::int64_t node_tag, const Scanner &in);

    /// Puts the last element in a group. Ids below 1, and -1 written unsigned, stand for none.
    void
    add_to_group(std::int64_t id, const Scanner &in);

    unsigned int
    node(const Element &element, const unsigned int i) const
    {
      return connectivity[element.first_node + i];
    }

    /// "element 41 at (0.3, 0.3)", for messages.
    std::string
    describe(const Element &element) const;
  };


  /// Refuses an element type, which `name` gives in the format's own terms.
  [[noreturn]] void
  refuse_element_type(const std::string &name, bool is_pyramid, const Scanner &in);
} // namespace fve
