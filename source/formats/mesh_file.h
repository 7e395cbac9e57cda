#pragma once

#include "base/log.h"
#include "formats/cell_array.h"
#include "formats/groups.h"
#include "formats/mesh_options.h"

#include <array>
#include <string>
#include <string_view>
#include <vector>

namespace fve
{
  /// A vertex, edge or face with a Dirichlet value, on the boundary or inside.
  struct Mark
  {
    std::vector<unsigned int> vertices;
    unsigned int              label = 0; ///< of the boundary
  };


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
    /// All the members of MeshOptions::dirichlet_groups.
    std::vector<Mark> marks;

    /// Empty if all edges are straight. Else 3^dim points for each cell, in lexicographic order,
    /// which a map of degree 2 in each direction interpolates.
    std::vector<std::array<double, 3>> curved_points;

    /// For each of the file's cells, how far from its outer faces the curve that they stand for may
    /// lie. It errs on the high side.
    std::vector<double> bulges;

    /// About the share by which facets that stand for a curve may change a result.
    double facet_misfit = 0;

    /// Those of MeshOptions::arrays, by the index that cell_elements gives; and the names of all.
    std::vector<CellArray>   arrays;
    std::vector<std::string> array_names;

    Log log;
  };


  /// Reads the bytes of a file in any of the formats of readers/. `file` is for messages.
  MeshFile
  parse_mesh(std::string_view   bytes,
             const std::string &file,
             unsigned int       dim,
             const MeshOptions &options = {});
} // namespace fve
