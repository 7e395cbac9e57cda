#pragma once

#include <fve/formats/scanner.h>

#include <vector>

/// The typed arrays of a legacy VTK file.
namespace fve::vtk
{
  /// Reads one value of an array.
  using ValueReader = double (*)(Scanner &);

  template <typename T>
  double
  read_as(Scanner &in)
  {
    return in.binary ? in.value<T>() : in.number();
  }


  /// The header of an array of point or cell data.
  struct Attribute
  {
    std::string name;
    ValueReader read         = nullptr;
    std::size_t n_components = 1;
    std::size_t n_tuples     = 0;
  };


  ValueReader
  read_data_type(Scanner &in);

  void
  append_integers(Scanner                   &in,
                  ValueReader                read,
                  std::size_t                n,
                  std::vector<std::int64_t> &integers);

  /// Reads the data type that ends a header line, and the whole numbers below it.
  std::vector<std::int64_t>
  read_integers(Scanner &in, std::size_t n);

  /// Any array may be followed by metadata, up to an empty line.
  void
  skip_metadata(Scanner &in);

  /// Reads the header that follows `keyword`.
  Attribute
  read_attribute(Scanner &in, const std::string &keyword, std::size_t n_tuples);
} // namespace fve::vtk
