#pragma once

#include "base/vec.h"

#include <xsimd/xsimd.hpp>

#include <array>

namespace fve
{
  /// One number for each of several cells. Distributions build deal.II's VectorizedArray with
  /// a single lane, so the SIMD type comes from xsimd.
  using Batch = xsimd::batch<double>;
  using Mask  = xsimd::batch_bool<double>;

  constexpr unsigned int n_lanes = Batch::size;


  /// The batch whose lanes are `value_of(0)`, `value_of(1)`, ...
  template <typename ValueOf>
  inline Batch
  gather(const ValueOf &value_of)
  {
    std::array<double, n_lanes> lanes;
    for (unsigned int lane = 0; lane < n_lanes; ++lane)
      lanes[lane] = value_of(lane);
    return Batch::load_unaligned(lanes.data());
  }


  inline double
  lane_of(const Batch &batch, const unsigned int lane)
  {
    return batch.data[lane];
  }


  inline void
  set_lane(Batch &batch, const unsigned int lane, const double value)
  {
    batch.data[lane] = value;
  }

  inline void
  add_to_lane(Batch &batch, const unsigned int lane, const double value)
  {
    batch.data[lane] += value;
  }


  template <int dim, typename Number>
  inline auto
  lane_of(const Vec<dim, Number> &batches, const unsigned int lane)
  {
    Vec<dim, decltype(lane_of(batches[0], lane))> result;
    for (int i = 0; i < dim; ++i)
      result[i] = lane_of(batches[i], lane);
    return result;
  }


  template <std::size_t n>
  inline std::array<double, n>
  lane_of(const std::array<Batch, n> &batches, const unsigned int lane)
  {
    std::array<double, n> result;
    for (std::size_t i = 0; i < n; ++i)
      result[i] = lane_of(batches[i], lane);
    return result;
  }
} // namespace fve
