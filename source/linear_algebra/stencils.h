#pragma once

#include "base/batch.h"
#include "base/threads.h"
#include "mesh/lattice.h"

#include <cstring>

namespace fve
{
  /// A matrix as the sum of its patches' matrices. Within a patch, a slot couples to its 3^dim
  /// neighbours, so there are no column indices and products are plain SIMD loops.
  ///
  /// The centre entry holds the row's sum instead of the diagonal, and a product is formed from
  /// differences. A constant then causes no flux at all, however large it is.
  ///
  /// The upper and lower halves of the doubles are kept apart. A smoother reads only the upper
  /// ones, which have 6 digits and the full range, at half the memory traffic.
  template <int dim>
  class Stencils
  {
  public:
    static constexpr unsigned int size   = power(3, dim);
    static constexpr unsigned int centre = size / 2;

    /// Slots are stored and multiplied in runs of this length. A product reads straight through the
    /// memory, a whole SIMD register of halves at a time.
    static constexpr unsigned int run = 2 * n_lanes;
    using Run                         = std::array<Batch, 2>;

    enum class Digits
    {
      six,
      all
    };

    /// Every entry is still to be set.
    Stencils(const Lattice<dim> &lattice, const Index n_patches)
      : lattice(lattice)
      , n_patches(n_patches)
      , n_slots(std::size_t(n_patches) * lattice.slots_per_patch())
      , upper((n_slots + run - 1) / run * run * size)
      , lower(upper.size())
    {
      for (unsigned int entry = 0; entry < size; ++entry)
        {
          for (int d = 0; d < dim; ++d)
            offsets[entry] += (int(digit(entry, 3, d)) - 1) * int(lattice.stride(d));
          for (std::size_t slot = n_slots; slot % run != 0; ++slot)
            upper[place(slot, entry)] = lower[place(slot, entry)] = 0;
        }
    }

    /// The entry by which a cell's vertex i couples to its vertex j.
    static constexpr unsigned int
    entry_for(const unsigned int i, const unsigned int j)
    {
      unsigned int entry = 0;
      for (int d = 0; d < dim; ++d)
        entry += (1 + bit(j, d) - bit(i, d)) * power(3, d);
      return entry;
    }

    /// An entry that points out of its patch is zero.
    double
    get(const std::size_t slot, const unsigned int entry) const
    {
      const std::uint64_t bits =
        std::uint64_t(upper[place(slot, entry)]) << 32 | lower[place(slot, entry)];
      double value = 0;
      std::memcpy(&value, &bits, sizeof(value));
      return value;
    }

    void
    set(const std::size_t slot, const unsigned int entry, const double value)
    {
      std::uint64_t bits = 0;
      std::memcpy(&bits, &value, sizeof(bits));
      upper[place(slot, entry)] = bits >> 32;
      lower[place(slot, entry)] = bits;
    }

    void
    add(const std::size_t slot, const unsigned int entry, const double value)
    {
      set(slot, entry, get(slot, entry) + value);
    }

    /// One entry of the run that starts at this slot.
    template <Digits digits>
    [[gnu::always_inline]] Run
    get_run(const std::size_t start, const unsigned int entry) const
    {
      const std::size_t p    = start * size + entry * run;
      const Bits        high = load(&upper[p]);
      const Bits        low  = digits == Digits::all ? load(&lower[p]) : Bits(0);
      return {cast<Batch>(high << 32 | (low & Bits(half))),
              cast<Batch>((high & Bits(~half)) | low >> 32)};
    }

    void
    set_run(const std::size_t start, const unsigned int entry, const Run &values)
    {
      const std::size_t p = start * size + entry * run;
      const Bits        a = cast<Bits>(values[0]), b = cast<Bits>(values[1]);
      const Bits        high = a >> 32 | (b & Bits(~half)), low = (a & Bits(half)) | b << 32;
      std::memcpy(&upper[p], &high, sizeof(high));
      std::memcpy(&lower[p], &low, sizeof(low));
    }

    /// Copies the slots `first + i`, for i < n, to `values[entry * distance + i]`.
    void
    get(const std::size_t first,
        const std::size_t n,
        double           *values,
        const std::size_t distance) const
    {
      for (std::size_t i = 0; i < n; i += is_run(first + i, n - i) ? run : 1)
        for (unsigned int entry = 0; entry < size; ++entry)
          if (double *to = values + entry * distance + i; is_run(first + i, n - i))
            {
              const Run entries = get_run<Digits::all>(first + i, entry);
              entries[0].store_unaligned(to);
              entries[1].store_unaligned(to + n_lanes);
            }
          else
            *to = get(first + i, entry);
    }

    /// The reverse.
    void
    set(const std::size_t first,
        const std::size_t n,
        const double     *values,
        const std::size_t distance)
    {
      for (std::size_t i = 0; i < n; i += is_run(first + i, n - i) ? run : 1)
        for (unsigned int entry = 0; entry < size; ++entry)
          if (const double *from = values + entry * distance + i; is_run(first + i, n - i))
            set_run(first + i, entry, load_run(from));
          else
            set(first + i, entry, *from);
    }

    void
    add(const double factor, const Stencils &other)
    {
      for_each_index((n_slots + run - 1) / run, [&, factor](const std::size_t r) {
        for (unsigned int entry = 0; entry < size; ++entry)
          {
            const Run a = get_run<Digits::all>(r * run, entry);
            const Run b = other.get_run<Digits::all>(r * run, entry);
            set_run(r * run, entry, {a[0] + factor * b[0], a[1] + factor * b[1]});
          }
      });
    }

    /// For each slot of a patch, a bit for each entry that points to another slot of that patch.
    std::vector<std::uint32_t>
    list_neighbours() const
    {
      std::vector<std::uint32_t> sets(lattice.slots_per_patch());
      for (Index slot = 0; slot < sets.size(); ++slot)
        for (unsigned int entry = 0; entry < size; ++entry)
          {
            bool is_neighbour = entry != centre;
            for (int d = 0; d < dim; ++d)
              {
                const unsigned int beyond = digit(slot, lattice.k() + 1, d) + digit(entry, 3, d);
                is_neighbour &= beyond >= 1 && beyond <= lattice.k() + 1;
              }
            sets[slot] |= std::uint32_t(is_neighbour) << entry;
          }
      return sets;
    }

    /// Multiplies the patches [first_patch, last_patch) by the vector whose entries `x_at(slot)`
    /// gives, and then calls `use(slot, x, product)` for their slots, which may change that vector.
    template <Digits digits, typename XAt, typename Use>
    void
    multiply(const Index first_patch, const Index last_patch, const XAt x_at, const Use use) const
    {
      const std::size_t first = std::size_t(first_patch) * lattice.slots_per_patch();
      const std::size_t last  = std::size_t(last_patch) * lattice.slots_per_patch();

      // Whole runs are multiplied, and zero entries point beyond the patches.
      const std::size_t                margin = run + offsets.back();
      thread_local std::vector<double> padded;
      padded.resize(std::max(padded.size(), last - first + 2 * margin));
      double *const x = padded.data() + margin;
      std::fill_n(x - margin, margin, 0.);
      std::fill_n(x + (last - first), margin, 0.);
      for (std::size_t slot = first; slot < last; ++slot)
        x[slot - first] = x_at(slot);

      // Few enough products at a time that the streams of the matrix and of `use` overlap.
      std::array<double, 64> products;
      for (std::size_t start = first / run * run; start < last; start += products.size())
        {
          const double     *values = x + std::ptrdiff_t(start - first);
          const std::size_t end    = std::min(products.size(), last - start);
          for (std::size_t i = 0; i < end; i += run)
            multiply_run<digits>(start + i, values + i, &products[i]);
          for (std::size_t i = std::max(start, first) - start; i < end; ++i)
            use(start + i, values[i], products[i]);
        }
    }

    /// The same for all patches, on all threads.
    template <Digits digits, typename Use>
    void
    multiply(const Array<double> &x, const Use &use) const
    {
      for_each_chunk(n_patches, 2 * lattice.patches_per_chunk(), [&](Index first, Index last) {
        multiply<digits>(
          first, last, [from = x.data()](std::size_t slot) { return from[slot]; }, use);
      });
    }

    /// Halves the memory. Only products with six digits may follow.
    void
    release_lower_digits()
    {
      release(lower);
    }

    Lattice<dim> lattice;
    Index        n_patches;
    std::size_t  n_slots;
    /// From a slot to the one that each entry multiplies.
    std::array<int, size> offsets{};

  private:
    using Bits                          = xsimd::batch<std::uint64_t>;
    static constexpr std::uint64_t half = 0xffffffff;

    static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
                  "place() counts halves from the low end.");

    /// Each 64-bit word holds a half from either batch of the run.
    static std::size_t
    place(const std::size_t slot, const unsigned int entry)
    {
      return (slot / run * size + entry) * run + slot % n_lanes * 2 + slot % run / n_lanes;
    }

    static bool
    is_run(const std::size_t start, const std::size_t n_left)
    {
      return start % run == 0 && n_left >= run;
    }

    template <typename To, typename From>
    static To
    cast(const From &from)
    {
      return To(reinterpret_cast<typename To::register_type>(from.data));
    }

    static Bits
    load(const std::uint32_t *halves)
    {
      typename Bits::register_type bits;
      std::memcpy(&bits, halves, sizeof(bits));
      return bits;
    }

    static Run
    load_run(const double *values)
    {
      return {Batch::load_unaligned(values), Batch::load_unaligned(values + n_lanes)};
    }

    template <Digits digits>
    [[gnu::always_inline]] void
    multiply_run(const std::size_t start, const double *x, double *products) const
    {
      const Run            here = load_run(x), sums = get_run<digits>(start, centre);
      const std::ptrdiff_t width = lattice.k() + 1;

      // The processor's own prefetching falls behind among the many loads of x.
      const std::size_t ahead = std::min(start * size + 512, upper.size() - size * run);
      for (unsigned int p = 0; p < size * run; p += 16)
        {
          __builtin_prefetch(&upper[ahead + p]);
          if constexpr (digits == Digits::all)
            __builtin_prefetch(&lower[ahead + p]);
        }

      Run result{sums[0] * here[0], sums[1] * here[1]};
#pragma GCC unroll 27
      for (unsigned int entry = 0; entry < size; ++entry)
        if (entry != centre)
          {
            const int layer = dim == 3 ? int(entry / 9) - 1 : 0, row = int(entry / 3 % 3) - 1;
            const Run a     = get_run<digits>(start, entry);
            const Run there = load_run(x + (layer * width + row) * width + entry % 3 - 1);
            result[0] += a[0] * (there[0] - here[0]);
            result[1] += a[1] * (there[1] - here[1]);
          }
      result[0].store_unaligned(products);
      result[1].store_unaligned(products + n_lanes);
    }

    Array<std::uint32_t> upper;
    Array<std::uint32_t> lower;
  };
} // namespace fve
