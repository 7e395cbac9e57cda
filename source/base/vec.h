#pragma once

#include <array>
#include <cmath>
#include <string>

namespace fve
{
  /// A short vector of numbers, of batches, or of other short vectors. Unlike dealii::Tensor it is
  /// not zeroed when it is made, so the threads that fill a large array are the first to touch it.
  template <int dim, typename Number = double>
  struct Vec
  {
    std::array<Number, dim> entries;

    Number &
    operator[](const unsigned int i)
    {
      return entries[i];
    }

    const Number &
    operator[](const unsigned int i) const
    {
      return entries[i];
    }

    Vec &
    operator+=(const Vec &other)
    {
      for (int i = 0; i < dim; ++i)
        entries[i] += other[i];
      return *this;
    }

    Vec &
    operator-=(const Vec &other)
    {
      for (int i = 0; i < dim; ++i)
        entries[i] -= other[i];
      return *this;
    }
  };

  /// Row by row.
  template <int dim, typename Number = double>
  using Matrix = Vec<dim, Vec<dim, Number>>;

  /// A point as users and files give it. Entries beyond the dimension are zero.
  using Position = std::array<double, 3>;


  template <int dim, typename Number>
  inline Vec<dim, Number>
  operator+(Vec<dim, Number> a, const Vec<dim, Number> &b)
  {
    return a += b;
  }


  template <int dim, typename Number>
  inline Vec<dim, Number>
  operator-(Vec<dim, Number> a, const Vec<dim, Number> &b)
  {
    return a -= b;
  }


  template <int dim, typename Number, typename Factor>
  inline Vec<dim, Number>
  operator*(const Vec<dim, Number> &a, const Factor &factor)
  {
    Vec<dim, Number> result;
    for (int i = 0; i < dim; ++i)
      result[i] = a[i] * factor;
    return result;
  }


  /// Σ a_i b_i. If `a` is a matrix, this is aᵀb.
  template <int dim, typename Number, typename Factor>
  inline Number
  dot(const Vec<dim, Number> &a, const Vec<dim, Factor> &b)
  {
    Number sum = a[0] * b[0];
    for (int i = 1; i < dim; ++i)
      sum += a[i] * b[i];
    return sum;
  }


  template <int dim, typename Number>
  inline Number
  norm(const Vec<dim, Number> &a)
  {
    using std::sqrt;
    return sqrt(dot(a, a));
  }


  /// The product a b.
  template <int dim, typename Number>
  inline Vec<dim, Number>
  multiply(const Matrix<dim, Number> &a, const Vec<dim, Number> &b)
  {
    Vec<dim, Number> result;
    for (int i = 0; i < dim; ++i)
      result[i] = dot(a[i], b);
    return result;
  }


  /// det(a) a⁻ᵀ
  template <int dim, typename Number>
  inline Matrix<dim, Number>
  cofactor(const Matrix<dim, Number> &a)
  {
    Matrix<dim, Number> result;
    for (int i = 0; i < dim; ++i)
      for (int j = 0; j < dim; ++j)
        if constexpr (dim == 2)
          result[i][j] = i == j ? a[1 - i][1 - j] : -a[1 - i][1 - j];
        else
          result[i][j] = a[(i + 1) % 3][(j + 1) % 3] * a[(i + 2) % 3][(j + 2) % 3] -
                         a[(i + 1) % 3][(j + 2) % 3] * a[(i + 2) % 3][(j + 1) % 3];
    return result;
  }


  template <int dim, typename Number>
  inline Number
  determinant(const Matrix<dim, Number> &a)
  {
    return dot(a[0], cofactor(a)[0]);
  }


  template <int dim, typename Number>
  inline Matrix<dim, Number>
  symmetric_part(const Matrix<dim, Number> &a)
  {
    Matrix<dim, Number> result = a;
    for (int i = 0; i < dim; ++i)
      for (int j = 0; j < i; ++j)
        result[i][j] = result[j][i] = (a[i][j] + a[j][i]) * 0.5;
    return result;
  }


  template <int dim, typename Number>
  inline Matrix<dim, Number>
  inverse_of_symmetric(const Matrix<dim, Number> &a)
  {
    const Matrix<dim, Number> adjugate = cofactor(a);
    return adjugate * (Number(1.) / dot(a[0], adjugate[0]));
  }


  /// "(0.5, 1)", for messages.
  template <int dim>
  std::string
  to_string(const Vec<dim> &point);
} // namespace fve
