#pragma once

#include "base/batch.h"
#include "estimate/loops.h"

namespace fve
{
  /// The Raviart–Thomas field that flows round a cell's loops make, at 3^dim Gauss points. It is
  /// the curl of a product of 1D polynomials, and is applied factor by factor.
  template <int dim>
  class LoopFields
  {
  public:
    static constexpr unsigned int n_points = power(3, dim);

    using Sizes  = std::array<Batch, n_loops<dim>>;
    using Values = std::array<Batch, n_points>;
    /// By component.
    using Field = std::array<Values, dim>;

    LoopFields();

    Field
    field_of(const Sizes &sizes) const;

    /// The transpose of `field_of`.
    Sizes
    test(const Field &field) const;

    /// The square of each loop's own field, under the weights [d][e].
    Sizes
    squares(const std::array<Field, dim> &weights) const;

  private:
    /// One component of the field of the loops round one axis.
    struct Product
    {
      void
      add_values(const Sizes &sizes, Values &values) const;

      void
      add_tests(const Values &values, Sizes &sizes) const;

      /// Point by point.
      Product
      times(const Product &other, double factor) const;

      /// These three are along the axis, and then along the two directions that follow it. A table
      /// has a row for each point.
      std::array<Matrix<3>, 3>    tables;
      std::array<unsigned int, 3> loop_strides, point_strides;
      unsigned int                first_loop, component;
    };

    /// Two for each axis.
    std::vector<Product> products;
  };
} // namespace fve
