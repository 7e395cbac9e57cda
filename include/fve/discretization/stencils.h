#pragma once

#include <fve/base/threads.h>
#include <fve/mesh/lattice.h>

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

    /// Slots are stored and multiplied in runs of this length.
    static constexpr unsigned int run = 64;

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
      return value_at<Digits::all>(place(slot, entry));
    }

    /// Copies one entry of the slots [first, first + n) from or to consecutive values.
    void
    get(const std::size_t  first,
        const std::size_t  n,
        const unsigned int entry,
        double            *values) const
    {
      for (std::size_t i = 0; i < n;)
        for (std::size_t p = place(first + i, entry), end = std::min(n, i + run - p % run); i < end;
             ++i, ++p)
          values[i] = value_at<Digits::all>(p);
    }

    void
    set(const std::size_t  first,
        const std::size_t  n,
        const unsigned int entry,
        const double      *values)
    {
      for (std::size_t i = 0; i < n;)
        for (std::size_t p = place(first + i, entry), end = std::min(n, i + run - p % run); i < end;
             ++i, ++p)
          {
            std::uint64_t bits = 0;
            std::memcpy(&bits, values + i, sizeof(bits));
            upper[p] = bits >> 32;
            lower[p] = bits;
          }
    }

    void
    add(const std::size_t slot, const unsigned int entry, const double value)
    {
      const double sum = get(slot, entry) + value;
      set(slot, 1, entry, &sum);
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

    /// Calls `use(slot, product)` with each patch's part of the matrix times x. It must not change
    /// x.
    template <Digits digits, typename Use>
    void
    multiply(const Array<double> &x, const Use &use) const
    {
      const std::size_t reach = offsets.back();
      for_each_chunk(
        n_slots, entries_per_chunk, [&](const std::size_t first, const std::size_t last) {
          const Use           local_use = use;
          std::vector<double> padded;
          const double       *values = x.data() + first;
          if (first < reach || last + run + reach > n_slots)
            {
              // Zero entries point beyond the ends of x.
              const std::size_t from = first - std::min(first, reach);
              const std::size_t to   = std::min(n_slots, last + reach);
              padded.resize(last - first + run + 2 * reach);
              std::copy(x.data() + from, x.data() + to, &padded[reach - (first - from)]);
              values = &padded[reach];
            }

          for (std::size_t start = first; start < last; start += run)
            {
              const auto products = multiply_run<digits>(start, values + (start - first));
              for (std::size_t i = 0, n = std::min<std::size_t>(run, last - start); i < n; ++i)
                local_use(start + i, products[i]);
            }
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
    static std::size_t
    place(const std::size_t slot, const unsigned int entry)
    {
      return (slot / run * size + entry) * run + slot % run;
    }

    template <Digits digits>
    double
    value_at(const std::size_t p) const
    {
      const std::uint64_t bits =
        std::uint64_t(upper[p]) << 32 | (digits == Digits::all ? lower[p] : 0);
      double value = 0;
      std::memcpy(&value, &bits, sizeof(value));
      return value;
    }

    template <Digits digits>
    std::array<double, run>
    multiply_run(const std::size_t start, const double *x) const
    {
      std::array<double, run> products{};
      for (unsigned int layer = 0; layer < size; layer += 9)
        {
          const std::size_t first = place(start, layer);
          for (std::ptrdiff_t i = 0; i < run; ++i)
            {
              double sum = products[i];
              for (unsigned int e = 0; e < 9; ++e)
                sum += value_at<digits>(first + e * run + i) * (x[i + offsets[layer + e]] - x[i]);
              products[i] = sum;
            }
        }

      const std::size_t sums = place(start, centre);
      for (std::size_t i = 0; i < run; ++i)
        products[i] += value_at<digits>(sums + i) * x[i];
      return products;
    }

    Array<std::uint32_t> upper;
    Array<std::uint32_t> lower;
  };
} // namespace fve
