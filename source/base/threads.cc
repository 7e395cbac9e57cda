#include "base/interrupt.h"
#include "base/threads.h"

#include <deal.II/base/multithread_info.h>
#include <deal.II/base/parallel.h>

#include <tbb/task_arena.h>

#include <atomic>
#include <exception>
#include <mutex>

namespace fve
{
  unsigned int
  n_threads()
  {
    return dealii::MultithreadInfo::n_threads();
  }


  void
  for_each_chunk(const std::size_t                                    n,
                 const std::size_t                                    chunk_size,
                 const std::function<void(std::size_t, std::size_t)> &work)
  {
    const std::size_t        n_chunks     = (n + chunk_size - 1) / chunk_size;
    std::atomic<std::size_t> failed_chunk = n_chunks;
    std::exception_ptr       failure;
    std::mutex               mutex;

    const auto run = [&](const std::size_t first_chunk, const std::size_t last_chunk) {
      for (std::size_t chunk = first_chunk; chunk < last_chunk && chunk < failed_chunk; ++chunk)
        try
          {
            check_interrupt();
            work(chunk * chunk_size, std::min(n, (chunk + 1) * chunk_size));
          }
        catch (...)
          {
            const std::lock_guard lock(mutex);
            if (chunk < failed_chunk)
              {
                failed_chunk = chunk;
                failure      = std::current_exception();
              }
          }
    };

    if (n_chunks <= 1 || dealii::MultithreadInfo::n_threads() == 1)
      run(0, n_chunks);
    else
      // A chunk that waits for chunks of its own must not start another: they share its thread's
      // arrays.
      tbb::this_task_arena::isolate(
        [&] { dealii::parallel::apply_to_subranges(std::size_t(0), n_chunks, run, 1); });

    if (failure)
      std::rethrow_exception(failure);
  }
} // namespace fve
