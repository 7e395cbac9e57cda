#pragma once

#include "analysis/analyse.h"
#include "output/data_out.h"
#include "output/summary.h"

namespace fve
{
  /// What a cycle leaves on its mesh.
  template <int dim>
  struct CycleFields
  {
    /// FVE's comes first.
    std::vector<Solution> solutions;
    /// Of the first solution.
    CellResults<dim>                cells;
    std::optional<ExactValues<dim>> exact;

    /// Empty on a large mesh.
    std::map<Method, std::vector<PointError<dim>>> point_errors;

    /// As in Settings, with their solutions in this one's order.
    std::vector<CycleFields> coupled;
    std::string              name;
    const Domain<dim>       *domain = nullptr;

    CycleFields &
    of_case(const unsigned int c)
    {
      return c == 0 ? *this : coupled[c - 1];
    }

    const CycleFields &
    of_case(const unsigned int c) const
    {
      return c == 0 ? *this : coupled[c - 1];
    }
  };


  /// Round numbers to subtract, where single precision would blur the cells or the solution's
  /// variation; else zeros. Collective.
  template <int dim>
  Offset
  choose_offset(const Grid<dim> &grid, const Solution &solution);


  /// The drawings keep references to their arguments.
  template <int dim>
  Drawing<dim>
  draw_solution(const Domain<dim> &domain, const CycleFields<dim> &fields, const Offset &offset);


  /// The sub-cells, each with the number, the value and the balance of its control volume.
  template <int dim>
  Drawing<dim>
  draw_control_volumes(const Grid<dim> &grid, const CycleFields<dim> &fields, const Offset &offset);


  /// The first process gets all stress points, with each method's error. Collective.
  template <int dim>
  PointCloud<dim>
  draw_stress_points(const Processes        &processes,
                     const CycleFields<dim> &fields,
                     const Offset           &offset);

  /// A line of CSV for each owned node, after a heading on the first process.
  template <int dim>
  void
  write_nodal_values(std::ostream &out, const Grid<dim> &grid, const CycleFields<dim> &fields);
} // namespace fve
