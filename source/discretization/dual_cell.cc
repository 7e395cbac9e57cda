#include "discretization/dual_cell.h"

#include <deal.II/base/quadrature_lib.h>

namespace fve
{
  using namespace dealii;

  namespace
  {
    template <int dim>
    void
    append(const Quadrature<dim> &part, Quadrature<dim> &whole)
    {
      std::vector<Point<dim>> points  = whole.get_points();
      std::vector<double>     weights = whole.get_weights();
      points.insert(points.end(), part.get_points().begin(), part.get_points().end());
      weights.insert(weights.end(), part.get_weights().begin(), part.get_weights().end());
      whole = Quadrature<dim>(points, weights);
    }
  } // namespace


  template <int dim>
  Quadrature<dim>
  on_box(const Quadrature<1> &rule, const Point<dim> &lower, const Point<dim> &upper)
  {
    const auto along = [&](const int d) {
      const double width = upper[d] - lower[d];
      if (width == 0)
        return Quadrature<1>(Point<1>(lower[d]));
      std::vector<Point<1>> points;
      std::vector<double>   weights;
      for (unsigned int q = 0; q < rule.size(); ++q)
        {
          points.emplace_back(lower[d] + width * rule.point(q)[0]);
          weights.push_back(width * rule.weight(q));
        }
      return Quadrature<1>(points, weights);
    };
    if constexpr (dim == 2)
      return QAnisotropic<dim>(along(0), along(1));
    else
      return QAnisotropic<dim>(along(0), along(1), along(2));
  }


  template <int dim>
  DualCell<dim>::DualCell(const FiniteElement<dim> &fe, const Quadrature<1> &rule)
  {
    const QGauss<1>     gauss(fe.degree);
    std::vector<double> cuts{0};
    for (const Point<1> &point : gauss.get_points())
      cuts.push_back(point[0]);
    cuts.push_back(1);

    const unsigned int      n = fe.n_dofs_per_cell();
    std::vector<Point<dim>> lower(n), upper(n);
    for (unsigned int i = 0; i < n; ++i)
      {
        for (int d = 0; d < dim; ++d)
          {
            const auto cut =
              std::upper_bound(cuts.begin(), cuts.end() - 1, fe.unit_support_point(i)[d]);
            lower[i][d] = cut[-1];
            upper[i][d] = cut[0];
          }
        append(on_box(rule, lower[i], upper[i]), on_sub_cells);
      }

    for (unsigned int d = 0; d < dim; ++d)
      for (unsigned int i = 0; i < n; ++i)
        {
          const auto side_at = [&](const double plane) {
            Point<dim> from = lower[i], to = upper[i];
            from[d] = to[d] = plane;
            return on_box(rule, from, to);
          };
          if (lower[i][d] == 0)
            append(side_at(0), on_faces[2 * d]);
          if (upper[i][d] == 1)
            append(side_at(1), on_faces[2 * d + 1]);
          else
            {
              Point<dim> next      = lower[i];
              next[d]              = upper[i][d];
              const unsigned int j = std::find(lower.begin(), lower.end(), next) - lower.begin();
              sub_faces.push_back({unsigned(sub_faces.size()), i, j, d});
              append(side_at(upper[i][d]), on_sub_faces);
            }
        }
  }


  template struct DualCell<2>;
  template struct DualCell<3>;
  template Quadrature<2>
  on_box(const Quadrature<1> &, const Point<2> &, const Point<2> &);
  template Quadrature<3>
  on_box(const Quadrature<1> &, const Point<3> &, const Point<3> &);
} // namespace fve
