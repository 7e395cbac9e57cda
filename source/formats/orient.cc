#include "base/vec.h"
#include "formats/match.h"
#include "formats/orient.h"
#include "formats/text.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

namespace fve
{
  namespace
  {
    /// The rows are the tangents along a cell's axes. In 2D the third stays (0, 0, 1).
    using Jacobian = Matrix<3>;

    constexpr Jacobian identity = {{{{{1, 0, 0}}, {{0, 1, 0}}, {{0, 0, 1}}}}};

    constexpr unsigned int
    n_curved_points(const unsigned int dim)
    {
      return dim == 2 ? 9 : 27;
    }


    /// The sign of the determinant, or 0 if it is within rounding of coordinates of size `offset`.
    int
    sign(Jacobian J, const unsigned int dim, const double offset)
    {
      double tolerance = 1e-10;
      for (unsigned int a = 0; a < dim; ++a)
        {
          const double scale =
            1 / std::max({std::abs(J[a][0]), std::abs(J[a][1]), std::abs(J[a][2])});
          J[a] = J[a] * scale;
          tolerance += 1e-15 * offset * scale;
        }
      const double volume = determinant(J);
      return volume > tolerance ? 1 : volume < -tolerance ? -1 : 0;
    }


    /// The sign that the Jacobian has at all corners of a cell, or 0.
    int
    corner_sign(const MeshFile &mesh, const std::size_t cell, const unsigned int dim)
    {
      const auto vertex = [&](const unsigned int v) -> const Position & {
        return mesh.vertices[mesh.cell_vertices[(cell << dim) + v]];
      };
      const Position &x      = vertex(0);
      const double    offset = std::max({std::abs(x[0]), std::abs(x[1]), std::abs(x[2])});

      int sum = 0;
      for (unsigned int v = 0; v < 1U << dim; ++v)
        {
          Jacobian J = identity;
          for (unsigned int a = 0; a < dim; ++a)
            for (unsigned int d = 0; d < dim; ++d)
              J[a][d] = vertex(v | 1U << a)[d] - vertex(v & ~(1U << a))[d];
          sum += sign(J, dim, offset);
        }
      return sum / (1 << dim);
    }


    /// The sign that the Jacobian of a curved cell has at all its points, or 0.
    int
    curved_sign(const MeshFile &mesh, const std::size_t cell, const unsigned int dim)
    {
      // p'(t) = (4 - 8t) (p(1/2) - p(0)) + (4t - 1) (p(1) - p(0)) for a parabola p.
      const int       n_points = n_curved_points(dim);
      const Position *points   = &mesh.curved_points[cell * n_points];

      int sum = 0;
      for (int p = 0; p < n_points; ++p)
        {
          Jacobian J = identity;
          for (unsigned int a = 0, stride = 1; a < dim; ++a, stride *= 3)
            {
              const unsigned int i   = p / stride % 3;
              const double       t   = i / 2.;
              const Position    *row = points + (p - i * stride);
              for (unsigned int d = 0; d < dim; ++d)
                J[a][d] = (4 - 8 * t) * (row[stride][d] - row[0][d]) +
                          (4 * t - 1) * (row[2 * stride][d] - row[0][d]);
            }
          sum += sign(J, dim, 0);
        }
      return sum / n_points;
    }


    /// Swaps the first two axes of a lattice with n points in each direction.
    template <typename T>
    void
    mirror(T *const points, const unsigned int n, const unsigned int dim)
    {
      for (unsigned int k = 0; k < (dim == 2 ? 1 : n); ++k)
        for (unsigned int j = 0; j < n; ++j)
          for (unsigned int i = 0; i < j; ++i)
            std::swap(points[(k * n + j) * n + i], points[(k * n + i) * n + j]);
    }


    /// A face, in a form that both its cells agree on, and the side of it that one cell is on.
    template <unsigned int dim>
    struct Face
    {
      std::array<unsigned int, 2 * (dim - 1)> vertices;
      bool                                    side;
    };


    /// Face i % (2 dim) of cell i / (2 dim). It starts at its highest vertex, which in a split mesh
    /// few faces have.
    template <unsigned int dim>
    Face<dim>
    face_of(const MeshFile &mesh, const std::size_t i)
    {
      const unsigned int *const cell = &mesh.cell_vertices[i / (2 * dim) << dim];
      if constexpr (dim == 2)
        {
          constexpr unsigned int anticlockwise[4][2] = {{2, 0}, {1, 3}, {0, 1}, {3, 2}};
          const unsigned int     from                = cell[anticlockwise[i % 4][0]],
                             to                      = cell[anticlockwise[i % 4][1]];
          return {{std::max(from, to), std::min(from, to)}, from < to};
        }
      else
        {
          constexpr unsigned int anticlockwise[6][4] = {
            {0, 4, 6, 2}, {1, 3, 7, 5}, {0, 1, 5, 4}, {2, 6, 7, 3}, {0, 2, 3, 1}, {4, 5, 7, 6}};
          const auto vertex = [&](const unsigned int v) {
            return cell[anticlockwise[i % 6][v % 4]];
          };

          unsigned int high = 0;
          for (unsigned int v = 1; v < 4; ++v)
            high = vertex(v) > vertex(high) ? v : high;
          const unsigned int next = vertex(high + 1), last = vertex(high + 3);
          return {{vertex(high), vertex(high + 2), std::min(next, last), std::max(next, last)},
                  next < last};
        }
    }


    /// The cells of a split element meet in their faces ξ_d = 1, where the element's edges are cut.
    template <unsigned int dim>
    void
    connect_siblings(MeshFile &mesh, const std::vector<unsigned int> &parents)
    {
      for_each_index(parents.size(), [&](const std::size_t c) {
        for (std::size_t other = c; other-- > 0 && parents[other] == parents[c];)
          for (unsigned int d = 0; d < dim; ++d)
            for (unsigned int e = 0; e < dim; ++e)
              if (mesh.cell_vertices[(c << dim) + (1U << d)] ==
                  mesh.cell_vertices[(other << dim) + (1U << e)])
                {
                  mesh.neighbours[2 * (c * dim + d) + 1]     = other;
                  mesh.neighbours[2 * (other * dim + e) + 1] = c;
                }
      });
    }


    /// Refuses two cells on one side of a face.
    template <unsigned int dim>
    void
    find_neighbours(MeshFile                        &mesh,
                    const std::vector<unsigned int> &parents,
                    const ElementList               &list)
    {
      mesh.neighbours.assign(parents.size() * 2 * dim, no_index);
      if (mesh.is_split)
        connect_siblings<dim>(mesh, parents);

      const unsigned int step = mesh.is_split ? 2 : 1;
      const auto         face = [&](const std::size_t i) { return face_of<dim>(mesh, i * step); };
      const auto         cell_of = [&](const std::size_t i) { return i * step / (2 * dim); };
      for_equal_keys(
        mesh.neighbours.size() / step,
        mesh.vertices.size(),
        [&](const std::size_t i) { return face(i).vertices; },
        [&](const std::vector<unsigned int> &equal) {
          if (equal.size() == 2 && face(equal[0]).side != face(equal[1]).side)
            {
              mesh.neighbours[std::size_t(equal[0]) * step] = cell_of(equal[1]);
              mesh.neighbours[std::size_t(equal[1]) * step] = cell_of(equal[0]);
            }
          else if (equal.size() > 1)
            {
              std::vector<std::string> cells;
              for (std::size_t i = 0; i < equal.size() && i < 3; ++i)
                cells.push_back(list.describe(list.elements[parents[cell_of(equal[i])]]));
              refuse_file(list.file,
                          list.elements[parents[cell_of(equal.back())]].line,
                          fmt::format("Cells overlap: {} {}. The mesh folds over there, or has a "
                                      "region twice. Mesh it again.",
                                      fmt::join(cells, " and "),
                                      equal.size() > 2 ? "all share one face" :
                                                         "lie on the same side of a face"));
            }
        });
    }
  } // namespace


  void
  orient_cells(MeshFile &mesh, const std::vector<unsigned int> &parents, const ElementList &list)
  {
    const unsigned int dim    = list.dim_of(parents[0]);
    const bool         curved = !mesh.curved_points.empty();

    const auto next_element = [&](std::size_t c) {
      while (c > 0 && c < parents.size() && parents[c] == parents[c - 1])
        ++c;
      return c;
    };
    for_each_chunk(parents.size(), 4096, [&](const std::size_t first, const std::size_t last) {
      int orientation = 0;
      for (std::size_t c = next_element(first), end = next_element(last); c < end; ++c)
        {
          // The children of one element must agree, as those of a straight simplex always do.
          const Element &element    = list.elements[parents[c]];
          const bool     is_first   = c == 0 || parents[c] != parents[c - 1];
          const bool     is_simplex = !curved && element.type->nodes.size() == dim + 1;
          const int      sign = is_simplex && !is_first ? orientation : corner_sign(mesh, c, dim);
          if (is_first)
            orientation = sign;

          if (sign == 0 || sign != orientation || (curved && curved_sign(mesh, c, dim) != sign))
            refuse_file(list.file,
                        element.line,
                        fmt::format("A cell folds over: {} is flat, twisted or not convex. {}",
                                    list.describe(element),
                                    curved ? "Mesh more finely there, or set Gmsh's "
                                             "Mesh.HighOrderOptimize." :
                                             "Check the order of its nodes, or mesh that region "
                                             "again."));

          if (sign < 0)
            mirror(&mesh.cell_vertices[c << dim], 2, dim);
          if (sign < 0 && curved)
            mirror(&mesh.curved_points[c * n_curved_points(dim)], 3, dim);
        }
    });

    (dim == 2 ? find_neighbours<2> : find_neighbours<3>)(mesh, parents, list);
  }
} // namespace fve
