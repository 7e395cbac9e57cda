#include "base/inverted_index.h"
#include "linear_algebra/make_rows.h"

namespace fve
{
  struct RowSum::Memory
  {
    Array<Index> places;

    std::vector<Index>  columns = std::vector<Index>(64);
    std::vector<double> values  = std::vector<double>(64);
  };


  std::vector<std::unique_ptr<RowSum::Memory>> &
  RowSum::spare_memory()
  {
    thread_local std::vector<std::unique_ptr<Memory>> spare;
    return spare;
  }


  RowSum::RowSum(const Index n_columns)
  {
    if (spare_memory().empty())
      spare_memory().push_back(std::make_unique<Memory>());
    memory = std::move(spare_memory().back());
    spare_memory().pop_back();

    if (memory->places.size() < n_columns)
      memory->places.assign(n_columns, 0);
    places   = memory->places.data();
    columns  = memory->columns.data();
    values   = memory->values.data();
    capacity = memory->values.size();
  }


  RowSum::~RowSum()
  {
    // Memory that an exception left half used is not lent again.
    if (n == 0)
      spare_memory().push_back(std::move(memory));
  }


  void
  RowSum::grow()
  {
    capacity *= 2;
    memory->columns.resize(capacity);
    memory->values.resize(capacity);
    columns = memory->columns.data();
    values  = memory->values.data();
  }


  Rows<float>
  transpose(const Rows<float> &rows, const Index n_columns)
  {
    Rows<float> result;
    result.starts = sort_by_key<std::size_t>(
      rows.size(),
      n_columns,
      [&](const Index row, const auto &visit) {
        rows.for_each(row, [&](const Index column, const float value) {
          visit(std::pair(row, value), column);
        });
      },
      [&](const std::size_t n) {
        result.columns.resize(n);
        result.values.resize(n);
      },
      [&](const std::size_t place, const std::pair<Index, float> &entry) {
        result.columns[place] = entry.first;
        result.values[place]  = entry.second;
      });
    return result;
  }
} // namespace fve
