#pragma once

#include "problem/domain.h"

namespace fve
{
  /// Refuses a content that falls anywhere among the values that its material has had, however
  /// few of them a node has really taken.
  template <int dim>
  class ContentCheck
  {
  public:
    /// Keeps the reference.
    explicit ContentCheck(const Domain<dim> &domain);

    /// Takes u = baseline + values, and this share of each material's range beyond it. Collective.
    void
    include(const Array<double> &values,
            double               baseline,
            double               time,
            double               switch_width,
            double               margin = 0);

  private:
    const Domain<dim> &domain;

    /// For each material.
    std::vector<Range> checked;
  };
} // namespace fve
