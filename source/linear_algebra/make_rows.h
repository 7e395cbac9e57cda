#pragma once

#include "base/threads.h"
#include "linear_algebra/sparse_rows.h"

#include <numeric>

// Building sparse matrices on all threads.

namespace fve
{
  /// Adds up the terms of one row. The columns keep the order in which they first came.
  class RowSum
  {
  public:
    /// Borrows memory that its thread keeps, so it is cheap to make.
    explicit RowSum(Index n_columns);

    RowSum(const RowSum &) = delete;

    ~RowSum();

    /// It does not branch on whether the column is new, which no processor could predict.
    void
    add(const Index column, const double value)
    {
      if (n + 1 == capacity)
        grow();
      const std::size_t known = places[column];
      n += known == 0;
      const std::size_t place = known | (n & -std::size_t(known == 0));
      places[column]          = place;
      columns[place]          = column;
      values[place] += value;
    }

    /// Calls `visit(column, sum)` for each column, and starts again.
    template <typename Visit>
    void
    take(const Visit &visit)
    {
      for (std::size_t place = 1; place <= n; ++place)
        {
          visit(columns[place], values[place]);
          places[columns[place]] = 0;
          values[place]          = 0;
        }
      n = 0;
    }

    std::size_t
    size() const
    {
      return n;
    }

  private:
    void
    grow();

    struct Memory;
    static std::vector<std::unique_ptr<Memory>> &
    spare_memory();

    std::unique_ptr<Memory> memory;

    /// Places count from 1. A column that has none has 0.
    Index      *places  = nullptr;
    Index      *columns = nullptr;
    double     *values  = nullptr;
    std::size_t n = 0, capacity = 0;
  };


  /// The matrix whose rows `fill(row, sum)` adds up. A task takes `chunk_size` of them.
  template <typename Number, typename Fill>
  Rows<Number>
  make_rows(const Index n_rows, const Index n_columns, const Index chunk_size, const Fill &fill)
  {
    Rows<Number> rows;
    rows.starts.resize(n_rows + 1);
    rows.starts[0] = 0;

    // A wave of chunks is built aside, while it fits in the cache, and then appended.
    constexpr Index           n_parts = 64;
    std::vector<Rows<Number>> parts(n_parts);
    for (Index wave = 0; wave < n_rows; wave += n_parts * chunk_size)
      {
        const Index  n      = std::min(n_parts * chunk_size, n_rows - wave);
        std::size_t *starts = &rows.starts[wave];
        for_each_chunk(n, chunk_size, [&](const Index first, const Index last) {
          Rows<Number> &part = parts[first / chunk_size];
          RowSum        sum(n_columns);
          std::size_t   end = 0;
          for (Index i = first; i < last; ++i)
            {
              fill(wave + i, sum);
              starts[i + 1] = sum.size();
              if (const std::size_t needed = end + sum.size(); needed > part.columns.size())
                {
                  part.columns.resize(needed + needed / 2);
                  part.values.resize(part.columns.size());
                }
              sum.take([&](const Index column, const double value) {
                part.columns[end]  = column;
                part.values[end++] = value;
              });
            }
        });
        std::partial_sum(starts, starts + n + 1, starts);

        // Room that stays untouched costs nothing, and moving to a larger array would.
        if (starts[n] > rows.columns.capacity())
          {
            rows.columns.reserve(starts[n] * (wave + n < n_rows ? 1.3 * n_rows / (wave + n) : 1));
            rows.values.reserve(rows.columns.capacity());
          }
        rows.columns.resize(starts[n]);
        rows.values.resize(starts[n]);
        for_each_chunk(n, chunk_size, [&](const Index first, const Index last) {
          const Rows<Number> &part = parts[first / chunk_size];
          const std::size_t   size = starts[last] - starts[first];
          std::copy_n(part.columns.data(), size, rows.columns.data() + starts[first]);
          std::copy_n(part.values.data(), size, rows.values.data() + starts[first]);
        });
      }
    return rows;
  }


  Rows<float>
  transpose(const Rows<float> &rows, Index n_columns);
} // namespace fve
