#include "discretization/floating.h"
#include "formats/text.h"
#include "problem/evaluate_in_cell.h"
#include "problem/field_cover.h"
#include "problem/resolution.h"
#include "problem/tiles.h"
#include "study/gaps.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace fve
{
  namespace
  {
    Origin
    origin_of(const std::string &subsection, const Settings &settings)
    {
      return {settings.inputs.front(), subsection, settings.is_of_format_1};
    }


    const Coefficients &
    coefficients_of(const MaterialPart &part, const Settings &settings)
    {
      return part.material > 0 ? settings.materials[part.material - 1].coefficients :
                                 settings.equation;
    }


    bool
    insulates(const BoundarySettings &boundary, const Graph &graph)
    {
      return boundary.condition == Condition::neumann &&
             (!boundary.value.value || graph.constant_value(*boundary.value.value) == 0.);
    }


    template <int dim>
    void
    refuse_unclaimed_faces(const Settings &settings, const Domain<dim> &domain)
    {
      if (settings.exact_solution.value ||
          std::none_of(settings.boundaries.begin(),
                       settings.boundaries.end(),
                       [](const auto &boundary) { return boundary.is_given; }))
        return;

      const BoundarySettings  *fallback = settings_of_boundary(settings, *domain.problem, 0);
      std::vector<std::string> unclaimed;
      bool                     has_bare_faces = false;
      for (const BoundaryPart &part : domain.boundary_parts)
        if (const BoundarySettings *own =
              settings_of_boundary(settings, *domain.problem, part.boundary);
            part.n_faces > 0 && !part.is_axis)
          {
            if (part.boundary == 0 && fallback == nullptr)
              unclaimed.push_back(part.name);
            has_bare_faces |= own != nullptr && !own->is_given;
          }

      const char *const choice = "\n  Add a subsection Boundary {} with \"set Type = Neumann\" to "
                                 "insulate them, or with \"set Value = 0\" to hold them at 0.";
      if (!unclaimed.empty())
        origin_of("", settings)
          .refuse_slip(fmt::format("some boundaries have a condition, and these have none: {}.",
                                   fmt::join(unclaimed, ", ")) +
                       fmt::format(fmt::runtime(choice), "default"));
      if (has_bare_faces && !(fallback != nullptr && insulates(*fallback, settings.graph)))
        origin_of("", settings)
          .refuse_slip("the faces that Remove where lays bare have no condition, and the default "
                       "does not insulate." +
                       fmt::format(fmt::runtime(choice), removed_name));
    }


    template <int dim>
    void
    refuse_conditions_on_axis(const Settings &settings, const Domain<dim> &domain)
    {
      for (const BoundaryPart &part : domain.boundary_parts)
        if (const BoundarySettings *given =
              settings_of_boundary(settings, *domain.problem, part.boundary);
            part.is_axis && part.boundary != 0 && given != nullptr &&
            !insulates(*given, settings.graph))
          given->origin.refuse_slip(
            "it lies on the axis, which has no area, so its condition cannot act.\n  Remove it, or "
            "begin the mesh at the radius of a bore or a wire.");
    }


    /// Whether the part is a material like this one. What a Where leaves of an unnamed mesh is only
    /// the background.
    bool
    stands_beside(const MaterialSettings &material, const MaterialPart &part)
    {
      return part.material > 0 || !material.where.value ||
             !to_number(part.name.substr(0, part.name.find(" (unclaimed)")));
    }


    void
    refuse_built_in_coefficients(const Settings &settings, const std::vector<MaterialPart> &parts)
    {
      const auto refuse_without = [&](const bool Coefficients::*is_set, const char *name) {
        const auto setter =
          std::find_if(settings.materials.begin(),
                       settings.materials.end(),
                       [&](const MaterialSettings &other) { return other.coefficients.*is_set; });
        for (const MaterialPart &part : parts)
          if (setter != settings.materials.end() && part.n_cells > 0 &&
              !(coefficients_of(part, settings).*is_set) && stands_beside(*setter, part))
            (part.material > 0 ? settings.materials[part.material - 1].origin :
                                 origin_of("", settings))
              .refuse_slip(fmt::format(
                "the material {0} would get the built-in {1} of 1, while {2} has its own.\n  Add "
                "\"set {1} = ...\" to a subsection Material {0}, or to Equation.",
                part.name,
                name,
                setter->name));
      };
      refuse_without(&Coefficients::has_diffusion, "Diffusion");
      if (settings.stores())
        refuse_without(&Coefficients::has_capacity, "Capacity");

      for (const MaterialPart &part : parts)
        if (const Coefficients &given = coefficients_of(part, settings);
            part.n_cells > 0 && !given.dispersivity.value.empty() && !given.has_diffusion)
          given.dispersivity.origin.refuse_slip(
            "the built-in Diffusion of 1 would be added to the dispersion.\n  Add \"set Diffusion "
            "= 0\", or the molecular diffusion, as in \"set Diffusion = 1e-9\".");
    }


    /// Whether the normal part of the velocity differs between the sides of a face.
    template <int dim>
    bool
    velocity_jumps(const Domain<dim> &domain, const InnerFace &face, const double time)
    {
      const Grid<dim> &grid  = domain.grid;
      const Vec<dim>   point = grid.centre(face.finer_side());

      std::array<Vec<dim>, 2> velocities;
      for (const unsigned int s : {0, 1})
        {
          const Index                     cell   = face.sides[s].cell;
          const Vec<dim>                  inside = point + (grid.centre(cell) - point) * 1e-6;
          std::array<double, n_variables> variables{};
          variables[unsigned(Variable::time)] = time;
          const std::vector<double> v         = evaluate_in_cell(
            domain.material_of(cell).velocity, grid, cell, point, inside, variables);
          std::copy(v.begin(), v.end(), velocities[s].entries.begin());
        }
      // One that a coupled case gives is not known yet, and so not a number.
      return std::abs(
               dot(velocities[0] - velocities[1], tile_of(grid, face.finer_side()).normal())) >
             1e-4 * std::max(norm(velocities[0]), norm(velocities[1]));
    }


    template <int dim>
    void
    refuse_jumps_of_velocity(const Settings &settings, const Domain<dim> &domain)
    {
      const Problem &problem = *domain.problem;
      if (!problem.has_velocity || settings.flow.value || settings.is_advective.has_value() ||
          settings.materials.empty())
        return;

      const std::vector<InnerFace> faces = faces_between(domain.grid, domain.cell_parts);
      domain.grid.processes().fail_together([&] {
        for (const InnerFace &face : faces)
          for (const double share : {0., 0.29, 0.53, 0.83, 1.})
            if ((share == 0 || problem.on_time.coefficients) &&
                velocity_jumps(domain, face, problem.start_time + share * problem.duration))
              origin_of("Equation", settings)
                .refuse_slip(fmt::format(
                  "the normal part of the velocity jumps between materials at {}.\n  Add \"set "
                  "Form = advective\" to keep u there, or \"set Form = conservative\" to keep its "
                  "flow. Or let Flow give a velocity that balances.",
                  to_string(domain.grid.centre(face.finer_side()))));
      });
    }
  } // namespace


  template <int dim>
  void
  refuse_gaps(const Settings &settings, const Domain<dim> &domain)
  {
    refuse_uncovered_places(settings, domain);
    refuse_conditions_on_axis(settings, domain);
    refuse_unclaimed_faces(settings, domain);

    // Part m is that of material m.
    for (std::size_t m = 0; m < settings.materials.size(); ++m)
      if (domain.material_parts[m + 1].n_cells == 0)
        settings.materials[m].origin.refuse_slip(
          "it is left with no cells, since later materials claim them all.\n  Of two that claim a "
          "cell the later wins, so put this one after them, or remove it.");
    refuse_built_in_coefficients(settings, domain.material_parts);
    refuse_jumps_of_velocity(settings, domain);

    if (!domain.problem->starts_steady || domain.problem->needs_other_cases())
      return;
    Constraints constraints = make_constraints(domain, settings.time.start);
    remove_null_space(domain, settings.time.start, constraints);
    if (constraints.is_floating)
      origin_of("Equation/Initial value", settings)
        .refuse_slip(
          fmt::format("at Time/Start nothing fixes the level of the {} state.\n  Give the Initial "
                      "value itself, or a Dirichlet or Robin condition that holds then.",
                      settings.time.starts_periodic ? "periodic" : "steady"));
  }


  template void
  refuse_gaps(const Settings &, const Domain<2> &);
  template void
  refuse_gaps(const Settings &, const Domain<3> &);
} // namespace fve
