#include "solver/coupled_group.h"
#include "solver/coupling.h"

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/strong_components.hpp>

namespace fve
{
  Coupling::Coupling(DiscreteCases &cases)
    : cases(cases)
    , handovers(cases.size())
  {
    boost::adjacency_list<> needs(cases.size());
    for (unsigned int c = 0; c < cases.size(); ++c)
      for (const auto &[other, borrowing] : cases[c].problem().on_cases)
        if (borrowing.parts.of_anything())
          boost::add_edge(c, other, needs);

    // Tarjan's method numbers a component after all that it leads to.
    std::vector<unsigned int>              components(cases.size());
    std::vector<std::vector<unsigned int>> members(
      boost::strong_components(needs, components.data()));
    for (unsigned int c = 0; c < cases.size(); ++c)
      members[components[c]].push_back(c);
    for (const std::vector<unsigned int> &some : members)
      groups.push_back(std::make_unique<CoupledGroup>(cases, some, handovers));
  }


  Coupling::~Coupling() = default;


  void
  Coupling::solve(const Tasks &tasks)
  {
    for (const std::unique_ptr<CoupledGroup> &group : groups)
      group->solve(tasks);
  }


  void
  Coupling::fill_in(const unsigned int number, Solution &solution) const
  {
    for (const auto &[other, borrowing] : cases[number].problem().on_cases)
      if (!borrowing.parts.of_anything())
        solution.others.at(other) = handovers[other];
  }


  void
  Coupling::include_common_responses(const std::vector<Array<double>> &gains,
                                     std::vector<Array<double>>       &responses)
  {
    for (const std::unique_ptr<CoupledGroup> &group : groups)
      if (group->modes)
        group->modes->include_responses(gains, responses);
  }
} // namespace fve
