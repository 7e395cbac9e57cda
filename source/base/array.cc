#include "base/array.h"
#include "base/limits.h"
#include "base/threads.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif
#include <sys/mman.h>

#include <algorithm>
#include <mutex>

namespace fve
{
  namespace
  {
    constexpr std::size_t      huge_page = std::size_t(1) << 21;
    constexpr std::align_val_t cache_line{64};


    /// Vectors of about one length get blocks of one size. What is never touched costs nothing.
    std::size_t
    block_size(const std::size_t size)
    {
      return (size + 2 * huge_page - 1) / (2 * huge_page) * (2 * huge_page);
    }


    /// A few released blocks. Solvers ask for the same sizes again and again, and the system would
    /// clear the pages each time.
    class SpareBlocks
    {
    public:
      /// Null if none has this size. Then as much goes back to the system, so the peak stays.
      void *
      take(const std::size_t size)
      {
        const std::lock_guard lock(mutex);
        for (auto block = blocks.begin(); block != blocks.end(); ++block)
          if (const auto [memory, its_size] = *block; its_size == size)
            {
              blocks.erase(block);
              total -= size;
              return memory;
            }
        shrink_to(total - std::min(total, size));
        return nullptr;
      }

      void
      give(void *memory, const std::size_t size) noexcept
      {
        const std::lock_guard lock(mutex);
        if (size > capacity / 2)
          return void(munmap(memory, size));
        shrink_to(capacity - size);
        blocks.emplace_back(memory, size);
        total += size;
      }

      /// It is never destroyed, as static arrays may be released after it would be.
      static SpareBlocks &
      get()
      {
        static auto *const spare = new SpareBlocks();
        return *spare;
      }

    private:
      static constexpr std::size_t capacity = 64 * huge_page;

      SpareBlocks()
      {
        blocks.reserve(capacity / huge_page);
      }

      void
      shrink_to(const std::size_t size)
      {
        for (; total > size; blocks.erase(blocks.begin()))
          {
            munmap(blocks.front().first, blocks.front().second);
            total -= blocks.front().second;
          }
      }

      std::mutex                                  mutex;
      std::vector<std::pair<void *, std::size_t>> blocks;
      std::size_t                                 total = 0;
    };
  } // namespace


  void *
  allocate_bytes(const std::size_t size)
  {
    if (size < huge_page)
      return ::operator new(size, cache_line);
    if (void *memory = SpareBlocks::get().take(block_size(size)))
      return memory;

#ifdef __GLIBC__
    // What reading a mesh has left free in the heap would otherwise add to the peak.
    if (size > 32 * huge_page)
      malloc_trim(0);
#endif

    void *memory =
      mmap(nullptr, block_size(size), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) // NOLINT(performance-no-int-to-ptr)
      throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
    // Not for the last part, which a huge page would round up.
    madvise(memory, size / huge_page * huge_page, MADV_HUGEPAGE);
#endif
    return memory;
  }


  void
  release_bytes(void *memory, const std::size_t size)
  {
    if (size < huge_page)
      ::operator delete(memory, cache_line);
    else
      SpareBlocks::get().give(memory, block_size(size));
  }


  Array<double>
  zeros(const std::size_t n)
  {
    Array<double> values(n);
    for_each_index(n, [data = values.data()](const std::size_t i) { data[i] = 0; });
    return values;
  }


  double
  available_memory()
  {
    return memory_for_each(1);
  }
} // namespace fve
