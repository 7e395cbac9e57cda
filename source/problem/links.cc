#include "problem/links.h"

#include <algorithm>

namespace fve
{
  namespace
  {
    bool
    exchanges(const Problem &problem, const unsigned int other)
    {
      return problem.on_cases.count(other) > 0 && problem.on_cases.at(other).exchanges;
    }


    /// In the cells and on the faces, as in MethodRules.
    std::pair<bool, bool>
    lumping_of(const Problem &problem)
    {
      return {problem.is_transient || problem.is_monotone || problem.lumps_supplies,
              problem.lumps_supplies};
    }


    /// An exchange both ways may be so fast that a consistent one would overshoot.
    void
    lump_alike(std::vector<Problem> &problems)
    {
      for (std::size_t round = 0; round < problems.size(); ++round)
        for (unsigned int a = 0; a < problems.size(); ++a)
          for (unsigned int b = 0; b < problems.size(); ++b)
            if (exchanges(problems[a], b) &&
                (exchanges(problems[b], a) || lumping_of(problems[a]) != lumping_of(problems[b])))
              problems[a].lumps_supplies = problems[b].lumps_supplies = true;
    }
  } // namespace


  void
  link_problems(std::vector<Problem> &problems, const unsigned int degree)
  {
    for (Problem &problem : problems)
      {
        for (const auto &[number, borrowing] : problem.on_cases)
          problems[number].lent_aspects.insert(borrowing.aspects.begin(), borrowing.aspects.end());
        if (!problem.flow)
          continue;

        Problem &flow  = problems[*problem.flow];
        flow.is_a_flow = true;
        for (Bringing &bringing : problem.brings)
          bringing.flow_line = std::find(flow.source_names.begin(),
                                         flow.source_names.end(),
                                         problem.source_names[bringing.line]) -
                               flow.source_names.begin();
      }
    if (degree == 1)
      lump_alike(problems);
  }
} // namespace fve
