#include "expression/plan.h"
#include "expression/program.h"

#include <algorithm>
#include <atomic>
#include <stdexcept>
#include <string>
#include <tuple>

namespace fve
{
  namespace
  {
    /// The most batches in a plan's registers. An expression that needs more takes its points a few
    /// at a time.
    constexpr std::size_t max_register_batches = 1 << 18;

    std::atomic<std::uint64_t> n_programs = 0;


    /// Each thread keeps its plans, until they grow too many or too large.
    Plan &
    plan_for(const std::uint64_t program,
             const Code         &code,
             const unsigned int  n_points,
             const Repeats      *repeats)
    {
      using Key = std::tuple<std::uint64_t, std::uint64_t, unsigned int>;
      thread_local std::map<Key, Plan> plans;
      thread_local std::size_t         size = 0;

      const Key key{program, repeats != nullptr ? repeats->id : 0, n_points};
      if (const auto known = plans.find(key); known != plans.end())
        return known->second;

      if (plans.size() > 1000 || size > 4 * max_register_batches)
        {
          plans.clear();
          size = 0;
        }
      Plan &plan = plans.try_emplace(key, code, n_points, repeats).first->second;
      size += plan.size();
      return plan;
    }


    const Batch *
    values_of(const Points &points, const unsigned int variable)
    {
      const Batch *values = variable < n_variables    ? points.variables[variable] :
                            points.coupled != nullptr ? points.coupled[variable - n_variables] :
                                                        nullptr;
      if (values == nullptr)
        throw std::logic_error("An expression uses Variable " + std::to_string(variable) +
                               ", but the points come without its values.");
      return values;
    }


    Batch
    sample(const Field &field, const Points &points, const unsigned int dim, const std::size_t q)
    {
      const Batch *const elements =
        field.by_element ? values_of(points, unsigned(Variable::element)) : nullptr;
      const Batch *const x = points.inside != nullptr ? points.inside : points.x;
      return gather([&](const unsigned int lane) {
        std::array<double, 3> point{};
        for (unsigned int d = 0; d < dim; ++d)
          point[d] = lane_of(x[d * points.size + q], lane);
        return field.value(point,
                           elements != nullptr ? std::size_t(lane_of(elements[q], lane)) : 0);
      });
    }
  } // namespace


  Program::Program(const Graph                                     &graph,
                   const std::vector<Expression>                   &outputs,
                   const unsigned int                               dim,
                   const std::vector<std::shared_ptr<const Field>> &fields)
    : id(++n_programs)
    , dim(dim)
    , code(compile(graph, outputs, dim))
    , fields(fields)
  {
  }


  void
  Program::operator()(const Points &points, Batch *values) const
  {
    std::size_t n_registers = 0;
    for (const Section &section : code.sections)
      n_registers += section.n_registers;
    const std::size_t pass_size = n_registers * points.size <= max_register_batches ?
                                    points.size :
                                    std::max<std::size_t>(max_register_batches / n_registers, 1);

    for (std::size_t begin = 0; begin < points.size; begin += pass_size)
      {
        const unsigned int size = std::min(pass_size, points.size - begin);
        Plan &plan = plan_for(id, code, size, size == points.size ? points.repeats : nullptr);

        for (unsigned int d = 0; d < main_section; ++d)
          if (code.sections[d].n_registers > 0)
            plan.set_coordinate(d, points.x + d * points.size + begin);

        for (const Input &input : code.inputs)
          if (input.is_field)
            plan.set_input(input.slot, [&, &field = *fields.at(input.index)](const unsigned int q) {
              return sample(field, points, dim, begin + q);
            });
          else
            plan.set_input(input.slot,
                           [from = values_of(points, input.index) + begin](const unsigned int q) {
                             return from[q];
                           });

        plan.run(values + begin, points.size);
      }
  }
} // namespace fve
