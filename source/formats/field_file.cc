#include "formats/eclipse.h"
#include "formats/field_file.h"
#include "formats/sheet.h"
#include "formats/text.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace fve
{
  namespace
  {
    NumberReader
    make_reader(const std::string &file, const FieldRequest &request)
    {
      return {
        file, "Give every cell a value, or set the field's Missing value.", request.missing_value};
    }


    std::string
    spelled(const CellCounts &cells, const unsigned int dim)
    {
      return fmt::format("{}", fmt::join(cells.begin(), cells.begin() + dim, ", "));
    }


    /// Refuses cells that are missing or too many.
    std::size_t
    count_values(const std::optional<CellCounts> &cells, const FieldRequest &request)
    {
      if (!cells)
        request.origin.refuse(fmt::format(
          "Cells is missing, and the file does not give them.\n  Add it, as in \"set Cells = {}\".",
          spelled({60, 220, 85}, request.dimension)));
      const double count = double((*cells)[0]) * double((*cells)[1]) * double((*cells)[2]);
      if (count > request.max_values)
        request.origin.refuse(fmt::format("its {:g} Cells do not fit in memory.", count));
      return std::size_t(count);
    }


    std::vector<std::uint64_t>
    without_ones(const CellCounts &cells)
    {
      std::vector<std::uint64_t> counts;
      std::copy_if(cells.begin(),
                   cells.end(),
                   std::back_inserter(counts),
                   [](const std::uint64_t n) { return n != 1; });
      return counts;
    }


    /// Whether these are the grid's cells, or its first layers. A section may lie in any plane.
    bool
    are_part_of(const CellCounts &cells, const CellCounts &grid)
    {
      const std::vector<std::uint64_t> part = without_ones(cells), whole = without_ones(grid);
      return part.empty() || (part.size() <= whole.size() &&
                              std::equal(part.begin(), part.end() - 1, whole.begin()) &&
                              part.back() <= whole[part.size() - 1]);
    }


    FieldData
    read_eclipse(const std::vector<Row> &rows, const std::string &file, const FieldRequest &request)
    {
      const EclipseRecord       record = eclipse_record(rows, file, request.keyword);
      std::optional<CellCounts> cells  = request.cells;
      if (record.cells && !cells)
        {
          cells = record.cells;
          // A vertical section becomes the plane.
          if (const auto flat = std::find(cells->begin(), cells->end(), 1);
              request.dimension == 2 && (*cells)[2] != 1 && flat != cells->end())
            std::rotate(flat, flat + 1, cells->end());
          if (request.dimension == 2 && (*cells)[2] != 1)
            refuse_file(file,
                        record.size_keyword.line,
                        fmt::format("{} gives {} cells, but Dimension is 2. Set Dimension = 3, or "
                                    "export one layer and set the field's Cells.",
                                    record.size_keyword.text,
                                    spelled(*cells, 3)));
        }
      if (record.cells && !are_part_of(*cells, *record.cells))
        refuse_file(
          file,
          record.size_keyword.line,
          fmt::format(
            "{} gives {} cells, but the field's Cells are {}. Correct Cells, or leave it out.",
            record.size_keyword.text,
            spelled(*record.cells, 3),
            spelled(*cells, request.dimension)));

      NumberReader      reader = make_reader(file, request);
      const std::size_t count  = count_values(cells, request);

      // A direction counts if the field has more than one cell along it.
      for (std::size_t d = 0, n_before = 0; d < 3; ++d)
        if (record.cells.value_or(*cells)[d] > 1 && n_before++ < without_ones(*cells).size() &&
            record.uneven[d].line > 0)
          Origin{
            fmt::format("{}:{}", file, record.uneven[d].line), "", request.origin.forgives_slips}
            .refuse_slip(
              fmt::format("{} gives the cells unequal sizes, but a field's grid is regular. Export "
                          "a mesh with the values as a cell array, and set the field's Array.",
                          record.uneven[d].text));

      return {cells.value(), read_number_table(record.rows, reader, count, ""), {}};
    }


    /// These columns, row by row.
    Numbers
    read_columns(const Sheet                    &sheet,
                 const std::vector<std::size_t> &columns,
                 const std::size_t               first_row,
                 NumberReader                    reader)
    {
      Numbers numbers;
      for (std::size_t r = first_row; r < sheet.n_rows(); ++r)
        for (const std::size_t c : columns)
          numbers.append(reader.read(sheet.cell(r, c)), sheet.cell(r, c).line);
      reader.refuse_doubt();
      return numbers;
    }


    FieldData
    read_column(const std::string_view bytes, const std::string &file, const FieldRequest &request)
    {
      const std::size_t count = count_values(request.cells, request);
      const Sheet       sheet(bytes, file, Sheet::Use::field);
      const std::size_t column = sheet.find_column(request.column);

      Numbers numbers = read_columns(sheet, {column}, 0, make_reader(file, request));
      if (sheet.n_rows() != count)
        refuse_file(file,
                    0,
                    fmt::format("Found {} numbers in {}, from line {} on, but the field has {} "
                                "cells. Correct the file or the field's Cells.",
                                sheet.n_rows(),
                                sheet.describe(column),
                                sheet.cell(0, column).line,
                                count));
      return {request.cells.value(), std::move(numbers), {}};
    }


    /// The numbers of a table that also has units, remarks, empty cells, or the numbers of its rows
    /// and columns. Nothing, unless leaving those out gives `count`.
    std::optional<Numbers>
    read_export(const Sheet &sheet, const std::size_t count, const NumberReader &reader, Log &log)
    {
      std::vector<std::size_t> columns = sheet.numeric_columns();
      // Without a separator or a header, the word in "3 mD" is more likely a mistake than a remark.
      if (sheet.separator() == ' ' && sheet.header(columns.back()).empty())
        return std::nullopt;

      // If all numbers are whole, a first column 0, 1, 2, ... may be data and not an index.
      const std::size_t last = sheet.n_rows() - 1;
      const bool        has_decimals =
        std::any_of(columns.begin(), columns.end(), [&](const std::size_t c) {
          return sheet.cell(last, c).text.find_first_of(".,eE") != std::string_view::npos;
        });
      const bool has_index = columns.size() > 1 && columns[0] == sheet.first_column() &&
                             sheet.counts_rows() &&
                             (has_decimals || !sheet.header(columns[1]).empty());
      const bool counts_columns =
        has_decimals && std::all_of(columns.begin(), columns.end(), [&](const std::size_t c) {
          return sheet.cell(0, c).text == std::to_string(c);
        });

      if (has_index && (sheet.has_unnamed_index() || sheet.n_rows() * columns.size() != count))
        columns.erase(columns.begin());
      const std::size_t first_row = counts_columns && sheet.n_rows() * columns.size() != count;
      if ((sheet.n_rows() - first_row) * columns.size() != count)
        return std::nullopt;

      Numbers numbers = read_columns(sheet, columns, first_row, reader);
      log.note(fmt::format("The numbers of {} were read from line {} on, in {}{}.",
                           reader.file,
                           sheet.cell(first_row, 0).line,
                           sheet.describe(columns.front()),
                           columns.size() > 1 ? " to " + sheet.describe(columns.back()) : ""));
      return numbers;
    }


    /// For a file whose plain numbers were refused with `error`.
    Numbers
    read_as_export(const std::string_view bytes,
                   const std::size_t      count,
                   const NumberReader    &reader,
                   const bool             saw_decimal_commas,
                   const InputError      &error,
                   Log                   &log)
    {
      std::optional<Sheet> sheet;
      try
        {
          sheet.emplace(bytes, reader.file, Sheet::Use::field);
        }
      catch (const InputError &)
        {
          throw InputError(error);
        }

      const bool splits_numbers = saw_decimal_commas && sheet->separator() == ',';
      if (std::optional<Numbers> numbers =
            splits_numbers ? std::nullopt : read_export(*sheet, count, reader, log))
        return std::move(*numbers);
      if (sheet->n_rows() == count && sheet->numeric_columns().size() > 1)
        throw InputError(fmt::format("{}\n  The file has a row for each cell. To read one of its "
                                     "columns, set the field's Column.",
                                     error.what()));
      throw InputError(error);
    }


    void
    refuse_if_transposed(const FieldData    &data,
                         const std::string  &file,
                         const FieldRequest &request)
    {
      const std::vector<Numbers::LineStart> &lines = data.numbers.line_starts;
      const std::size_t                      width = data.numbers.values.size() / lines.size();
      for (std::size_t i = 0; i < lines.size(); ++i)
        if (lines[i].index != i * width)
          return;

      // In 3D, a long row that is wrapped may match another direction by chance.
      const auto [nx, ny, nz] = data.cells;
      const bool runs_along_x =
        nx == 1 || width == nx || (nz > 1 && (width % nx == 0 || nx % width == 0));
      if (width > 1 && !runs_along_x && (width == ny || width == nz))
        request.origin.refuse_slip(
          fmt::format("{} has {} rows of {} numbers, but Cells asks for rows of {}, since x runs "
                      "fastest. The matrix may be transposed.\n  Transpose it or correct Cells. If "
                      "the order is right, put one number on each line.",
                      file,
                      lines.size(),
                      width,
                      nx));
    }
  } // namespace


  FieldData
  parse_field(const std::string_view bytes,
              const std::string     &file,
              const FieldRequest    &request,
              Log                   &log)
  {
    if (!request.column.empty())
      return read_column(bytes, file, request);

    const std::string text = plain_characters(decode_text(bytes, file));
    std::vector<Row>  rows = split_rows(text);
    if (!request.keyword.empty() || is_eclipse(rows))
      return read_eclipse(rows, file, request);

    // A row of a GRASS grid may hold nothing but its word for a gap.
    const bool is_grass =
      !rows.empty() &&
      std::any_of(
        rows.begin(),
        rows.begin() + std::min<std::size_t>(rows.size(), 6),
        [](const Row &row) { return starts_with(lower_case(row.text.substr(0, 6)), "north:"); }) &&
      rows[0].text.find(':') != rows[0].text.npos;
    const auto first_numbers = std::find_if(rows.begin(), rows.end(), [&](const Row &row) {
      return !is_title(row.text) || (is_grass && row.text.find(':') == row.text.npos);
    });
    const std::vector<Row> titles(rows.begin(), first_numbers);
    rows.erase(rows.begin(), first_numbers);

    FieldData data;
    data.raster = read_raster_header(titles, file);

    std::optional<CellCounts> cells = request.cells;
    if (const auto &size = data.raster.cells)
      {
        cells = CellCounts{(*size)[0], (*size)[1], 1};
        if (request.cells && request.cells != cells)
          refuse_file(
            file,
            0,
            fmt::format(
              "The header's ncols and nrows are {}, but the field's Cells are {}. Leave Cells out.",
              spelled(*cells, 2),
              spelled(*request.cells, request.dimension)));
      }
    const std::size_t count = count_values(cells, request);
    data.cells              = cells.value();

    NumberReader blank  = make_reader(file, request);
    blank.no_data       = data.raster.no_data;
    blank.no_data_word  = data.raster.no_data_word;
    blank.factor        = data.raster.factor;
    NumberReader reader = blank;
    try
      {
        const std::string note =
          titles.empty() ?
            "" :
            fmt::format("The text up to line {} was read as a title. ", titles.back().line);
        data.numbers = read_number_table(rows, reader, count, note);
      }
    catch (const InputError &error)
      {
        if (data.raster.cells)
          throw;
        data.numbers = read_as_export(bytes, count, blank, reader.has_decimal_commas(), error, log);
      }

    if (!data.raster.cells)
      refuse_if_transposed(data, file, request);
    return data;
  }
} // namespace fve
