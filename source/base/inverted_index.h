#pragma once

#include "base/array.h"
#include "base/threads.h"

#include <utility>

namespace fve
{
  /// A stable counting sort on all threads. `for_each_pair(item, visit)` calls `visit(entry, key)`
  /// for each of an item's entries. After `make_room(n_entries)`, each entry goes to
  /// `store(place, entry)`. Returns where each key's entries start, and then their number.
  template <typename Place, typename ForEachPair, typename MakeRoom, typename Store>
  Array<Place>
  sort_by_key(const std::size_t  n_items,
              const Index        n_keys,
              const ForEachPair &for_each_pair,
              const MakeRoom    &make_room,
              const Store       &store)
  {
    // Each thread takes a band of keys. Neighbouring items mostly have nearby keys, so a thread
    // skips the chunks of items whose span of keys misses its band.
    constexpr std::size_t chunk = 4096;
    const Index           band  = std::max<Index>(n_keys / n_threads() + 1, entries_per_chunk);

    const auto spans       = map_chunks(n_items, chunk, [&](std::size_t first, std::size_t last) {
      if (band >= n_keys)
        return std::pair<Index, Index>(0, n_keys);
      Index lowest = n_keys, highest = 0;
      for (std::size_t item = first; item < last; ++item)
        for_each_pair(item, [&](const auto &, const Index key) {
          lowest  = std::min(lowest, key);
          highest = std::max(highest, key);
        });
      return std::pair(lowest, highest);
    });
    const auto for_each_in = [&](const Index first, const Index last, const auto &visit) {
      for (std::size_t c = 0; c < spans.size(); ++c)
        if (spans[c].first < last && spans[c].second >= first)
          for (std::size_t item = c * chunk; item < std::min((c + 1) * chunk, n_items); ++item)
            for_each_pair(item, [&](const auto &entry, const Index key) {
              if (key - first < last - first)
                visit(entry, key);
            });
    };

    // next[key] is first the key's count, then the place for its next entry. It ends as the start
    // of the following key.
    Array<Place> starts(std::size_t(n_keys) + 1);
    Place *const next = starts.data() + 1;
    starts[0]         = 0;

    std::vector<Place> firsts = map_chunks(n_keys, band, [&](const Index first, const Index last) {
      Place total = 0;
      std::fill(next + first, next + last, 0);
      for_each_in(first, last, [&](const auto &, const Index key) {
        ++next[key];
        ++total;
      });
      return total;
    });

    Place n_entries = 0;
    for (Place &first : firsts)
      n_entries += std::exchange(first, n_entries);
    make_room(n_entries);

    for_each_chunk(n_keys, band, [&](const Index first, const Index last) {
      Place start = firsts[first / band];
      for (Index key = first; key < last; ++key)
        start += std::exchange(next[key], start);
      for_each_in(
        first, last, [&](const auto &entry, const Index key) { store(next[key]++, entry); });
    });
    return starts;
  }


  /// For each key, the entries that have it, in the order of their items.
  class InvertedIndex
  {
  public:
    /// As for `sort_by_key`.
    template <typename ForEachPair>
    InvertedIndex(const std::size_t n_items, const Index n_keys, const ForEachPair &for_each_pair)
    {
      starts = sort_by_key<Index>(
        n_items,
        n_keys,
        for_each_pair,
        [&](const Index n) { entries.resize(n); },
        [&](const Index place, const Index entry) { entries[place] = entry; });
    }

    View<Index>
    of(const Index key) const
    {
      AssertIndexRange(key, starts.size() - 1);
      return {entries.data() + starts[key], starts[key + 1] - starts[key]};
    }

  private:
    Array<Index> starts;
    Array<Index> entries;
  };
} // namespace fve
