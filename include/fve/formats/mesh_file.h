#pragma once

#include <fve/formats/groups.h>

#include <array>
#include <string>
#include <string_view>
#include <vector>

namespace fve
{
  /// A mesh file, reduced to what a Triangulation takes: quadrilaterals or hexahedra with a
  /// positive Jacobian at every corner, and no unused vertex.
  struct MeshFile
  {
    std::vector<std::array<double, 3>> vertices;

    /// 2^dim vertices for each cell, in deal.II's lexicographic order.
    std::vector<unsigned int> cell_vertices;
    std::vector<unsigned int> cell_labels;
    Labels                    materials;

    /// For each cell, which of the file's cells it came from, counted from 0 in their order.
    std::vector<unsigned int> cell_elements;
    /// Whether each element became one cell for each of its vertices, which is that cell's first.
    bool is_split = false;
    /// The cell beyond each of a cell's 2 dim faces, or no_index. Face 2d + s has ξ_d = s.
    std::vector<unsigned int> neighbours;

    /// 2^(dim-1) vertices, in any order, for each tagged face. Some may be interior.
    std::vector<unsigned int> face_vertices;
    std::vector<unsigned int> face_labels;
    /// Label 0 is that of untagged faces.
    Labels boundaries;

    /// Empty if all edges are straight. Else 3^dim points for each cell, in lexicographic order,
    /// which a map of degree 2 in each direction interpolates.
    std::vector<std::array<double, 3>> curved_points;

    /// What the user should know, such as that triangles were split. Whole sentences.
    std::vector<std::string> remarks;
  };


  /// Reads the bytes of a Gmsh, UCD, Abaqus or legacy VTK file. `file` is for messages.
  MeshFile
  parse_mesh(std::string_view bytes, const std::string &file, unsigned int dim);
} // namespace fve
