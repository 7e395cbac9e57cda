#include "output/description.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace fve
{
  namespace
  {
    std::string
    name_of(const Condition condition)
    {
      switch (condition)
        {
          case Condition::dirichlet:
            return "Dirichlet";
          case Condition::neumann:
            return "Neumann";
          case Condition::robin:
            return "Robin";
          case Condition::periodic:
            return "Periodic";
        }
      return "";
    }


    std::string
    describe(const Boundary &boundary)
    {
      return name_of(boundary.condition) + (boundary.name == "default" ? " by default" : "") +
             (boundary.value_is_derived || (boundary.partner != 0 && boundary.jump_is_derived) ?
                ", derived from the exact solution" :
                "");
    }
  } // namespace


  template <int dim>
  std::string
  describe(const Domain<dim> &domain, const BoundaryPart &part)
  {
    return part.is_axis ? "the axis" : name_of(domain.problem->boundaries[part.boundary].condition);
  }


  template <int dim>
  Extent
  extent_of(const Grid<dim> &grid)
  {
    const Box<dim> box = bounding_box(grid);
    return {{box.lower.entries.begin(), box.lower.entries.end()},
            {box.upper.entries.begin(), box.upper.entries.end()}};
  }


  template <int dim>
  std::string
  describe(const Domain<dim> &domain, const Extent &extent, const bool is_floating)
  {
    const Problem &problem = *domain.problem;

    std::string text = fmt::format(
      "Mesh: {:.0f} cells{} and {} unknowns in {}D, within ({:.7g}) to ({:.7g})\n",
      domain.grid.n_global_cells(),
      domain.grid.degree() > 1 ? fmt::format(" of degree {}", domain.grid.degree()) : "",
      domain.grid.node_exchange.n_global,
      dim,
      fmt::join(extent.lower, ", "),
      fmt::join(extent.upper, ", "));
    for (const MaterialPart &part : domain.material_parts)
      if (part.n_cells > 0 || part.material > 0)
        text += fmt::format("  Material {:<16} {:>9.0f} cells  {}{}\n",
                            part.name,
                            part.n_cells,
                            part.material == 0 ? "as in Equation" : fmt::format("id {}", part.id),
                            problem.materials[part.material].source_is_derived ?
                              ", source derived from the exact solution" :
                              "");
    for (const BoundaryPart &part : domain.boundary_parts)
      text += fmt::format(
        "  Boundary {:<16} {:>9.0f} faces  {}{}\n",
        part.name,
        part.n_faces,
        part.is_axis ? "the axis" : describe(problem.boundaries[part.boundary]),
        part.n_points > 0 ? fmt::format(", and at {:.0f} nodes off its faces", part.n_points) : "");
    for (const Interface &interface : problem.interfaces)
      text += fmt::format("  Interface {:<15} from {}{}\n",
                          interface.name,
                          fmt::join(interface.between.value, " to "),
                          interface.resistance ? ", with a resistance" : "");
    for (const Well &well : problem.wells)
      text += fmt::format(
        "  Well     {:<16} rate {} at ({:.10g}){}\n",
        well.name,
        well.rate.uses(Variable::time) ? "varying in time" : fmt::format("{:g}", well.rate_at(0)),
        fmt::join(well.position.value.begin(), well.position.value.begin() + dim, ", "),
        well.to.value ? ", screened to " + to_string(to_point<dim>(*well.to.value)) : "");
    if (is_floating)
      text += "Nothing fixes the level, so the solution is the one with zero mean.\n";
    return text;
  }


  template std::string
  describe(const Domain<2> &, const BoundaryPart &);
  template std::string
  describe(const Domain<3> &, const BoundaryPart &);
  template Extent
  extent_of(const Grid<2> &);
  template Extent
  extent_of(const Grid<3> &);
  template std::string
  describe(const Domain<2> &, const Extent &, bool);
  template std::string
  describe(const Domain<3> &, const Extent &, bool);
} // namespace fve
