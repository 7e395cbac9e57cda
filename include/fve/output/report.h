#pragma once

#include <fve/output/summary.h>
#include <fve/problem/domain.h>

// The text that a run prints.

namespace fve
{
  /// What was understood: the cells of each material, and the faces and condition of each boundary.
  template <int dim>
  std::string
  describe(const Domain<dim> &domain, bool is_floating);

  /// The latest cycle's row of the main table, under its heading where that is new.
  std::string
  report_cycle(const Summary &summary, const Settings &settings);

  /// The other tables, the balance, the probes, the extrapolation, and why the run stopped.
  std::string
  report_end(const Summary &summary, const Settings &settings);
} // namespace fve
