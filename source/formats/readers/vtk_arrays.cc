#include "formats/readers/vtk_arrays.h"
#include "formats/text.h"

#include <fmt/format.h>

#include <cmath>
#include <map>

namespace fve::vtk
{
  ValueReader
  value_reader(const std::string_view type, const Scanner &in)
  {
    static const std::map<std::string, ValueReader> readers = {
      {"char", read_as<std::int8_t>},
      {"signed_char", read_as<std::int8_t>},
      {"unsigned_char", read_as<std::uint8_t>},
      {"short", read_as<std::int16_t>},
      {"unsigned_short", read_as<std::uint16_t>},
      {"int", read_as<std::int32_t>},
      {"unsigned_int", read_as<std::uint32_t>},
      {"long", read_as<std::int64_t>},
      {"unsigned_long", read_as<std::int64_t>},
      {"float", read_as<float>},
      {"double", read_as<double>},
      {"vtkidtype", read_as<std::int32_t>},
      {"long_long", read_as<std::int64_t>},
      {"unsigned_long_long", read_as<std::int64_t>},
      {"int8", read_as<std::int8_t>},
      {"uint8", read_as<std::uint8_t>},
      {"int16", read_as<std::int16_t>},
      {"uint16", read_as<std::uint16_t>},
      {"int32", read_as<std::int32_t>},
      {"uint32", read_as<std::uint32_t>},
      {"int64", read_as<std::int64_t>},
      {"uint64", read_as<std::int64_t>},
      {"float32", read_as<float>},
      {"float64", read_as<double>}};

    const std::string name   = lower_case(type);
    const auto        reader = readers.find(starts_with(name, "vtktype") ? name.substr(7) : name);
    if (reader == readers.end())
      in.refuse(fmt::format("The data type {} is not supported. Save the mesh without that array.",
                            excerpt(type)));
    return reader->second;
  }


  void
  append_integers(Scanner                   &in,
                  const ValueReader          read,
                  const std::size_t          n,
                  std::vector<std::int64_t> &integers)
  {
    for (std::size_t i = 0; i < n; ++i)
      {
        const double value = read(in);
        if (value != std::floor(value) || std::abs(value) > 1e15)
          in.refuse(
            fmt::format("An index is {}, which is no whole number. Export the mesh again.", value));
        integers.push_back(static_cast<std::int64_t>(value));
      }
  }


  void
  read_points(Scanner &in, const ValueReader read, const std::size_t n, ElementList &list)
  {
    for (std::size_t i = 0; i < n; ++i)
      list.add_node(list.nodes.size(), {read(in), read(in), read(in)}, in);
  }


  void
  append_tuples(Scanner &in, const ValueReader read, const std::size_t n, CellArray &array)
  {
    if (array.n_components == 0)
      in.refuse(
        fmt::format("The array {} has no components. Export the mesh again.", excerpt(array.name)));
    for (std::size_t i = 0; i < n; ++i)
      for (std::size_t c = 0; c < array.n_components; ++c)
        array.values.push_back(read(in));
  }
} // namespace fve::vtk
