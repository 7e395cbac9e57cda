#pragma once

#include "formats/readers/abaqus_deck.h"

namespace fve::abaqus
{
  /// Groups are numbered in this order, so that the names that users chose get the lowest ids.
  enum class Kind
  {
    material_or_surface,
    set,
    block,
    instance,
    internal
  };


  struct Set
  {
    std::string               name;
    Kind                      kind;
    unsigned int              scope;
    std::vector<unsigned int> members;
  };


  /// The numbers and the sets of a deck's nodes, or those of its elements.
  class Catalog
  {
  public:
    /// `what` is "node" or "element", and `set_keyword` is "nset" or "elset".
    Catalog(const Deck &deck, std::string what, std::string set_keyword);

    /// Adds the item that the block defines, also to the set that the block names. Returns its
    /// index, which is the earlier one if the number is taken.
    unsigned int
    define(std::int64_t number, unsigned int index, const Block &block);

    /// The item of a field such as 5 or Bar-1.5. no_index if there is none.
    unsigned int
    find(std::string_view field, const Block &block) const;

    /// The items of the set with this name.
    std::vector<unsigned int>
    members_of_set(std::string_view name, const Block &block);

    /// The items that a field of a data line stands for: a number, or the name of a set.
    std::vector<unsigned int>
    members(std::string_view field, const Block &block);

    /// The index of the set that the block names, which is made if it is new.
    std::size_t
    set_of(const Block &block, Kind kind);

    /// Reads an *Nset or *Elset.
    void
    read_set(Block &block);

    /// Counts this many more members. Sets of sets could otherwise grow exponentially.
    void
    spend(std::size_t n, const Scanner &in);

    std::vector<Set> sets;

  private:
    /// The scope of a name, and the name in lower case without its instance.
    std::pair<unsigned int, std::string>
    resolve(std::string_view name, const Block &block) const;

    unsigned int
    find_number(std::int64_t number, unsigned int scope) const;

    const Set *
    find_set(std::string_view name, const Block &block) const;

    const std::string                                           what, set_keyword;
    std::map<std::string, unsigned int>                         scopes;  ///< by name in lower case
    std::vector<TagIndex>                                       numbers; ///< of each scope
    std::map<std::pair<unsigned int, std::string>, std::size_t> set_places;
    std::size_t budget = 1000 * max_groups_per_element;
  };


  /// What the readers of a deck's mesh and of its groups share.
  struct Model
  {
    Deck    deck;
    Catalog nodes    = {deck, "node", "nset"};
    Catalog elements = {deck, "element", "elset"};

    /// Of each element.
    std::vector<bool>         is_shell = {};
    std::vector<unsigned int> scopes   = {};
  };


  /// Makes groups of the sections, sets and surfaces, adding an element for each face of a surface.
  void
  read_groups(Model &model, ElementList &list);
} // namespace fve::abaqus
