#pragma once

#include "expression/field.h"
#include "expression/graph.h"
#include "expression/interval.h"

namespace fve
{
  /// Some expressions, evaluated on boxes in space and time by interval arithmetic.
  /// It keeps no reference to the Graph, and serves one thread.
  class Enclosure
  {
  public:
    /// x, y, z and t.
    using Arguments = std::array<double, 4>;
    using Region    = std::array<Interval, 4>;

    static constexpr unsigned int time_index = 3;

    /// A field counts with all its values in any region.
    Enclosure(const Graph                                     &graph,
              const std::vector<Expression>                   &outputs,
              const std::vector<std::shared_ptr<const Field>> &fields = {});

    /// An interval for each output, which holds its values in the region. Valid until the next
    /// call.
    const std::vector<Interval> &
    over(const Region &region);

    /// Whether a comparison, a rounding or a table in steps may switch in the latest region.
    bool
    may_jump() const
    {
      return is_undecided;
    }

    /// The value of the first output.
    double
    at(const Arguments &arguments);

    /// The operations carried out so far.
    std::size_t
    work() const
    {
      return n_operations;
    }

    /// The values of the variables other than the time. `at` takes the lower ends. A
    /// CoupledVariable may have any.
    std::array<Interval, n_variables> variables{};

  private:
    struct Step
    {
      Graph::Term                      term; ///< its operands are earlier steps
      std::shared_ptr<const Piecewise> table;
      std::shared_ptr<const Field>     field{};
      Interval                         field_values{};
    };

    Interval
    enclose_step(const Step &step, const Region &region) const;

    std::vector<Step>         steps;
    std::vector<unsigned int> output_steps;
    std::vector<Interval>     intervals, results;
    std::vector<double>       values;
    bool                      is_undecided = false;
    std::size_t               n_operations = 0;
  };
} // namespace fve
