#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numeric>
#include <random>

#include "cases.h"

// What the tests of periodic boundaries, interfaces and the like have in common.

namespace fve::cases
{
  inline const Processes  all_processes{MPI_COMM_WORLD};
  inline const std::array both_methods{Method::fve, Method::galerkin};
  inline const Case       solved_closely{"Solver/Tolerance=1e-13"};


  /// The sides of a box across an axis.
  inline Case
  periodic(const char axis, const std::string &jump = "")
  {
    return {fmt::format("Boundary {}max/Type=Periodic", axis),
            fmt::format("Boundary {0}max/Partner={0}min", axis),
            fmt::format("Boundary {}max/Value={}", axis, jump)};
  }


  /// The materials `left` and `right` of x = ½, and the interface `joint` between them.
  inline Case
  two_halves(const double left, const double right, const std::string &resistance)
  {
    return {"Material left/Where=x<0.5",
            fmt::format("Material left/Diffusion={}", left),
            "Material right/Where=x>0.5",
            fmt::format("Material right/Diffusion={}", right),
            "Interface joint/Between=left,right",
            "Interface joint/Resistance=" + resistance};
  }


  /// A Gmsh file of the unit square or cube, in simplices on a lattice with n cells a side. It has
  /// the box's names for its sides, which match.
  inline std::string
  simplices(const unsigned int dim, const unsigned int n)
  {
    std::string nodes, elements;
    for (unsigned int node = 0; node < power(n + 1, dim); ++node)
      nodes += fmt::format("{} {} {} {}\n",
                           node + 1,
                           double(digit(node, n + 1, 0)) / n,
                           double(digit(node, n + 1, 1)) / n,
                           double(digit(node, n + 1, 2)) / n);

    unsigned int n_elements = 0;
    for (unsigned int cell = 0; cell < power(n, dim); ++cell)
      {
        // Kuhn's simplices: each walks from the lowest corner to the highest, an axis at a time.
        std::vector<int> axes(dim);
        std::iota(axes.begin(), axes.end(), 0);
        do
          {
            std::vector<unsigned int> walk{1};
            for (unsigned int d = 0; d < dim; ++d)
              walk[0] += digit(cell, n, d) * power(n + 1, d);
            for (const int axis : axes)
              walk.push_back(walk.back() + power(n + 1, axis));

            const auto add = [&](
                               const int type, const int group, const auto first, const auto last) {
              elements += fmt::format(
                "{0} {1} 2 {2} {2} {3}\n", ++n_elements, type, group, fmt::join(first, last, " "));
            };
            add(dim == 2 ? 2 : 4, 9, walk.begin(), walk.end());
            if (digit(cell, n, axes.back()) == 0)
              add(dim - 1, 1 + 2 * axes.back(), walk.begin(), walk.end() - 1);
            if (digit(cell, n, axes.front()) == n - 1)
              add(dim - 1, 2 + 2 * axes.front(), walk.begin() + 1, walk.end());
          }
        while (std::next_permutation(axes.begin(), axes.end()));
      }

    std::string names;
    for (unsigned int side = 0; side < 2 * dim; ++side)
      names += fmt::format(
        "{} {} \"{}{}\"\n", dim - 1, side + 1, "xyz"[side / 2], side % 2 ? "max" : "min");
    return fmt::format("$MeshFormat\n2.2 0 "
                       "8\n$EndMeshFormat\n$PhysicalNames\n{}\n{}$EndPhysicalNames\n$Nodes\n{}\n{}$"
                       "EndNodes\n$Elements\n{}\n{}$EndElements\n",
                       2 * dim,
                       names,
                       power(n + 1, dim),
                       nodes,
                       n_elements,
                       elements);
  }
} // namespace fve::cases
