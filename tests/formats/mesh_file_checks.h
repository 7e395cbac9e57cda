#pragma once

#include "base/vec.h"
#include "formats/mesh_file.h"
#include "formats/text.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "refusal.h"

/// Measurements of a MeshFile that share no code with the readers.
namespace fve::mesh_checks
{
  inline std::string
  fixture(const std::string &name)
  {
    return read_file(FVE_SOURCE_DIR "/tests/data/" + name, {});
  }


  inline std::string
  replaced(std::string text, const std::string &from, const std::string &to)
  {
    return text.replace(text.find(from), from.size(), to);
  }


  inline testing::AssertionResult
  mesh_refused(const std::string                        &bytes,
               const unsigned int                        dim,
               const std::initializer_list<const char *> pieces)
  {
    return refuses([&] { parse_mesh(bytes, "m", dim); }, pieces);
  }


  /// Whether one of the mesh's warnings has all these pieces.
  inline testing::AssertionResult
  warns(const MeshFile &mesh, const std::initializer_list<const char *> pieces)
  {
    testing::AssertionResult failure = testing::AssertionFailure() << "the warnings are: ";
    for (const std::string &warning : mesh.log.warnings())
      {
        if (std::all_of(pieces.begin(), pieces.end(), [&](const char *piece) {
              return warning.find(piece) != std::string::npos;
            }))
          return testing::AssertionSuccess() << warning;
        failure << warning << '\n';
      }
    return failure;
  }


  /// A Lagrange polynomial on n equidistant points of [0, 1], or its derivative.
  inline double
  lagrange(const unsigned int n, const unsigned int i, const double t, const bool derivative)
  {
    const std::array<double, 3> c = n == 2 ? std::array<double, 3>{1. - i, 2. * i - 1, 0} :
                                    i == 0 ? std::array<double, 3>{1, -3, 2} :
                                    i == 1 ? std::array<double, 3>{0, 4, -4} :
                                             std::array<double, 3>{0, -1, 2};
    return derivative ? c[1] + 2 * c[2] * t : c[0] + c[1] * t + c[2] * t * t;
  }


  inline double
  jacobian(const MeshFile              &mesh,
           const unsigned int           dim,
           const std::size_t            cell,
           const std::array<double, 3> &t)
  {
    const unsigned int n        = mesh.curved_points.empty() ? 2 : 3;
    const unsigned int n_points = dim == 2 ? n * n : n * n * n;
    const auto         point    = [&](const unsigned int p) {
      return n == 2 ? mesh.vertices[mesh.cell_vertices[cell * n_points + p]] :
                                 mesh.curved_points[cell * n_points + p];
    };

    double J[3][3] = {{}, {}, {0, 0, dim == 2 ? 1. : 0.}};
    for (unsigned int p = 0; p < n_points; ++p)
      for (unsigned int a = 0; a < dim; ++a)
        {
          double weight = 1;
          for (unsigned int d = 0, rest = p; d < dim; ++d, rest /= n)
            weight *= lagrange(n, rest % n, t[d], d == a);
          for (unsigned int d = 0; d < dim; ++d)
            J[a][d] += weight * (point(p)[d] - point(0)[d]);
        }

    double determinant = 0;
    for (unsigned int i = 0; i < 3; ++i)
      determinant += J[0][i] * J[1][(i + 1) % 3] * J[2][(i + 2) % 3] -
                     J[0][i] * J[1][(i + 2) % 3] * J[2][(i + 1) % 3];
    return determinant;
  }


  /// The signed area or volume, by a Gauss rule that is exact for these maps.
  inline double
  measure(const MeshFile &mesh, const unsigned int dim)
  {
    const std::array t = {0.5 - std::sqrt(0.15), 0.5, 0.5 + std::sqrt(0.15)};
    const std::array w = {5. / 18, 8. / 18, 5. / 18};

    double sum = 0;
    for (std::size_t cell = 0; cell < mesh.cell_labels.size(); ++cell)
      for (unsigned int q = 0; q < 27; ++q)
        sum += w[q % 3] * w[q / 3 % 3] * w[q / 9] *
               jacobian(mesh, dim, cell, {t[q % 3], t[q / 3 % 3], t[q / 9]});
    return sum;
  }


  using Faces = std::set<std::set<unsigned int>>;

  /// The faces that only one cell has.
  inline Faces
  outer_faces(const MeshFile &mesh, const unsigned int dim)
  {
    Faces faces;
    for (std::size_t cell = 0; cell < mesh.cell_labels.size(); ++cell)
      for (unsigned int f = 0; f < 2 * dim; ++f)
        {
          std::set<unsigned int> face;
          for (unsigned int v = 0; v < 1U << dim; ++v)
            if (((v >> (f / 2)) & 1) == f % 2)
              face.insert(mesh.cell_vertices[(cell << dim) + v]);
          if (faces.erase(face) == 0)
            faces.insert(face);
        }
    return faces;
  }


  inline bool
  tagged_faces_are_outer(const MeshFile &mesh, const unsigned int dim)
  {
    const Faces outer = outer_faces(mesh, dim);
    for (auto v = mesh.face_vertices.begin(); v != mesh.face_vertices.end(); v += 1 << (dim - 1))
      if (outer.count(std::set(v, v + (1 << (dim - 1)))) == 0)
        return false;
    return true;
  }


  /// How many cells or faces have each label, which is written as "2 ring, 3 shell".
  using Census = std::map<std::string, unsigned int>;

  inline Census
  census(const std::vector<unsigned int> &indices, const Labels &labels)
  {
    Census counts;
    for (const unsigned int index : indices)
      {
        std::string text;
        for (const Group &group : labels.at(index))
          text += (text.empty() ? "" : ", ") + std::to_string(group.id) +
                  (group.name.empty() ? "" : " " + group.name);
        ++counts[text];
      }
    return counts;
  }


  inline Census
  materials(const MeshFile &mesh)
  {
    return census(mesh.cell_labels, mesh.materials);
  }


  inline Census
  boundaries(const MeshFile &mesh)
  {
    return census(mesh.face_labels, mesh.boundaries);
  }
} // namespace fve::mesh_checks
