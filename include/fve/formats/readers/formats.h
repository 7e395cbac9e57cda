#pragma once

#include <fve/formats/element_list.h>
#include <fve/formats/scanner.h>

namespace fve
{
  // Each reader fills an empty list from the start of a file.

  /// Gmsh's MSH 2.2 and 4.1, text or binary.
  void
  read_gmsh(Scanner &in, ElementList &list);

  /// AVS's Unstructured Cell Data.
  void
  read_ucd(Scanner &in, ElementList &list);

  /// An Abaqus input deck with one part, whose cells have dimension `dim`.
  void
  read_abaqus(Scanner &in, ElementList &list, unsigned int dim);

  /// A legacy VTK unstructured grid, text or binary.
  void
  read_vtk(Scanner &in, ElementList &list);
} // namespace fve
