#include "base/array.h"
#include "base/threads.h"

#include <sys/mman.h>

namespace fve
{
  namespace
  {
    constexpr std::size_t cache_line = 64, huge_page = std::size_t(1) << 21;

    std::align_val_t
    alignment_for(const std::size_t size)
    {
      return std::align_val_t(size < huge_page ? cache_line : huge_page);
    }
  } // namespace


  void *
  allocate_bytes(const std::size_t size)
  {
    void *const memory = ::operator new(size, alignment_for(size));
#ifdef MADV_HUGEPAGE
    // Whole pages only, as a last partial one would be rounded up.
    if (size >= huge_page)
      madvise(memory, size / huge_page * huge_page, MADV_HUGEPAGE);
#endif
    return memory;
  }


  void
  release_bytes(void *memory, const std::size_t size)
  {
    ::operator delete(memory, alignment_for(size));
  }


  Array<double>
  zeros(const std::size_t n)
  {
    Array<double> values(n);
    for_each_index(n, [data = values.data()](const std::size_t i) { data[i] = 0; });
    return values;
  }


} // namespace fve
