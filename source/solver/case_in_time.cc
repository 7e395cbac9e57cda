#include "base/vectors.h"
#include "solver/case_in_time.h"
#include "solver/steady.h"

namespace fve
{
  namespace
  {
    class QuasiSteadyCase : public CaseInTime
    {
    public:
      explicit QuasiSteadyCase(DiscreteCase &one)
        : steady(*one.discretization,
                 *one.constraints,
                 one.solver,
                 Solution(one.discretization->method),
                 one.log)
        , processes(one.discretization->nodes.processes())
      {
      }

      Task
      prepare(const double time) override
      {
        return start(time, nullptr);
      }

      Task
      start(const double time, const Solution *initial) override
      {
        if (initial != nullptr)
          steady.solution = *initial;
        steady.solution.time = time;
        return task_of(steady);
      }

      Task
      resume(const Memory *) override
      {
        steady.solution = present.solution;
        return task_of(steady);
      }

      void
      begin() override
      {
        steady.warn();
        present = conclude({});
      }

      Task
      pose(const Stage &stage, const State *middle) override
      {
        steady.solution         = (middle != nullptr ? *middle : present).solution;
        steady.solution.time    = stage.time;
        steady.solution.elapsed = stage.elapsed;
        return task_of(steady);
      }

      State
      conclude(const Stage &) override
      {
        State state;
        state.solution = steady.solution;
        state.range    = range_of(state.solution.values, processes);
        return state;
      }

      Effort
      effort() const override
      {
        return steady.effort();
      }

    private:
      SteadyState      steady;
      const Processes &processes;
    };
  } // namespace


  Solution
  CaseInTime::Memory::solution(const Method method) const
  {
    Solution result(method, time_of_data, baseline);
    result.values       = nodal[0];
    result.elapsed      = elapsed;
    result.scale        = scale;
    result.switch_width = switch_width;
    return result;
  }


  auto
  CaseInTime::remember() const -> Memory
  {
    const Solution &now = present.solution;
    return {now.time,
            now.elapsed,
            now.baseline,
            now.scale,
            now.switch_width,
            0,
            {},
            present.bounds,
            now.outflows,
            {},
            {now.values}};
  }


  std::unique_ptr<CaseInTime>
  make_quasi_steady_case(DiscreteCase &one)
  {
    return std::make_unique<QuasiSteadyCase>(one);
  }
} // namespace fve
