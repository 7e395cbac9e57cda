#pragma once

#include "base/log.h"
#include "base/vec.h"
#include "formats/cell_array.h"
#include "formats/mesh_options.h"
#include "formats/scanner.h"
#include "formats/shape.h"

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
    std::int64_t                         size = 0;
  };


  struct Element
  {
    const ElementType *type       = nullptr;
    std::int64_t       tag        = 0; ///< the file's number for it
    std::size_t        first_node = 0; ///< in ElementList::connectivity
    unsigned int       line       = 0; ///< 0 if unknown
    int entity = 0; ///< the curve or surface of the drawing that it meshes; 0 if unknown
  };


  /// A point, curve, surface or volume of the drawing that was meshed.
  struct Entity
  {
    std::int64_t dim = 0;
    std::int64_t tag = 0;
  };


  /// A group that is given by its nodes.
  struct NodeSet
  {
    std::string               name;
    int                       id = 0; ///< 0 if the file gives none
    std::vector<unsigned int> nodes;
  };


  /// A mesh as its file has it, whatever the format: elements of any dimension, shape and order.
  struct ElementList
  {
    // What the reader is asked for.
    std::string  file;
    unsigned int dim = 2; ///< of the cells
    MeshOptions  options;

    std::vector<Position>     nodes; ///< scaled
    TagIndex                  node_index;
    std::vector<Element>      elements;
    std::vector<unsigned int> connectivity;

    /// Pairs of an element's index and the id of a group that it is in.
    std::vector<std::pair<unsigned int, int>> memberships;
    /// The names of groups, by dimension and id. The id 0 stands for no group unless it is here.
    std::map<std::pair<unsigned int, int>, std::string> names;
    std::vector<NodeSet>                                node_sets;
    /// Whether the format lists a cell once for each of its groups.
    bool repeats_cells = false;

    /// Where the file has pieces with nodes of their own, the first node of each.
    std::vector<unsigned int> piece_starts;

    /// Whether the ids of faces are those of materials, as the cells' are.
    bool faces_have_materials = false;

    /// Empty, or the entity in whose interior each node lies.
    std::vector<Entity> node_entities;
    /// Whether the entities come from a drawing, so that none of them has a corner.
    bool has_smooth_entities = false;

    /// The cell arrays that were read, and the names of all.
    std::vector<CellArray>   arrays;
    std::vector<std::string> array_names;

    /// The same for those that have an entry for each node.
    std::vector<CellArray>   point_arrays;
    std::vector<std::string> point_array_names;

    /// As in MeshFile.
    double facet_misfit = 0;

    Log log;

    // These refuse what is wrong at the scanner's place.

    void
    add_node(std::int64_t tag, const Position &position, const Scanner &in);

    /// The same for a reader that keeps the tags itself.
    void
    add_position(std::int64_t tag, Position position, const Scanner &in);

    /// Starts an element. Its nodes follow, through connect().
    void
    add_element(std::int64_t tag, const ElementType &type, const Scanner &in);

    void
    connect(std::int64_t node_tag, const Scanner &in);

    /// The last element uses a node that the file lacks.
    [[noreturn]] void
    refuse_node(std::string_view tag, const Scanner &in) const;

    /// Puts the last element in a group. -1 written unsigned stands for none.
    void
    add_to_group(std::int64_t id, const Scanner &in);

    void
    add_to_group(unsigned int element, std::int64_t id, const Scanner &in);

    /// The same for a format that gives each element a number. A cell's 0 or -1 is then an id like
    /// any other, whereas a face's stands for none.
    void
    add_number(unsigned int element, std::int64_t id, const Scanner &in);

    /// Adds a face, edge or vertex of a cell as an element, and returns its index.
    unsigned int
    add_part(unsigned int cell, const std::vector<unsigned int> &vertices);

    /// Keeps the name of an array, and says whether the options ask for its values.
    bool
    meet_array(const std::string &name);

    bool
    meet_point_array(const std::string &name);

    /// Refuses what the file says and the run would not follow.
    void
    refuse_slip(std::size_t line, const std::string &text) const;

    /// The same, unless Mesh/Ignore has this word.
    void
    refuse_unless_ignored(const std::string &word, std::size_t line, const std::string &text) const;

    void
    refuse_partition() const;

    /// For axisymmetric elements: refuses the file unless the user has said whether the problem is.
    void
    expect_axisymmetry() const;

    /// Refuses a number that two elements have.
    TagIndex
    index_elements() const;

    unsigned int
    node(const Element &element, const unsigned int i) const
    {
      return connectivity[element.first_node + i];
    }

    unsigned int
    dim_of(const std::size_t element) const
    {
      return elements[element].type->shape->dim;
    }

    /// "(0.3, 0.3)", for messages.
    std::string
    describe(const Position &position) const;

    /// "element 41 at (0.3, 0.3)", for messages.
    std::string
    describe(const Element &element) const;
  };


  /// Refuses an element type, which `name` gives in the format's own terms.
  [[noreturn]] void
  refuse_element_type(const std::string &name, bool is_pyramid, const Scanner &in);
} // namespace fve
