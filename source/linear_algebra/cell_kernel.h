#pragma once

#include "base/batch.h"
#include "base/tensor_product.h"

#include <vector>

namespace fve
{
  /// The integrals of a batch of cells above degree 1, by sum factorisation. Integral d < dim is
  /// that of the flux through planes of constant ξ_d, and the last that of the sinks. Each has its
  /// own lattice of points. Vectors are tensors with an entry for each node.
  template <int dim>
  class CellKernel
  {
  public:
    /// For each integral, a number at each of its points. An empty list stands for zeros.
    using Numbers = std::array<std::vector<Batch>, dim + 1>;

    /// The factors of ∂u/∂ξ_0, ..., and last of u, in the integrands.
    using Coefficients = std::array<Numbers, dim + 1>;

    /// A flux is integrated by the first rule along its direction. The second serves across it,
    /// and has the most points.
    CellKernel(unsigned int    degree,
               const LineRule &along_flux,
               const LineRule &across,
               const LineRule &sinks);

    /// Adds the tests of the integrands to y.
    void
    test(const Numbers &integrands, Batch *y) const;

    /// Adds the cells' matrices times x. Gradients come from differences, so a constant has none.
    void
    multiply(const Coefficients &coefficients, const Batch *x, Batch *y) const;

    void
    multiply_transposed(const Coefficients &coefficients, const Batch *x, Batch *y) const;

    /// Adds the absolute values of what each coefficient gives the diagonal.
    void
    add_diagonal_sizes(const Coefficients &coefficients, Batch *y) const;

    /// Along one direction of the reference cell. Both are symmetric.
    Dense
    line_stiffness() const;

    Dense
    line_mass() const
    {
      return product(across.test_back, across.shape);
    }

    const unsigned int n_nodes;

  private:
    /// From nodes to points: the shape functions, their slopes, and the weighted test functions.
    struct Line
    {
      Line(unsigned int degree, const LineRule &rule);

      Dense shape, slope, test;

      /// The transposes of those, and of the entrywise products of the test with the first two.
      Dense shape_back, slope_back, test_back, shape_diagonal, slope_diagonal;
    };

    /// `differentiated` is the factor in the direction of the derivative, if there is one.
    Factors<dim>
    factors(unsigned int integral,
            Dense Line::*plain,
            unsigned int derivative     = dim,
            Dense Line::*differentiated = nullptr) const;

    /// At the integral's points. Null if it has no coefficients.
    const Batch *
    integrand(const Coefficients &coefficients,
              unsigned int        integral,
              const Batch        *rises,
              const Batch        &first) const;

    const Line &
    line_of(const unsigned int integral, const unsigned int d) const
    {
      return integral == dim ? sinks : d == integral ? along_flux : across;
    }

    const Line along_flux, across, sinks;
  };
} // namespace fve
