#include "base/extremes.h"
#include "problem/evaluate_in_cell.h"
#include "problem/stiff_faces.h"

namespace fve
{
  namespace
  {
    using Variables = std::array<double, n_variables>;


    template <int dim>
    bool
    is_always_stiff(const Domain<dim> &domain, const Face &face)
    {
      const auto changes = [](const Datum &datum) {
        return (datum.variables & ~bit_of(Variable::element)) != 0;
      };
      const Boundary &boundary = domain.boundary_of(face);
      const Datum    &h        = boundary.transfer_coefficient;
      if (!h || changes(h) || boundary.value.uses(Variable::solution) ||
          boundary.value.uses(Variable::coupled))
        return false;

      const Grid<dim> &grid    = domain.grid;
      const auto       on_face = [&](const Datum &datum, const Variables &values) {
        return evaluate_in_cell(
          datum, grid, face.cell, grid.centre(face), grid.centre(face.cell), values)[0];
      };

      // Data that change may come to outweigh the coefficient, unless it is beyond any real one.
      const Material &material = domain.material_of(face.cell);
      const double    transfer = on_face(h, {});
      if (transfer < 1e12 && (changes(material.diffusion) ||
                              changes(material.reaction_and_source) || changes(material.velocity)))
        return false;

      Variables start{};
      start[unsigned(Variable::time)]     = domain.problem->start_time;
      start[unsigned(Variable::solution)] = on_face(boundary.value, start);
      const bool is_unknown =
        ((material.diffusion.variables | material.reaction_and_source.variables |
          material.velocity.variables | material.content.variables) &
         bit_of(Variable::coupled)) != 0;
      return (is_unknown ? transfer >= 1e12 :
                           transfer > stiff_coefficient(domain, face, start, {})) &&
             std::isfinite(transfer);
    }
  } // namespace


  template <int dim>
  double
  stiff_coefficient(const Domain<dim>  &domain,
                    const Face         &face,
                    const Variables     variables,
                    const Surroundings &surroundings)
  {
    const Problem  &problem  = *domain.problem;
    const Material &material = domain.material_of(face.cell);
    const Vec<dim>  centre   = domain.grid.centre(face.cell);
    const double    depth    = 2 * norm(centre - domain.grid.centre(face));

    const auto inside = [&](const Datum &datum) {
      return evaluate_in_cell(
        datum,
        domain.grid,
        face.cell,
        centre,
        centre,
        variables,
        coupled_values(datum, surroundings, face.cell, reference_centre<dim>()));
    };
    const auto largest = [&](const Datum &datum) {
      Range range;
      for (const double value : inside(datum))
        range.include(value);
      return range.size();
    };

    double uptake = largest(material.diffusion) / depth +
                    std::abs(inside(material.reaction_and_source)[0]) * depth;
    if (problem.has_velocity)
      uptake += largest(material.velocity);
    if (problem.is_transient)
      uptake += inside(material.content)[1] * depth / problem.duration;
    return uptake > 0 ? 1e7 * uptake : HUGE_VAL;
  }


  template <int dim>
  void
  constrain_stiff_faces(Domain<dim> &domain)
  {
    std::vector<Face> &natural = domain.natural_faces, &dirichlet = domain.dirichlet_faces;

    const auto stiff = std::stable_partition(natural.begin(), natural.end(), [&](const Face &face) {
      return !is_always_stiff(domain, face);
    });
    dirichlet.insert(dirichlet.end(), stiff, natural.end());
    sort_by_cell(dirichlet);
    natural.erase(stiff, natural.end());
  }


  template double
  stiff_coefficient(const Domain<2> &, const Face &, Variables, const Surroundings &);
  template double
  stiff_coefficient(const Domain<3> &, const Face &, Variables, const Surroundings &);
  template void
  constrain_stiff_faces(Domain<2> &);
  template void
  constrain_stiff_faces(Domain<3> &);
} // namespace fve
