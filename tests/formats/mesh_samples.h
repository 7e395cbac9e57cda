#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <random>

/// Meshes that tests make up.
namespace fve::mesh_checks
{
  using Points = std::vector<std::array<double, 3>>;
  /// Gmsh's number of the type, and the indices of the points.
  using Cells = std::vector<std::pair<int, std::vector<unsigned int>>>;

  /// Nodes get tags with wide gaps, and elements count from 1.
  inline std::string
  msh(const Points &points, const Cells &cells)
  {
    std::string text =
      fmt::format("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n", points.size());
    for (std::size_t p = 0; p < points.size(); ++p)
      text += fmt::format("{} {}\n", 1 + 700 * p, fmt::join(points[p], " "));
    text += fmt::format("$EndNodes\n$Elements\n{}\n", cells.size());
    for (std::size_t c = 0; c < cells.size(); ++c)
      {
        text += fmt::format("{} {} 2 1 1", c + 1, cells[c].first);
        for (const std::size_t p : cells[c].second)
          text += fmt::format(" {}", 1 + 700 * p);
        text += '\n';
      }
    return text + "$EndElements\n";
  }


  /// A cube of 3 x 3 x 3 boxes with its inner points moved at random.
  inline Points
  shaken_lattice(std::mt19937 &random, const double size, const double offset)
  {
    std::uniform_real_distribution<double> shake(-0.1, 0.1);
    Points                                 points(64);
    for (unsigned int p = 0; p < points.size(); ++p)
      for (unsigned int d = 0; d < 3; ++d)
        {
          const unsigned int i = (p >> (2 * d)) % 4;
          points[p][d]         = offset + size / 3 * (i + (i % 3 == 0 ? 0 : shake(random)));
        }
    return points;
  }


  /// Fills that lattice with tetrahedra, or with columns of hexahedra and prisms. Half the cells
  /// are mirrored.
  inline Cells
  fill_lattice(std::mt19937 &random, const bool tetrahedra)
  {
    Cells cells;
    for (const unsigned int column : {0, 1, 2, 4, 5, 6, 8, 9, 10})
      for (unsigned int p = column, prisms = column == 0 || random() % 2 == 0; p < 48; p += 16)
        if (std::array<unsigned int, 3> step = {1, 4, 16}; tetrahedra)
          do
            cells.push_back({4, {p, p + step[0], p + step[0] + step[1], p + 21}});
          while (std::next_permutation(step.begin(), step.end()));
        else if (prisms == 1)
          for (const unsigned int side : {1, 4})
            cells.push_back({6, {p, p + side, p + 5, p + 16, p + 16 + side, p + 21}});
        else
          {
            const unsigned int a = random() % 2 == 0 ? 1 : 4, b = 5 - a;
            cells.push_back({5, {p, p + a, p + 5, p + b, p + 16, p + 16 + a, p + 21, p + 16 + b}});
          }
    std::shuffle(cells.begin(), cells.end(), random);
    return cells;
  }
} // namespace fve::mesh_checks
