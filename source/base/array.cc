#include <fve/base/array.h>
#include <fve/base/limits.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif
#include <sys/mman.h>

namespace fve
{
  namespace
  {
    constexpr std::size_t      huge_page = std::size_t(1) << 21;
    constexpr std::align_val_t cache_line{64};
  } // namespace


  void *
  allocate_bytes(const std::size_t size)
  {
    if (size < huge_page)
      return ::operator new(size, cache_line);

#ifdef __GLIBC__
    // What reading a mesh has left free in the heap would otherwise add to the peak.
    if (size > 32 * huge_page)
      malloc_trim(0);
#endif

    void *memory = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) // NOLINT(performance-no-int-to-ptr)
      throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
    madvise(memory, size, MADV_HUGEPAGE);
#endif
    return memory;
  }


  void
  release_bytes(void *memory, const std::size_t size)
  {
    if (size < huge_page)
      ::operator delete(memory, cache_line);
    else
      munmap(memory, size);
  }


  double
  available_memory()
  {
    return memory_for_each(1);
  }
} // namespace fve
