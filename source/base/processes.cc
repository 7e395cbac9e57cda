#include "base/errors.h"
#include "base/interrupt.h"
#include "base/processes.h"

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <array>

namespace fve
{
  namespace MPI = dealii::Utilities::MPI;

  // deal.II's functions also serve a serial program that has not started MPI.

  unsigned int
  Processes::rank() const
  {
    return MPI::job_supports_mpi() ? MPI::this_mpi_process(communicator) : 0;
  }


  unsigned int
  Processes::size() const
  {
    return MPI::job_supports_mpi() ? MPI::n_mpi_processes(communicator) : 1;
  }


  double
  Processes::sum(const double value) const
  {
    return MPI::sum(value, communicator);
  }


  std::vector<double>
  Processes::sum(std::vector<double> values) const
  {
    if (!values.empty())
      MPI::sum(values, communicator, values);
    return values;
  }


  double
  Processes::sum_before(const double value) const
  {
    double sum = 0;
    if (size() > 1)
      MPI_Exscan(&value, &sum, 1, MPI_DOUBLE, MPI_SUM, communicator);
    return rank() == 0 ? 0 : sum;
  }


  double
  Processes::max(const double value) const
  {
    // MPI's maximum may drop a NaN.
    std::vector<double> largest{value, double(std::isnan(value))};
    MPI::max(largest, communicator, largest);
    return largest[1] > 0 ? NAN : largest[0];
  }


  double
  Processes::min(const double value) const
  {
    return -max(-value);
  }


  bool
  Processes::any(const bool value) const
  {
    return max(value) > 0;
  }


  void
  Processes::gather_items(const void *items,
                          const int   n_items,
                          const int   item_size,
                          void       *all) const
  {
    if (size() == 1)
      {
        std::copy_n(static_cast<const char *>(items),
                    std::size_t(n_items) * item_size,
                    static_cast<char *>(all));
        return;
      }

    std::vector<int> counts(size()), starts(size());
    MPI_Allgather(&n_items, 1, MPI_INT, counts.data(), 1, MPI_INT, communicator);
    std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);

    MPI_Datatype item = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(item_size, MPI_BYTE, &item);
    MPI_Type_commit(&item);
    MPI_Allgatherv(items, n_items, item, all, counts.data(), starts.data(), item, communicator);
    MPI_Type_free(&item);
  }


  unsigned int
  Processes::size_on_this_machine() const
  {
    Processes neighbours;
    MPI_Comm_split_type(
      communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &neighbours.communicator);
    const unsigned int size = neighbours.size();
    MPI_Comm_free(&neighbours.communicator);
    return size;
  }


  void
  Processes::fail_together(const std::function<void()> &work) const
  {
    if (size() == 1)
      return work();

    bool        failed = true, is_input_error = false;
    std::string message;
    try
      {
        const SharedFailures shared;
        work();
        failed = false;
      }
    catch (const std::bad_alloc &)
      {
        message = out_of_memory;
      }
    catch (const std::exception &error)
      {
        message        = error.what();
        is_input_error = dynamic_cast<const InputError *>(&error) != nullptr;
      }

    const unsigned int first = min(failed ? rank() : size());
    if (first == size())
      return;

    std::array<int, 2> header{is_input_error, int(message.size())};
    MPI_Bcast(header.data(), header.size(), MPI_INT, first, communicator);
    message.resize(header[1]);
    MPI_Bcast(message.data(), message.size(), MPI_CHAR, first, communicator);
    if (header[0])
      throw InputError(message);
    throw RunError(message);
  }
} // namespace fve
