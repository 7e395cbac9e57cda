#pragma once

#include <deal.II/base/array_view.h>

#include <cstddef>
#include <cstdint>
#include <new>
#include <vector>

namespace fve
{
  /// Numbers the cells and nodes of one process.
  using Index = std::uint32_t;

  /// Aligned for any SIMD type. Large blocks ask for huge pages, which are cheaper to touch for the
  /// first time.
  void *
  allocate_bytes(std::size_t size);

  /// `size` is the one that was allocated.
  void
  release_bytes(void *memory, std::size_t size);


  template <typename T>
  struct ArrayAllocator
  {
    using value_type = T;

    ArrayAllocator() = default;

    template <typename Other>
    ArrayAllocator(const ArrayAllocator<Other> &)
    {
    }

    T *
    allocate(const std::size_t n)
    {
      return static_cast<T *>(allocate_bytes(n * sizeof(T)));
    }

    void
    deallocate(T *memory, const std::size_t n)
    {
      release_bytes(memory, n * sizeof(T));
    }

    /// Default-initialises, so numbers are left as they are.
    template <typename U>
    void
    construct(U *place)
    {
      new (place) U;
    }

    bool
    operator==(const ArrayAllocator &) const
    {
      return true;
    }

    bool
    operator!=(const ArrayAllocator &) const
    {
      return false;
    }
  };

  /// A vector of the size of the mesh. `Array<double>(n)` is not initialised, so that the
  /// threads that fill it are the first to touch it.
  template <typename T>
  using Array = std::vector<T, ArrayAllocator<T>>;

  /// Filled on all threads.
  Array<double>
  zeros(std::size_t n);

  template <typename T>
  void
  release(Array<T> &array)
  {
    Array<T>().swap(array);
  }


  /// Grows a buffer, and never shrinks it.
  template <typename T>
  T *
  room_for(const std::size_t n, std::vector<T> &storage)
  {
    if (storage.size() < n)
      storage.resize(n);
    return storage.data();
  }

  /// Asks for what a loop over an array will read soon. That may lie past the array's end.
  template <typename T>
  [[gnu::always_inline]] inline void
  prefetch_beyond(const T *entry)
  {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): a pointer may not leave its array
    __builtin_prefetch(reinterpret_cast<const void *>(std::uintptr_t(entry) + 512 * sizeof(T)));
  }


  /// A part of an array, for range-based loops.
  template <typename T>
  using View = dealii::ArrayView<const T>;
} // namespace fve
