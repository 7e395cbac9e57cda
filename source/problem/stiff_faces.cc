#include "base/extremes.h"
#include "expression/evaluate_at.h"
#include "problem/stiff_faces.h"

namespace fve
{
  namespace
  {
    using Variables = std::array<double, n_variables>;


    /// On a face, or in the middle of its cell.
    template <int dim>
    std::vector<double>
    evaluate(const Grid<dim> &grid,
             const Face      &face,
             const Datum     &datum,
             const bool       is_on_face,
             Variables        values)
    {
      values[unsigned(Variable::element)] = grid.patch_of(face.cell).element;
      PointValues variables;
      for (unsigned int v = 0; v < n_variables; ++v)
        variables[v] = &values[v];

      const Vec<dim> inside = grid.centre(face.cell),
                     point  = is_on_face ? grid.centre(face) : inside;
      return evaluate_at<dim>(datum.evaluate, datum.n_outputs, &point, 1, &inside, {}, variables);
    }


    template <int dim>
    bool
    is_always_stiff(const Domain<dim> &domain, const Face &face)
    {
      const auto changes = [](const Datum &datum) {
        return (datum.variables & ~bit_of(Variable::element)) != 0;
      };
      const Boundary &boundary = domain.boundary_of(face);
      const Datum    &h        = boundary.transfer_coefficient;
      if (!h || changes(h) || boundary.value.uses(Variable::solution))
        return false;

      // Data that change may not stay so weak. But in no units is a real coefficient this large.
      const Material &material = domain.material_of(face.cell);
      const double    transfer = evaluate(domain.grid, face, h, true, {})[0];
      if (transfer < 1e12 && (changes(material.diffusion) ||
                              changes(material.reaction_and_source) || changes(material.velocity)))
        return false;

      Variables start{};
      start[unsigned(Variable::time)] = domain.problem->start_time;
      start[unsigned(Variable::solution)] =
        evaluate(domain.grid, face, boundary.value, true, start)[0];
      return transfer > stiff_coefficient(domain, face, start) && std::isfinite(transfer);
    }
  } // namespace


  template <int dim>
  double
  stiff_coefficient(const Domain<dim> &domain, const Face &face, const Variables variables)
  {
    const Problem  &problem  = *domain.problem;
    const Material &material = domain.material_of(face.cell);
    const double    depth    = 2 * norm(domain.grid.centre(face.cell) - domain.grid.centre(face));

    const auto inside = [&](const Datum &datum) {
      return evaluate(domain.grid, face, datum, false, variables);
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
    std::vector<Face> &natural = domain.natural_faces, &held = domain.dirichlet_faces;

    const auto stiff = std::stable_partition(natural.begin(), natural.end(), [&](const Face &face) {
      return !is_always_stiff(domain, face);
    });
    const auto added = held.insert(held.end(), stiff, natural.end());
    std::inplace_merge(held.begin(), added, held.end(), [](const Face &a, const Face &b) {
      return a.cell < b.cell;
    });
    natural.erase(stiff, natural.end());
  }


  template double
  stiff_coefficient(const Domain<2> &, const Face &, Variables);
  template double
  stiff_coefficient(const Domain<3> &, const Face &, Variables);
  template void
  constrain_stiff_faces(Domain<2> &);
  template void
  constrain_stiff_faces(Domain<3> &);
} // namespace fve
