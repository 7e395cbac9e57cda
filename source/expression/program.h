#pragma once

#include "expression/field.h"
#include "expression/graph.h"
#include "expression/instruction.h"
#include "expression/points.h"

#include <memory>
#include <vector>

namespace fve
{
  /// Some expressions of a Graph, compiled together. It keeps no reference to the Graph.
  class Program
  {
  public:
    Program(const Graph                                     &graph,
            const std::vector<Expression>                   &outputs,
            unsigned int                                     dim,
            const std::vector<std::shared_ptr<const Field>> &fields = {});

    /// Writes output i at point q to `values[i * points.size + q]`. Safe to call from many
    /// threads at once.
    void
    operator()(const Points &points, Batch *values) const;

  private:
    /// The key of this program's plans in each thread's cache.
    std::uint64_t                             id;
    unsigned int                              dim;
    Code                                      code;
    std::vector<std::shared_ptr<const Field>> fields;
  };
} // namespace fve
