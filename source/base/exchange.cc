#include <fve/base/exchange.h>

#include <deal.II/base/index_set.h>
#include <deal.II/base/partitioner.h>

#include <algorithm>

namespace fve
{
  using dealii::ArrayView;

  static_assert(std::is_same_v<GlobalIndex, dealii::types::global_dof_index>);


  struct Exchange::Partitioner : dealii::Utilities::MPI::Partitioner
  {
    using dealii::Utilities::MPI::Partitioner::Partitioner;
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
    if (processes.size() == 1 || n_global == 0)
      return;

    dealii::IndexSet owned_set(n_global), ghost_set(n_global);
    owned_set.add_range(first_owned, first_owned + n_owned);
    ghost_set.add_indices(ghosts.begin(), ghosts.end());
    partitioner = std::make_shared<const Partitioner>(owned_set, ghost_set, processes.communicator);
  }


  Exchange
  Exchange::subset(const std::vector<Index> &chosen) const
  {
    const Index n_kept = std::lower_bound(chosen.begin(), chosen.end(), n_owned) - chosen.begin();

    std::vector<GlobalIndex> kept_ghosts;
    if (partitioner)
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
    if (!partitioner)
      return;

    std::vector<double>      buffer(partitioner->n_import_indices());
    std::vector<MPI_Request> requests;
    const ArrayView<double>  ghost_values(values + n_owned, ghosts.size());
    partitioner->export_to_ghosted_array_start(0,
                                               ArrayView<const double>(values, n_owned),
                                               dealii::make_array_view(buffer),
                                               ghost_values,
                                               requests);
    partitioner->export_to_ghosted_array_finish(ghost_values, requests);
  }


  void
  Exchange::sum(double *values) const
  {
    if (!partitioner)
      return;

    std::vector<double>      buffer(partitioner->n_import_indices());
    std::vector<MPI_Request> requests;
    const ArrayView<double>  ghost_values(values + n_owned, ghosts.size());
    partitioner->import_from_ghosted_array_start(
      dealii::VectorOperation::add, 0, ghost_values, dealii::make_array_view(buffer), requests);
    partitioner->import_from_ghosted_array_finish(dealii::VectorOperation::add,
                                                  ArrayView<const double>(buffer),
                                                  ArrayView<double>(values, n_owned),
                                                  ghost_values,
                                                  requests);
    update_ghosts(values);
  }
} // namespace fve
