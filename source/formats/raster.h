#pragma once

#include "formats/numbers.h"

#include <array>
#include <cstdint>

namespace fve
{
  /// What the header of an ESRI or a GRASS grid says. Such a grid starts with its northern row.
  struct RasterHeader
  {
    /// Columns and rows. Empty if the file is no such grid.
    std::optional<std::array<std::uint64_t, 2>> cells;
    /// West, south, east and north.
    std::optional<std::array<double, 4>> edges;

    /// As in NumberReader.
    std::optional<double> no_data;
    std::string           no_data_word;
    double                factor = 1;
  };


  /// `titles` are the rows above the numbers.
  RasterHeader
  read_raster_header(const std::vector<Row> &titles, const std::string &file);
} // namespace fve
