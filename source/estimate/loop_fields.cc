#include "discretization/rule.h"
#include "estimate/loop_fields.h"

namespace fve
{
  namespace
  {
    /// How many loops, and how many points, lie along an axis.
    template <int dim>
    constexpr unsigned int n_layers = dim - 1;
    template <int dim>
    constexpr unsigned int n_levels = dim == 2 ? 1 : 3;


    unsigned int
    offset(const std::array<unsigned int, 3> &strides,
           const unsigned int                 k,
           const unsigned int                 i,
           const unsigned int                 j)
    {
      return k * strides[0] + i * strides[1] + j * strides[2];
    }
  } // namespace


  template <int dim>
  LoopFields<dim>::LoopFields()
  {
    // Of the quadratics with the nodes 0, ½ and 1.
    Matrix<3> values, slopes, along;
    for (unsigned int q = 0; q < 3; ++q)
      {
        const double t = Rules<dim>::get(3).on_cell.points[q].xi[0];
        values[q]      = {{(1 - t) * (1 - 2 * t), 4 * t * (1 - t), t * (2 * t - 1)}};
        slopes[q]      = {{4 * t - 3, 4 - 8 * t, 4 * t - 1}};
        along[q]       = dim == 2 ? Vec<3>{{1, 0, 0}} : Vec<3>{{-slopes[q][0], -slopes[q][2], 0}};
      }

    for (unsigned int axis = dim == 2 ? 2 : 0, first = 0; axis < 3; ++axis, first += 18)
      {
        std::array<unsigned int, 3> loop_strides, point_strides;
        for (unsigned int turn = 0; turn < 3; ++turn)
          {
            const unsigned int d = (axis + turn) % 3;
            point_strides[turn]  = power(3, d);
            loop_strides[turn]   = d > axis ? power(3, d) / 3 * 2 : power(3, d);
          }
        products.push_back(
          {{along, values, slopes}, loop_strides, point_strides, first, (axis + 1) % 3});
        products.push_back(
          {{along * -1., slopes, values}, loop_strides, point_strides, first, (axis + 2) % 3});
      }
  }


  template <int dim>
  void
  LoopFields<dim>::Product::add_values(const Sizes &sizes, Values &values) const
  {
    std::array<Matrix<3, Batch>, n_layers<dim>> layers{};
    for (unsigned int k = 0; k < n_layers<dim>; ++k)
      for (unsigned int a = 0; a < 3; ++a)
        {
          Vec<3, Batch> line{};
          for (unsigned int b = 0; b < 3; ++b)
            for (unsigned int j = 0; j < 3; ++j)
              line[j] += sizes[first_loop + offset(loop_strides, k, a, b)] * tables[2][j][b];
          for (unsigned int i = 0; i < 3; ++i)
            layers[k][i] += line * tables[1][i][a];
        }

    for (unsigned int q = 0; q < n_levels<dim>; ++q)
      for (unsigned int i = 0; i < 3; ++i)
        for (unsigned int j = 0; j < 3; ++j)
          for (unsigned int k = 0; k < n_layers<dim>; ++k)
            values[offset(point_strides, q, i, j)] += layers[k][i][j] * tables[0][q][k];
  }


  template <int dim>
  void
  LoopFields<dim>::Product::add_tests(const Values &values, Sizes &sizes) const
  {
    std::array<Matrix<3, Batch>, n_layers<dim>> layers{};
    for (unsigned int q = 0; q < n_levels<dim>; ++q)
      for (unsigned int i = 0; i < 3; ++i)
        for (unsigned int j = 0; j < 3; ++j)
          for (unsigned int k = 0; k < n_layers<dim>; ++k)
            layers[k][i][j] += values[offset(point_strides, q, i, j)] * tables[0][q][k];

    for (unsigned int k = 0; k < n_layers<dim>; ++k)
      for (unsigned int a = 0; a < 3; ++a)
        {
          Vec<3, Batch> line{};
          for (unsigned int i = 0; i < 3; ++i)
            line += layers[k][i] * tables[1][i][a];
          for (unsigned int b = 0; b < 3; ++b)
            for (unsigned int j = 0; j < 3; ++j)
              sizes[first_loop + offset(loop_strides, k, a, b)] += line[j] * tables[2][j][b];
        }
  }


  template <int dim>
  auto
  LoopFields<dim>::Product::times(const Product &other, const double factor) const -> Product
  {
    Product result = *this;
    for (unsigned int t = 0; t < 3; ++t)
      for (unsigned int q = 0; q < 3; ++q)
        for (unsigned int l = 0; l < 3; ++l)
          result.tables[t][q][l] *= other.tables[t][q][l] * (t == 0 ? factor : 1);
    return result;
  }


  template <int dim>
  auto
  LoopFields<dim>::field_of(const Sizes &sizes) const -> Field
  {
    Field field{};
    for (const Product &product : products)
      product.add_values(sizes, field[product.component]);
    return field;
  }


  template <int dim>
  auto
  LoopFields<dim>::test(const Field &field) const -> Sizes
  {
    Sizes sizes{};
    for (const Product &product : products)
      product.add_tests(field[product.component], sizes);
    return sizes;
  }


  template <int dim>
  auto
  LoopFields<dim>::squares(const std::array<Field, dim> &weights) const -> Sizes
  {
    Sizes sizes{};
    for (std::size_t p = 0; p < products.size(); p += 2)
      {
        const Product &a = products[p], &b = products[p + 1];
        a.times(a, 1).add_tests(weights[a.component][a.component], sizes);
        a.times(b, 2).add_tests(weights[a.component][b.component], sizes);
        b.times(b, 1).add_tests(weights[b.component][b.component], sizes);
      }
    return sizes;
  }


  template class LoopFields<2>;
  template class LoopFields<3>;
} // namespace fve
