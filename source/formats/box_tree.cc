#include "base/threads.h"
#include "formats/box_tree.h"

#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <boost/iterator/function_output_iterator.hpp>

namespace fve
{
  namespace
  {
    namespace geometry = boost::geometry;

    using Box   = geometry::model::box<geometry::model::point<double, 3, geometry::cs::cartesian>>;
    using Entry = std::pair<Box, unsigned int>;
    using Rtree = geometry::index::rtree<Entry, geometry::index::linear<16>>;

    Box
    to_box(const BoundingBox &bounds)
    {
      const auto &[lower, upper] = bounds;
      return {{lower[0], lower[1], lower[2]}, {upper[0], upper[1], upper[2]}};
    }
  } // namespace


  struct BoxTree::Tree
  {
    /// One for each slab along x, as Boost packs a tree on one thread.
    std::vector<Rtree> slabs;
  };


  BoxTree::BoxTree(const std::vector<BoundingBox> &boxes)
  {
    std::vector<Entry> entries;
    entries.reserve(boxes.size());
    for (const BoundingBox &box : boxes)
      entries.emplace_back(to_box(box), entries.size());

    const auto at = [&](const std::size_t i) {
      return entries.begin() + std::min(i, entries.size());
    };
    const auto is_left_of = [](const Entry &a, const Entry &b) {
      return a.first.min_corner().get<0>() < b.first.min_corner().get<0>();
    };
    const std::size_t slab = std::max(entries.size() / 4 + 1, entries_per_chunk);
    for (std::size_t half = 2 * slab; half >= slab; half /= 2)
      for_each_chunk(entries.size(), 2 * half, [&](std::size_t first, std::size_t last) {
        std::nth_element(at(first), at(first + half), at(last), is_left_of);
      });

    tree = std::make_unique<Tree>(
      Tree{map_chunks(entries.size(), slab, [&](std::size_t first, std::size_t last) {
        return Rtree(at(first), at(last));
      })});
  }


  BoxTree::~BoxTree() = default;


  void
  BoxTree::find(const BoundingBox &box, std::vector<unsigned int> &found) const
  {
    found.clear();
    for (const Rtree &slab : tree->slabs)
      slab.query(geometry::index::intersects(to_box(box)),
                 boost::make_function_output_iterator(
                   [&](const Entry &entry) { found.push_back(entry.second); }));
  }
} // namespace fve
