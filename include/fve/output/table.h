#pragma once

#include <fve/analysis/results.h>

#include <ostream>

namespace fve
{
  /// One figure in every cycle.
  struct Column
  {
    enum class Format
    {
      count,
      error,
      order,
      value
    };

    /// Empty for an order, which follows the figure that it belongs to.
    std::string                        heading;
    Format                             format = Format::value;
    std::vector<std::optional<double>> values;
  };


  /// Columns that belong together, such as one error of both methods.
  struct ColumnGroup
  {
    std::string         title;
    std::vector<Column> columns;
  };

  using Table = std::vector<ColumnGroup>;


  /// Every figure of the cycles, with the observed orders. The first group is the mesh.
  Table
  make_table(const std::vector<CycleResult> &cycles, unsigned int dim);

  /// Tables that fit 100 columns, each starting with the mesh. The first has the main figures, and
  /// keeps its layout from cycle to cycle.
  std::vector<Table>
  split_table(const Table &table, bool is_adaptive);

  /// Two lines.
  std::string
  format_heading(const Table &table);

  std::string
  format_row(const Table &table, std::size_t row);

  void
  write_csv(std::ostream &out, const Table &table);

  void
  write_latex(std::ostream &out, const std::vector<Table> &tables);
} // namespace fve
