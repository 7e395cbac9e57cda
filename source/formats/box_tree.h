#pragma once

#include "formats/geometry.h"

#include <memory>

namespace fve
{
  /// A box along the axes. It starts empty.
  struct BoundingBox
  {
    Point lower = {{HUGE_VAL, HUGE_VAL, HUGE_VAL}};
    Point upper = {{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}};

    void
    add(const Point &point)
    {
      for (unsigned int d = 0; d < 3; ++d)
        {
          lower[d] = std::min(lower[d], point[d]);
          upper[d] = std::max(upper[d], point[d]);
        }
    }

    BoundingBox
    widened(const double margin) const
    {
      const Point step = {{margin, margin, margin}};
      return {lower - step, upper + step};
    }
  };


  /// Finds the boxes of a list that meet another. It keeps Boost's R-tree out of the headers.
  class BoxTree
  {
  public:
    explicit BoxTree(const std::vector<BoundingBox> &boxes);

    ~BoxTree();

    /// Replaces `found` by their indices.
    void
    find(const BoundingBox &box, std::vector<unsigned int> &found) const;

  private:
    struct Tree;
    std::unique_ptr<Tree> tree;
  };
} // namespace fve
