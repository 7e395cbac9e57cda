#pragma once

#include "formats/element_list.h"

#include <vector>

/// The typed arrays of a VTK file.
namespace fve::vtk
{
  /// Reads one value of an array.
  using ValueReader = double (*)(Scanner &);

  template <typename T>
  double
  read_as(Scanner &in)
  {
    return in.binary ? in.value<T>() : in.number_or_gap();
  }


  /// For a type's name in a legacy file, such as "unsigned_char", or in XML, such as "UInt8".
  ValueReader
  value_reader(std::string_view type, const Scanner &in);

  void
  append_integers(Scanner                   &in,
                  ValueReader                read,
                  std::size_t                n,
                  std::vector<std::int64_t> &integers);

  void
  read_points(Scanner &in, ValueReader read, std::size_t n, ElementList &list);

  /// Appends the values of n cells.
  void
  append_tuples(Scanner &in, ValueReader read, std::size_t n, CellArray &array);
} // namespace fve::vtk
