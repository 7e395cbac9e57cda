#include "base/exchange.h"

#include <deal.II/base/index_set.h>
#include <deal.II/base/mpi.h>
#include <deal.II/base/partitioner.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <optional>

namespace fve
{
  using dealii::ArrayView;

  static_assert(std::is_same_v<GlobalIndex, dealii::types::global_dof_index>);


  struct Exchange::Routes
  {
    /// Fetches each of the others' things once. Empty on one process.
    std::optional<dealii::Utilities::MPI::Partitioner> partitioner;
    Index                                              n_fetched = 0;

    /// Each ghost's place among the owned things and then those that are fetched. Empty if the
    /// ghosts are just what is fetched.
    std::vector<Index> sources;

    void
    fetch(const ArrayView<const double> &owned, const ArrayView<double> &fetched) const
    {
      if (!partitioner)
        return;

      std::vector<double>      buffer(partitioner->n_import_indices());
      std::vector<MPI_Request> requests;
      partitioner->export_to_ghosted_array_start(
        0, owned, dealii::make_array_view(buffer), fetched, requests);
      partitioner->export_to_ghosted_array_finish(fetched, requests);
    }

    void
    add_to_owners(const ArrayView<double> &owned, const ArrayView<double> &fetched) const
    {
      if (!partitioner)
        return;

      constexpr auto           add = dealii::VectorOperation::add;
      std::vector<double>      buffer(partitioner->n_import_indices());
      std::vector<MPI_Request> requests;
      partitioner->import_from_ghosted_array_start(
        add, 0, fetched, dealii::make_array_view(buffer), requests);
      partitioner->import_from_ghosted_array_finish(
        add, ArrayView<const double>(buffer), owned, fetched, requests);
    }
  };


  Exchange::Exchange(const Processes         &processes,
                     const Index              n_owned,
                     std::vector<GlobalIndex> ghost_indices)
    : processes(processes)
    , n_owned(n_owned)
    , n_global(processes.sum(n_owned))
    , first_owned(processes.sum_before(n_owned))
    , ghosts(std::move(ghost_indices))
  {
    if ((processes.size() == 1 && ghosts.empty()) || n_global == 0)
      return;

    const auto is_foreign = [&](const GlobalIndex global) {
      return global < first_owned || global >= first_owned + this->n_owned;
    };
    std::vector<GlobalIndex> foreign;
    std::copy_if(ghosts.begin(), ghosts.end(), std::back_inserter(foreign), is_foreign);
    std::sort(foreign.begin(), foreign.end());
    foreign.erase(std::unique(foreign.begin(), foreign.end()), foreign.end());

    const auto planned = std::make_shared<Routes>();
    planned->n_fetched = foreign.size();
    if (foreign != ghosts)
      for (const GlobalIndex ghost : ghosts)
        planned->sources.push_back(
          is_foreign(ghost) ?
            n_owned + (std::lower_bound(foreign.begin(), foreign.end(), ghost) - foreign.begin()) :
            ghost - first_owned);

    if (processes.size() > 1)
      {
        dealii::IndexSet owned_set(n_global), ghost_set(n_global);
        owned_set.add_range(first_owned, first_owned + n_owned);
        ghost_set.add_indices(foreign.begin(), foreign.end());
        planned->partitioner.emplace(owned_set, ghost_set, processes.communicator);
      }
    routes = planned;
  }


  Exchange
  Exchange::by_keys(const Processes &processes, const std::vector<std::array<GlobalIndex, 3>> &keys)
  {
    using Key      = std::array<GlobalIndex, 3>;
    using Messages = std::map<unsigned int, std::vector<GlobalIndex>>;

    const auto owner_of = [n = processes.size()](const Key &key) { return key[0] % n; };
    const auto send     = [&](const Messages &messages) {
      return processes.size() == 1 ?
                   messages :
                   dealii::Utilities::MPI::some_to_some(processes.communicator, messages);
    };

    Messages questions;
    for (const Key &key : keys)
      {
        std::vector<GlobalIndex> &message = questions[owner_of(key)];
        message.insert(message.end(), key.begin(), key.end());
      }

    std::map<Key, GlobalIndex> numbers;
    Messages                   answers;
    for (const auto &[rank, message] : send(questions))
      for (std::size_t i = 0; i < message.size(); i += 3)
        {
          const Key key{message[i], message[i + 1], message[i + 2]};
          answers[rank].push_back(numbers.try_emplace(key, numbers.size()).first->second);
        }
    const GlobalIndex first = processes.sum_before(numbers.size());
    for (auto &[rank, message] : answers)
      for (GlobalIndex &number : message)
        number += first;
    answers = send(answers);

    std::vector<std::size_t> n_read(processes.size());
    std::vector<GlobalIndex> ghosts;
    ghosts.reserve(keys.size());
    for (const Key &key : keys)
      ghosts.push_back(answers[owner_of(key)][n_read[owner_of(key)]++]);
    return {processes, Index(numbers.size()), std::move(ghosts)};
  }


  Exchange
  Exchange::subset(const std::vector<Index> &chosen) const
  {
    const Index n_kept = std::lower_bound(chosen.begin(), chosen.end(), n_owned) - chosen.begin();

    std::vector<GlobalIndex> kept_ghosts;
    if (routes)
      {
        const double  first = processes.sum_before(n_kept);
        Array<double> numbers(n_local(), 0.);
        for (Index i = 0; i < n_kept; ++i)
          numbers[chosen[i]] = first + i;
        update_ghosts(numbers.data());
        for (Index i = n_kept; i < chosen.size(); ++i)
          kept_ghosts.push_back(numbers[chosen[i]]);
      }
    return {processes, n_kept, std::move(kept_ghosts)};
  }


  void
  Exchange::update_ghosts(double *values) const
  {
    if (!routes)
      return;
    if (routes->sources.empty())
      return routes->fetch({values, n_owned}, {values + n_owned, ghosts.size()});

    std::vector<double> fetched(routes->n_fetched);
    routes->fetch({values, n_owned}, fetched);

    double *ghost = values + n_owned;
    for (const Index source : routes->sources)
      *ghost++ = source < n_owned ? values[source] : fetched[source - n_owned];
  }


  void
  Exchange::sum(double *values) const
  {
    if (!routes)
      return;

    std::vector<double> parts(routes->n_fetched);
    const double       *ghost = values + n_owned;
    if (routes->sources.empty())
      std::copy_n(ghost, parts.size(), parts.begin());
    for (const Index source : routes->sources)
      (source < n_owned ? values[source] : parts[source - n_owned]) += *ghost++;

    routes->add_to_owners({values, n_owned}, parts);
    update_ghosts(values);
  }
} // namespace fve
