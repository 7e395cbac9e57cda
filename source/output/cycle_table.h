#pragma once

#include "output/figures.h"

#include <ostream>

namespace fve
{
  /// One method's figure, or its order, in every cycle.
  struct Column
  {
    /// The method, or what is counted of the mesh.
    std::string                        name;
    bool                               is_order = false;
    std::vector<std::optional<double>> values;

    std::string
    heading() const
    {
      return is_order ? "order" : name;
    }
  };


  /// The columns of one figure.
  struct ColumnGroup
  {
    std::string         title;
    ListedFigure::Kind  kind = ListedFigure::Kind::count;
    std::vector<Column> columns;

    /// Rounded, or a dash.
    std::string
    text(const Column &column, std::size_t row) const;
  };

  /// A row for each cycle. The first group is the mesh.
  using CycleTable = std::vector<ColumnGroup>;


  /// Every figure of the cycles, with the observed orders.
  CycleTable
  make_table(const std::vector<CycleResult> &cycles, unsigned int dim);

  /// What the user came for: the Columns; or within 100 columns, errors where there are any, else
  /// flows and probes.
  CycleTable
  main_table(const CycleTable               &table,
             const std::vector<CycleResult> &cycles,
             const Settings                 &settings);

  /// For a paper: h and the step, or else the unknowns; and the Columns or the main figures, by
  /// both methods.
  CycleTable
  paper_table(const CycleTable               &table,
              const std::vector<CycleResult> &cycles,
              const Settings                 &settings);

  /// All figures, as tables that fit 100 columns. Each starts with the mesh, and the first has the
  /// main errors.
  std::vector<CycleTable>
  split_table(const CycleTable &table, bool is_adaptive);

  /// Two lines.
  std::string
  format_heading(const CycleTable &table);

  std::string
  format_row(const CycleTable &table, std::size_t row);

  void
  write_csv(std::ostream &out, const CycleTable &table);


} // namespace fve
