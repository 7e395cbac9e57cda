#include "formats/cells.h"
#include "formats/epw.h"
#include "formats/text.h"

#include <algorithm>
#include <cmath>

namespace fve
{
  namespace
  {
    struct EpwField
    {
      const char *name;
      double      missing = HUGE_VAL;
    };

    constexpr EpwField fields[] = {{"Year"},
                                   {"Month"},
                                   {"Day"},
                                   {"Hour"},
                                   {"Minute"},
                                   {"Data Source and Uncertainty Flags"},
                                   {"Dry Bulb Temperature (C)", 99.9},
                                   {"Dew Point Temperature (C)", 99.9},
                                   {"Relative Humidity (%)", 999},
                                   {"Atmospheric Station Pressure (Pa)", 999999},
                                   {"Extraterrestrial Horizontal Radiation (Wh/m2)", 9999},
                                   {"Extraterrestrial Direct Normal Radiation (Wh/m2)", 9999},
                                   {"Horizontal Infrared Radiation Intensity (Wh/m2)", 9999},
                                   {"Global Horizontal Radiation (Wh/m2)", 9999},
                                   {"Direct Normal Radiation (Wh/m2)", 9999},
                                   {"Diffuse Horizontal Radiation (Wh/m2)", 9999},
                                   {"Global Horizontal Illuminance (lux)", 999900},
                                   {"Direct Normal Illuminance (lux)", 999900},
                                   {"Diffuse Horizontal Illuminance (lux)", 999900},
                                   {"Zenith Luminance (Cd/m2)", 9999},
                                   {"Wind Direction (degrees)", 999},
                                   {"Wind Speed (m/s)", 999},
                                   {"Total Sky Cover", 99},
                                   {"Opaque Sky Cover", 99},
                                   {"Visibility (km)", 9999},
                                   {"Ceiling Height (m)", 99999},
                                   {"Present Weather Observation"},
                                   {"Present Weather Codes"},
                                   {"Precipitable Water (mm)", 999},
                                   {"Aerosol Optical Depth", 0.999},
                                   {"Snow Depth (cm)", 999},
                                   {"Days Since Last Snowfall", 99},
                                   {"Albedo", 999},
                                   {"Liquid Precipitation Depth (mm)", 999},
                                   {"Liquid Precipitation Quantity (hr)", 99}};

    constexpr std::string_view last_of_head = "\nDATA PERIODS";


    /// A cell of the line that starts here, as a number.
    std::optional<double>
    number_in_head(const std::string_view text, const std::size_t start, const std::size_t column)
    {
      const std::vector<std::string_view> cells =
        split_cells(text.substr(start, text.find('\n', start) - start), ',');
      return column < cells.size() ? to_number(cells[column]) : std::nullopt;
    }
  } // namespace


  bool
  is_epw(const std::string_view text)
  {
    return starts_with(text, "LOCATION,") &&
           text.substr(0, 1U << 16).find(last_of_head) != text.npos;
  }


  std::string
  epw_as_sheet(const std::string_view text)
  {
    const std::size_t end = std::min(text.find('\n', text.find(last_of_head) + 1), text.size());
    std::string       sheet(std::count(text.begin(), text.begin() + end, '\n'), '\n');
    for (const EpwField &field : fields)
      (sheet += field.name) += ',';
    return sheet.append(text.substr(end));
  }


  Argument
  read_epw_dates(const std::string_view text, const Sheet &sheet)
  {
    const auto number = [&](const std::size_t row, const std::size_t column) {
      return int(std::clamp(value_of(sheet.cell(row, column).text).value_or(-1), -1., 1e4));
    };

    // A typical year has each month from another.
    Argument argument;
    argument.columns       = {0, 1, 2, 3, 4, 5};
    argument.is_in_seconds = true;
    bool has_leap_day      = false;
    for (std::size_t row = 1; row < sheet.n_rows(); ++row)
      {
        argument.is_typical_year |=
          number(row, 0) - number(row - 1, 0) != (number(row, 1) < number(row - 1, 1));
        has_leap_day |= number(row, 1) == 2 && number(row, 2) == 29;
        argument.is_typical_year |= number(row, 1) == 3 && number(row - 1, 1) == 2 &&
                                    number(row - 1, 2) == 28 && day_of(number(row, 0), 2, 29);
      }
    int year = number(0, 0);
    while (argument.is_typical_year && day_of(year, 1, 1) &&
           day_of(year, 2, 29).has_value() != has_leap_day)
      --year;

    const bool   is_hourly = number_in_head(text, text.find(last_of_head) + 1, 2).value_or(1) == 1;
    const double zone      = std::clamp(number_in_head(text, 0, 8).value_or(0), -14., 14.);
    for (std::size_t row = 0; row < sheet.n_rows(); ++row)
      {
        year += row > 0 && number(row, 1) < number(row - 1, 1);
        const std::optional<int> day  = day_of(year, number(row, 1), number(row, 2));
        const int                hour = number(row, 3),
                  minute              = is_hourly || number(row, 4) == 0 ? 60 : number(row, 4);
        if (!day || hour < 1 || hour > 24 || minute < 0 || minute > 60)
          sheet.refuse(row, "The record has no such date, or no hour from 1 to 24. Correct it.");

        const double seconds = *day * seconds_a_day + 3600 * (hour - 1) + 60 * minute;
        argument.start = argument.start.value_or(Instant{seconds, int(std::lround(3600 * zone))});
        argument.values.push_back(seconds - argument.start->seconds);
      }
    return argument;
  }


  double
  epw_missing_from(const std::size_t column)
  {
    return column < std::size(fields) ? fields[column].missing : HUGE_VAL;
  }
} // namespace fve
