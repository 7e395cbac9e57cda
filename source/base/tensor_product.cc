#include "base/batch.h"
#include "base/tensor_product.h"

#include <vector>

namespace fve
{
  namespace
  {
    /// A line of a known length n stays in the registers. Zero stands for any length.
    template <unsigned int n, typename Number>
    void
    contract_lines(const Dense       &matrix,
                   const unsigned int n_before,
                   const unsigned int n_after,
                   const Number      *in,
                   Number            *out,
                   const bool         adds)
    {
      const std::size_t   n_rows = matrix.m(), length = n > 0 ? n : matrix.n();
      const double *const entries = &matrix(0, 0);

      for (unsigned int a = 0; a < n_after; ++a, in += length * n_before, out += n_rows * n_before)
        for (std::size_t b = 0; b < n_before; ++b)
          {
            std::array<Number, n> line;
            for (std::size_t j = 0; j != n; ++j)
              line[j] = in[b + j * n_before];

            for (std::size_t i = 0; i < n_rows; ++i)
              {
                Number sum = adds ? out[b + i * n_before] : Number(0.);
                for (std::size_t j = 0; j < length; ++j)
                  sum += (n > 0 ? line[j] : in[b + j * n_before]) * entries[i * length + j];
                out[b + i * n_before] = sum;
              }
          }
    }
  } // namespace


  template <typename Number>
  void
  contract(const Dense       &matrix,
           const unsigned int n_before,
           const unsigned int n_after,
           const Number      *in,
           Number            *out,
           const bool         adds)
  {
    static constexpr std::array by_length{contract_lines<0, Number>,
                                          contract_lines<0, Number>,
                                          contract_lines<2, Number>,
                                          contract_lines<3, Number>,
                                          contract_lines<4, Number>,
                                          contract_lines<5, Number>,
                                          contract_lines<6, Number>};

    by_length[matrix.n() < by_length.size() ? matrix.n() : 0](
      matrix, n_before, n_after, in, out, adds);
  }


  template <int dim, typename Number>
  void
  contract_all(const Factors<dim> &factors, const Number *in, Number *out, const bool adds)
  {
    thread_local std::array<std::vector<Number>, dim - 1> scratch;

    unsigned int n_before = 1;
    for (int d = 0; d < dim; ++d)
      {
        unsigned int n_after = 1;
        for (int e = d + 1; e < dim; ++e)
          n_after *= factors[e]->n();

        Number *to = out;
        if (d + 1 < dim)
          {
            scratch[d].resize(
              std::max<std::size_t>(scratch[d].size(), n_before * factors[d]->m() * n_after));
            to = scratch[d].data();
          }
        contract(*factors[d], n_before, n_after, in, to, adds && d + 1 == dim);
        n_before *= factors[d]->m();
        in = to;
      }
  }


  template void
  contract(const Dense &, unsigned int, unsigned int, const Batch *, Batch *, bool);
  template void
  contract_all<1>(const Factors<1> &, const double *, double *, bool);
  template void
  contract_all<2>(const Factors<2> &, const double *, double *, bool);
  template void
  contract_all<3>(const Factors<3> &, const double *, double *, bool);
  template void
  contract_all<1>(const Factors<1> &, const Batch *, Batch *, bool);
  template void
  contract_all<2>(const Factors<2> &, const Batch *, Batch *, bool);
  template void
  contract_all<3>(const Factors<3> &, const Batch *, Batch *, bool);
} // namespace fve
