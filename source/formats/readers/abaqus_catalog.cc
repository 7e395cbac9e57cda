#include "formats/readers/abaqus_catalog.h"
#include "formats/text.h"

#include <fmt/format.h>

namespace fve::abaqus
{
  Catalog::Catalog(const Deck &deck, std::string what, std::string set_keyword)
    : what(std::move(what))
    , set_keyword(std::move(set_keyword))
    , numbers(deck.scopes.size())
  {
    for (unsigned int s = 1; s < deck.scopes.size(); ++s)
      scopes.emplace(lower_case(deck.scopes[s]), s);
  }


  unsigned int
  Catalog::define(const std::int64_t number, unsigned int index, const Block &block)
  {
    if (!numbers[block.scope].insert(number, index))
      index = numbers[block.scope].find(number);
    budget += max_groups_per_element;
    if (!block.parameter(set_keyword).empty())
      sets[set_of(block, Kind::block)].members.push_back(index);
    return index;
  }


  std::pair<unsigned int, std::string>
  Catalog::resolve(const std::string_view name, const Block &block) const
  {
    std::string lower = lower_case(name);
    lower.erase(std::remove(lower.begin(), lower.end(), '"'), lower.end());
    if (starts_with(lower, "assembly."))
      lower.erase(0, lower.find('.') + 1);

    if (const std::size_t dot = lower.find('.'); dot != lower.npos && !to_number(lower))
      if (const auto instance = scopes.find(lower.substr(0, dot)); instance != scopes.end())
        return {instance->second, lower.substr(dot + 1)};
    if (!block.has("instance") || numbers.size() <= 2)
      return {block.has("instance") ? numbers.size() - 1 : block.scope, lower};

    const auto instance = scopes.find(lower_case(block.parameter("instance")));
    if (instance == scopes.end())
      block.data.refuse(fmt::format("There is no instance {}. Correct the name.",
                                    excerpt(block.parameter("instance"))));
    return {instance->second, lower};
  }


  unsigned int
  Catalog::find_number(const std::int64_t number, const unsigned int scope) const
  {
    // A lone instance need not be named.
    const unsigned int index = numbers[scope].find(number);
    return index == no_index && numbers.size() == 2 ? numbers[1 - scope].find(number) : index;
  }


  unsigned int
  Catalog::find(const std::string_view field, const Block &block) const
  {
    if (!block.has("instance") && field.find('.') == field.npos)
      return find_number(block.to_integer(field), block.scope);
    const auto [scope, number] = resolve(field, block);
    return find_number(block.to_integer(number), scope);
  }


  const Set *
  Catalog::find_set(const std::string_view name, const Block &block) const
  {
    const auto [own_scope, lower] = resolve(name, block);
    for (const unsigned int scope : {own_scope, 0U, numbers.size() == 2 ? 1U : 0U})
      if (const auto place = set_places.find({scope, lower}); place != set_places.end())
        return &sets[place->second];
    return nullptr;
  }


  std::vector<unsigned int>
  Catalog::members_of_set(const std::string_view name, const Block &block)
  {
    const Set *set = find_set(name, block);
    if (set == nullptr)
      block.data.refuse(
        fmt::format("There is no {} set {}. Define it before its use.", what, excerpt(name)));
    spend(set->members.size(), block.data);
    return set->members;
  }


  std::vector<unsigned int>
  Catalog::members(const std::string_view field, const Block &block)
  {
    // A number is an item, though a set may have it for its name. In quotes it is that set.
    const bool is_number = to_number(resolve(field, block).second).has_value();
    const bool is_set    = find_set(field, block) != nullptr;
    if (!is_number || (is_set && field.back() == '"'))
      return members_of_set(unquote(field), block);
    if (const unsigned int index = find(field, block); index != no_index)
      return {index};
    // A set may list items that were left out of the file.
    return is_set && block.keyword != set_keyword ? members_of_set(field, block) :
                                                    std::vector<unsigned int>();
  }


  std::size_t
  Catalog::set_of(const Block &block, Kind kind)
  {
    std::string       name     = block.parameter(set_keyword);
    const std::string lower    = lower_case(name);
    const auto [place, is_new] = set_places.emplace(std::pair(block.scope, lower), sets.size());
    if (!is_new)
      return place->second;

    if (block.scope == 0 && std::any_of(scopes.begin(), scopes.end(), [&](const auto &scope) {
          return set_places.count({scope.second, lower}) == 1;
        }))
      name = "Assembly." + name;
    // Cubit builds the surface SS1 from sets such as SS1_E2.
    if (block.has("internal") || (starts_with(lower, "ss") && lower[2] >= '0' && lower[2] <= '9' &&
                                  lower.find('_') != lower.npos))
      kind = Kind::internal;
    sets.push_back({name, kind, block.scope, {}});
    return place->second;
  }


  void
  Catalog::read_set(Block &block)
  {
    std::vector<unsigned int> &items = sets[set_of(block, Kind::set)].members;
    const unsigned int         scope = resolve("", block).first;
    for (std::vector<std::string_view> fields; block.next_line(fields);)
      if (block.has("generate"))
        {
          const std::int64_t first = block.to_integer(fields[0]);
          const std::int64_t last  = fields.size() > 1 ? block.to_integer(fields[1]) : -1;
          const std::int64_t step  = fields.size() > 2 ? block.to_integer(fields[2]) : 1;
          if (first < 0 || last < first || step < 1)
            block.data.refuse(
              fmt::format("GENERATE needs a first {}, a last one and a positive step.", what));
          spend((last - first) / step, block.data);
          for (std::int64_t i = 0; i <= (last - first) / step; ++i)
            if (const unsigned int index = find_number(first + i * step, scope); index != no_index)
              items.push_back(index);
        }
      else
        for (const std::string_view field : fields)
          if (!field.empty())
            for (const unsigned int index : members(field, block))
              items.push_back(index);
  }


  void
  Catalog::spend(const std::size_t n, const Scanner &in)
  {
    if (n > budget)
      in.refuse(fmt::format(
        "The {}s are in over {} sets each. Export fewer sets.", what, max_groups_per_element));
    budget -= n;
  }
} // namespace fve::abaqus
