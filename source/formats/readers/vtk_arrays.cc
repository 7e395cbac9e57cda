#include <fve/formats/text.h>
#include <fve/formats/readers/vtk_arrays.h>

#include <fmt/format.h>

#include <cmath>
#include <map>

namespace fve::vtk
{
  ValueReader
  read_data_type(Scanner &in)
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
      {"vtktypeint32", read_as<std::int32_t>},
      {"vtktypeuint32", read_as<std::uint32_t>},
      {"vtktypeint64", read_as<std::int64_t>},
      {"vtktypeuint64", read_as<std::int64_t>}};

    const std::string_view name   = in.word();
    const auto             reader = readers.find(lower_case(name));
    if (reader == readers.end())
      in.refuse(fmt::format("The data type {} is not supported. Save the mesh without that array.",
                            excerpt(name)));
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
          in.refuse(fmt::format("An index or material id is {}. Use whole numbers.", value));
        integers.push_back(static_cast<std::int64_t>(value));
      }
  }


  std::vector<std::int64_t>
  read_integers(Scanner &in, const std::size_t n)
  {
    const ValueReader read = read_data_type(in);
    in.end_line();
    std::vector<std::int64_t> integers;
    append_integers(in, read, n, integers);
    return integers;
  }


  void
  skip_metadata(Scanner &in)
  {
    if (!in.accept("METADATA"))
      return;
    in.rest_of_line();
    while (!in.at_end() && !in.rest_of_line().empty())
      ;
  }


  Attribute
  read_attribute(Scanner &in, const std::string &keyword, const std::size_t n_tuples)
  {
    static const std::map<std::string, std::size_t> components = {{"scalars", 1},
                                                                  {"global_ids", 1},
                                                                  {"pedigree_ids", 1},
                                                                  {"vectors", 3},
                                                                  {"normals", 3},
                                                                  {"tensors6", 6},
                                                                  {"tensors", 9}};

    Attribute array = {lower_case(in.word()), read_as<std::uint8_t>, 1, n_tuples};
    if (keyword == "field")
      array = {array.name, nullptr, in.count(), in.count()};
    else if (keyword == "lookup_table")
      array = {"", array.read, 4, in.count()};
    else if (keyword == "color_scalars" || keyword == "texture_coordinates")
      array.n_components = in.count();
    else if (components.count(keyword) == 1)
      array.n_components = components.at(keyword);
    else
      in.refuse(fmt::format("Expected a VTK keyword but found {}. A count above may be wrong: "
                            "export the mesh again.",
                            excerpt(keyword)));
    if (keyword != "lookup_table" && keyword != "color_scalars")
      array.read = read_data_type(in);

    if (const std::string_view rest = in.rest_of_line(); !rest.empty())
      array.n_components = in.to_integer(rest);
    if (keyword == "scalars" && in.accept("LOOKUP_TABLE"))
      in.rest_of_line();
    return array;
  }
} // namespace fve::vtk
