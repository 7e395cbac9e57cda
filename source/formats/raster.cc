#include "formats/raster.h"
#include "formats/text.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace fve
{
  namespace
  {
    constexpr double max_cells_a_direction = 1U << 31;


    /// The lines of the form "key value" or "key: value".
    class Keys
    {
    public:
      Keys(const std::vector<Row> &titles, const std::string &file)
        : file(file)
      {
        for (const Row &row : titles)
          if (const std::size_t end = row.text.find_first_of(" :=;,"); end != row.text.npos)
            {
              std::string_view rest = row.text.substr(end);
              rest.remove_prefix(std::min(rest.find_first_not_of(" :=;,"), rest.size()));
              // GRASS's keys are common words, so their colon is part of them.
              const bool has_colon                                   = row.text[end] == ':';
              lines[lower_case(row.text.substr(0, end + has_colon))] = {
                rest.substr(0, rest.find_last_not_of(" ;,") + 1), row.line};
            }
      }

      bool
      has(const std::string &key) const
      {
        return lines.count(key) > 0;
      }

      std::optional<double>
      operator[](const std::string &key) const
      {
        if (!has(key) || is_missing(lines.at(key).text))
          return std::nullopt;
        const std::optional<double> value = value_of(lines.at(key).text);
        if (!value)
          refuse(key, "a number");
        return value;
      }

      std::string_view
      text(const std::string &key) const
      {
        return lines.at(key).text;
      }

      std::uint64_t
      count(const std::string &key) const
      {
        const double value = (*this)[key].value_or(0);
        if (value < 1 || value > max_cells_a_direction || value != std::floor(value))
          refuse(key, "a number of cells");
        return std::uint64_t(value);
      }

    private:
      [[noreturn]] void
      refuse(const std::string &key, const std::string &wanted) const
      {
        const Row &row = lines.at(key);
        refuse_file(
          file,
          row.line,
          fmt::format(
            "{} is {}, which is not {}. Correct the header.", key, excerpt(row.text), wanted));
      }

      const std::string         &file;
      std::map<std::string, Row> lines;
    };


    /// The low and the high edge of an ESRI grid along "x" or "y".
    std::optional<std::array<double, 2>>
    esri_edges(const Keys &keys, const std::string &axis, const std::uint64_t n_cells)
    {
      const std::optional<double> size = keys.has("d" + axis) ? keys["d" + axis] : keys["cellsize"];
      const std::optional<double> centre = keys[axis + "llcenter"];
      const std::optional<double> corner = keys[axis + "llcorner"];
      if (!size || !(centre || corner))
        return std::nullopt;
      const double low = corner ? *corner : *centre - *size / 2;
      return {{low, low + double(n_cells) * *size}};
    }
  } // namespace


  RasterHeader
  read_raster_header(const std::vector<Row> &titles, const std::string &file)
  {
    const Keys   keys(titles, file);
    RasterHeader header;
    header.no_data = keys["nodata_value"];

    if (keys.has("ncols") && keys.has("nrows"))
      {
        header.cells   = {keys.count("ncols"), keys.count("nrows")};
        header.no_data = keys.has("nodata_value") ? header.no_data : -9999;
        const auto x   = esri_edges(keys, "x", (*header.cells)[0]);
        const auto y   = esri_edges(keys, "y", (*header.cells)[1]);
        if (x && y)
          header.edges = {(*x)[0], (*y)[0], (*x)[1], (*y)[1]};
      }
    else if (keys.has("cols:") && keys.has("rows:") && keys.has("north:"))
      {
        header.cells        = {keys.count("cols:"), keys.count("rows:")};
        header.no_data_word = keys.has("null:") ? keys.text("null:") : "*";
        header.no_data      = value_of(header.no_data_word);
        header.factor       = keys["multiplier:"].value_or(1);
        const auto west = keys["west:"], south = keys["south:"], east = keys["east:"],
                   north = keys["north:"];
        if (west && south && east && north)
          header.edges = {*west, *south, *east, *north};
      }

    if (header.edges)
      for (unsigned int d = 0; d < 2; ++d)
        if (const double width = (*header.edges)[d + 2] - (*header.edges)[d];
            !(width > 0 && std::isfinite(width)))
          refuse_file(
            file,
            0,
            fmt::format("The header makes the grid {} wide in {}. Give it a positive cell size.",
                        width,
                        "xy"[d]));
    return header;
  }
} // namespace fve
