#pragma once

#include "base/array.h"
#include "base/extremes.h"
#include "base/processes.h"
#include "base/threads.h"
#include "base/vec.h"

// Arithmetic on arrays of the size of the mesh, on all threads.

namespace fve
{
  /// y += factor × x
  inline void
  add_multiple(const double factor, const Array<double> &x, Array<double> &y)
  {
    AssertDimension(x.size(), y.size());
    for_each_index(x.size(), [factor, from = x.data(), to = y.data()](const std::size_t i) {
      to[i] += factor * from[i];
    });
  }


  /// Gives the array n value-initialised entries.
  template <typename T>
  void
  resize_and_clear(Array<T> &array, const std::size_t n)
  {
    array.resize(n);
    for_each_index(n, [to = array.data()](const std::size_t i) { to[i] = {}; });
  }


  /// Of the entries on all processes. Collective.
  Range
  range_of(const Array<double> &values, const Processes &processes);


  /// The array whose entry i is `entry(i)`.
  template <typename Entry>
  Array<double>
  tabulate(const std::size_t n, const Entry &entry)
  {
    Array<double> values(n);
    for_each_index(n, [entry, to = values.data()](const std::size_t i) { to[i] = entry(i); });
    return values;
  }


  /// The sum of `terms(i)`, which gives a Vec, over [0, size) on all processes. It is the same for
  /// any number of threads. Collective.
  template <int n, typename Terms>
  Vec<n>
  sum_over(const std::size_t size, const Processes &processes, const Terms &terms)
  {
    const auto sum_chunk = [&](const std::size_t first, const std::size_t last) {
      // Independent partial sums let the additions overlap.
      constexpr unsigned int    width = 8;
      std::array<Vec<n>, width> sums{};

      // A copy can stay in registers.
      const Terms local_terms = terms; // NOLINT(performance-unnecessary-copy-initialization)

      std::size_t i = first;
      for (; i + width <= last; i += width)
#pragma GCC unroll 8
        for (unsigned int j = 0; j < width; ++j)
          sums[j] += local_terms(i + j);
      for (; i < last; ++i)
        sums[0] += local_terms(i);
      for (unsigned int j = 1; j < width; ++j)
        sums[0] += sums[j];
      return sums[0];
    };

    Vec<n> sum{};
    for (const Vec<n> &part : map_chunks(size, entries_per_chunk, sum_chunk))
      sum += part;

    const std::vector<double> all = processes.sum({sum.entries.begin(), sum.entries.end()});
    std::copy(all.begin(), all.end(), sum.entries.begin());
    return sum;
  }


  /// The same for a number.
  template <typename Term>
  double
  sum_over(const std::size_t size, const Processes &processes, const Term &term)
  {
    return sum_over<1>(
      size, processes, [term](const std::size_t i) { return Vec<1>{{term(i)}}; })[0];
  }
} // namespace fve
