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


    /// Those of one subsection.
    template <int dim>
    std::string
    describe_wells(const View<Well> &wells)
    {
      const Well &first = wells[0];
      std::string rate  = first.rate.uses(Variable::solution) ? "varying with u" :
                          first.rate.uses(Variable::coupled)  ? "varying with a coupled case" :
                                                                "varying in time";
      if (first.rate.variables == 0)
        {
          double total = 0;
          for (const Well &well : wells)
            total += well.rate_at(0)[0];
          rate = fmt::format("{:g}", total);
        }
      if (wells.size() > 1)
        return fmt::format("rate {} from {} wells", rate, wells.size());
      return fmt::format(
        "rate {} at ({:.10g}){}",
        rate,
        fmt::join(first.position.value.begin(), first.position.value.begin() + dim, ", "),
        first.to.value ? ", screened to " + to_string(to_point<dim>(*first.to.value)) : "");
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
  describe_mesh(const Grid<dim> &grid, const Extent &extent)
  {
    return fmt::format("Mesh: {:.0f} cells{} and {} unknowns in {}D, within ({:.7g}) to ({:.7g})\n",
                       grid.n_global_cells(),
                       grid.degree() > 1 ? fmt::format(" of degree {}", grid.degree()) : "",
                       grid.node_exchange.n_global,
                       dim,
                       fmt::join(extent.lower, ", "),
                       fmt::join(extent.upper, ", "));
  }


  template <int dim>
  std::string
  describe(const Domain<dim> &domain, const bool is_floating)
  {
    const Problem &problem = *domain.problem;

    std::string text;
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
      if (!part.is_of_source)
        text += fmt::format("  Boundary {:<16} {:>9.0f} faces  {}{}\n",
                            part.name,
                            part.n_faces,
                            part.is_axis ? "the axis" : describe(problem.boundaries[part.boundary]),
                            part.n_points > 0 ?
                              fmt::format(", and at {:.0f} nodes off its faces", part.n_points) :
                              "");
    for (const Interface &interface : problem.interfaces)
      text += fmt::format("  Interface {:<15} from {}{}\n",
                          interface.name,
                          fmt::join(interface.between.value, " to "),
                          interface.resistance ? ", with a resistance" : "");
    for (std::size_t s = 0; s < problem.sources.size(); ++s)
      text += fmt::format("  Source   {:<16} {:>9.0f} {}  {}\n",
                          problem.sources[s].name,
                          domain.source_places[s].n_members,
                          domain.source_places[s].is_on_faces ? "faces" : "cells",
                          problem.sources[s].shape   ? "a total" :
                          problem.sources[s].density ? "a density" :
                                                       "a held value");
    for (auto first = problem.wells.begin(), last = first; first != problem.wells.end();
         first = last)
      {
        last = std::find_if(
          first, problem.wells.end(), [&](const Well &well) { return well.line != first->line; });
        text += fmt::format("  Well     {:<16} {}\n",
                            first->name,
                            describe_wells<dim>({&*first, std::size_t(last - first)}));
      }
    for (const Bringing &bringing : problem.brings)
      text += fmt::format("  Water    {:<16} from the Flow, with a value of its own\n",
                          problem.source_names[bringing.line]);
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
  describe(const Domain<2> &, bool);
  template std::string
  describe_mesh(const Grid<2> &, const Extent &);
  template std::string
  describe(const Domain<3> &, bool);
  template std::string
  describe_mesh(const Grid<3> &, const Extent &);
} // namespace fve
