#include <fve/base/array.h>

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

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
    double bytes = double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGESIZE));

    if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      bytes = std::min(bytes, double(limit.rlim_cur));

    for (const char *container_limit :
         {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"})
      if (double limit = 0; std::ifstream(container_limit) >> limit)
        bytes = std::min(bytes, limit);
    return bytes;
  }
} // namespace fve
