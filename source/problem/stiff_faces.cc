#include <fve/base/extremes.h>
#include <fve/expression/evaluate_at.h>
#include <fve/problem/stiff_faces.h>

namespace fve
{
  namespace
  {
    template <int dim>
    bool
    is_stiff(const Domain<dim> &domain, const Face &face)
    {
      const Boundary &boundary = domain.boundary_of(face);
      const Datum    &h        = boundary.transfer_coefficient;
      if (!h || (h.variables & ~(1U << unsigned(Variable::element))) != 0 ||
          boundary.value.uses(Variable::solution))
        return false;

      // The cell's data are those at the start of time, at rest, and for u = value.
      std::array<double, n_variables> values{};
      values[unsigned(Variable::element)] = domain.grid.patch_of(face.cell).element;
      PointValues variables;
      for (unsigned int v = 0; v < n_variables; ++v)
        variables[v] = &values[v];

      const Vec<dim> outside = domain.grid.centre(face), inside = domain.grid.centre(face.cell);
      const auto     evaluate = [&](const Datum &datum, const Vec<dim> &point) {
        return evaluate_at<dim>(datum.evaluate, datum.n_outputs, &point, 1, &inside, {}, variables);
      };
      const auto largest = [&](const Datum &datum) {
        Range range;
        for (const double value : evaluate(datum, inside))
          range.include(value);
        return datum ? range.size() : 0;
      };

      const Material &material = domain.material_of(face.cell);
      const double    transfer = evaluate(h, outside)[0], depth = 2 * norm(inside - outside);
      values[unsigned(Variable::solution)] = evaluate(boundary.value, outside)[0];

      // Data that change may not stay so weak. But in no units is a real coefficient this large.
      const unsigned int used = material.diffusion.variables |
                                material.reaction_and_source.variables |
                                material.velocity.variables;
      if ((used & ~(1U << unsigned(Variable::element))) != 0 && transfer < 1e12)
        return false;

      const double conductance = largest(material.diffusion) / depth;
      if (!(conductance > 0 && transfer > 1e7 * conductance && std::isfinite(transfer)))
        return false;
      const double reaction = std::abs(evaluate(material.reaction_and_source, inside)[0]);
      return transfer > 1e7 * (reaction * depth +
                               (domain.problem->has_velocity ? largest(material.velocity) : 0));
    }
  } // namespace


  template <int dim>
  void
  hold_stiff_faces(Domain<dim> &domain)
  {
    std::vector<Face> &natural = domain.natural_faces, &held = domain.held_faces;

    const auto stiff = std::stable_partition(
      natural.begin(), natural.end(), [&](const Face &face) { return !is_stiff(domain, face); });
    const auto added = held.insert(held.end(), stiff, natural.end());
    std::inplace_merge(held.begin(), added, held.end(), [](const Face &a, const Face &b) {
      return a.cell < b.cell;
    });
    natural.erase(stiff, natural.end());
  }


  template void
  hold_stiff_faces(Domain<2> &);
  template void
  hold_stiff_faces(Domain<3> &);
} // namespace fve
