#pragma once

#include "formats/element_list.h"

/// What VTK's legacy and XML files have in common.
namespace fve::vtk
{
  /// Cell c has the points from offsets[c] up to offsets[c + 1].
  struct Cells
  {
    std::vector<std::int64_t> offsets = {0};
    std::vector<std::int64_t> connectivity;
    std::vector<std::int64_t> types;
  };


  /// The cells count their points from the node `first_node`.
  void
  add_cells(const Cells &cells, std::size_t first_node, ElementList &list);

  /// Keeps the name of a cell array, and says whether its values are needed.
  bool
  meet_array(const std::string &name, ElementList &list);

  /// Hidden and empty cells keep their place in the arrays, as points without values.
  void
  drop_hidden_cells(ElementList &list);

  /// Takes the groups from the array that its name shows to hold them, unless the options name one.
  void
  find_groups(ElementList &list);

  /// Whether some cells are copies of another partition's.
  bool
  has_ghost_cells(const ElementList &list);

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
