#include <fve/base/errors.h>
#include <fve/base/interrupt.h>
#include <fve/base/processes.h>

#include <array>

namespace fve
{
  namespace
  {
    /// A serial program that links the library need not have started MPI.
    bool
    is_serial(MPI_Comm communicator)
    {
      return communicator == MPI_COMM_SELF;
    }


    double
    reduce(double value, MPI_Op operation, MPI_Comm communicator)
    {
      if (!is_serial(communicator))
        MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, operation, communicator);
      return value;
    }
  } // namespace


  unsigned int
  Processes::rank() const
  {
    int rank = 0;
    if (!is_serial(communicator))
      MPI_Comm_rank(communicator, &rank);
    return rank;
  }


  unsigned int
  Processes::size() const
  {
    int size = 1;
    if (!is_serial(communicator))
      MPI_Comm_size(communicator, &size);
    return size;
  }


  double
  Processes::sum(const double value) const
  {
    return reduce(value, MPI_SUM, communicator);
  }


  std::vector<double>
  Processes::sum(std::vector<double> values) const
  {
    if (!is_serial(communicator))
      MPI_Allreduce(MPI_IN_PLACE, values.data(), values.size(), MPI_DOUBLE, MPI_SUM, communicator);
    return values;
  }


  double
  Processes::sum_before(const double value) const
  {
    double sum = 0;
    if (!is_serial(communicator))
      MPI_Exscan(&value, &sum, 1, MPI_DOUBLE, MPI_SUM, communicator);
    return rank() == 0 ? 0 : sum;
  }


  double
  Processes::max(const double value) const
  {
    return reduce(value, MPI_MAX, communicator);
  }


  double
  Processes::min(const double value) const
  {
    return reduce(value, MPI_MIN, communicator);
  }


  bool
  Processes::any(const bool value) const
  {
    return max(value) > 0;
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
