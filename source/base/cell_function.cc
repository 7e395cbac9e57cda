#include "base/basis.h"
#include "base/batch.h"
#include "base/cell_function.h"

namespace fve
{
  namespace
  {
    /// The shape functions along one direction, at one coordinate.
    class Line
    {
    public:
      Line(const unsigned int degree, const double x)
        : degree(degree)
        , x(x)
        , shapes(Basis::get(degree).at(x))
      {
      }

      template <typename T>
      T
      value(const T *values) const
      {
        return x == 1 ? values[degree] : values[0] + combine(shapes[0], values);
      }

      template <typename T>
      T
      slope(const T *values) const
      {
        return combine(shapes[1], values);
      }

    private:
      template <typename T>
      T
      combine(const Basis::Numbers &weights, const T *values) const
      {
        T sum = (values[1] - values[0]) * weights[1];
        for (unsigned int j = 2; j <= degree; ++j)
          sum += (values[j] - values[0]) * weights[j];
        return sum;
      }

      unsigned int                  degree;
      double                        x;
      std::array<Basis::Numbers, 2> shapes;
    };

    /// What is left once the first direction is evaluated.
    template <int dim, typename T>
    using Plane =
      std::array<T, dim == 2 ? Basis::most_nodes : Basis::most_nodes * Basis::most_nodes>;
  } // namespace


  template <int dim, typename T>
  T
  Polynomial<dim, T>::value(const Vec<dim> &xi) const
  {
    const std::size_t n = degree + 1;

    Plane<dim, T> rest;
    const T      *from = values.data();
    for (std::size_t d = 0, n_lines = values.size() / n; d < dim;
         ++d, n_lines /= n, from = rest.data())
      {
        const Line line(degree, xi[d]);
        for (std::size_t l = 0; l < n_lines; ++l)
          rest[l] = line.value(from + l * n);
      }
    return rest[0];
  }


  template <int dim, typename T>
  Vec<dim, T>
  Polynomial<dim, T>::gradient(const Vec<dim> &xi) const
  {
    const std::size_t n = degree + 1;

    Plane<dim, T>                  rest;
    std::array<Plane<dim, T>, dim> slopes;
    const T                       *from = values.data();
    for (std::size_t d = 0, n_lines = values.size() / n; d < dim;
         ++d, n_lines /= n, from = rest.data())
      {
        const Line line(degree, xi[d]);
        for (std::size_t l = 0; l < n_lines; ++l)
          {
            for (std::size_t e = 0; e < d; ++e)
              slopes[e][l] = line.value(&slopes[e][l * n]);
            slopes[d][l] = line.slope(from + l * n);
            rest[l]      = line.value(from + l * n);
          }
      }

    Vec<dim, T> result;
    for (int d = 0; d < dim; ++d)
      result[d] = slopes[d][0];
    return result;
  }


  template struct Polynomial<2, double>;
  template struct Polynomial<3, double>;
  template struct Polynomial<2, Batch>;
  template struct Polynomial<3, Batch>;
  template struct Polynomial<2, Vec<2>>;
  template struct Polynomial<2, Vec<3>>;
  template struct Polynomial<3, Vec<3>>;
  template struct Polynomial<2, Vec<2, Batch>>;
  template struct Polynomial<3, Vec<3, Batch>>;
} // namespace fve
