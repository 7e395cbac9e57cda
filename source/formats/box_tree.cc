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
    Rtree rtree;
  };


  BoxTree::BoxTree(const std::vector<BoundingBox> &boxes)
  {
    std::vector<Entry> entries;
    entries.reserve(boxes.size());
    for (const BoundingBox &box : boxes)
      entries.emplace_back(to_box(box), entries.size());

    tree = std::make_unique<Tree>(Tree{Rtree(entries)});
  }


  BoxTree::~BoxTree() = default;


  void
  BoxTree::find(const BoundingBox &box, std::vector<unsigned int> &found) const
  {
    found.clear();
    tree->rtree.query(geometry::index::intersects(to_box(box)),
                      boost::make_function_output_iterator(
                        [&](const Entry &entry) { found.push_back(entry.second); }));
  }
} // namespace fve
