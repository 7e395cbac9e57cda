#include "mesh/grid.h"
#include "problem/handover.h"

namespace fve
{
  template <int dim>
  double
  Handover<dim>::at(const Aspect aspect, const Index cell, const Vec<dim> &xi) const
  {
    if (aspect == Aspect::value)
      return baseline + grid->value_at(values, cell, xi);
    if (aspect != Aspect::content && aspect != Aspect::dissipation)
      return gradient_of(grid->function(values, cell),
                         grid->map(cell),
                         xi)[unsigned(aspect) - unsigned(Aspect::gradient_x)];

    const InCells     &table = aspect == Aspect::content ? contents : dissipations;
    const unsigned int n     = grid->lattice.nodes_per_cell();
    double             sum   = 0;
    for (unsigned int i = 0; i < n && table; ++i)
      sum += (*table)[std::size_t(cell) * n + i] * grid->lattice.shape_value(i, xi);
    return aspect == Aspect::content ? sum : std::max(sum, 0.);
  }


  template <int dim>
  std::vector<double>
  coupled_values(const Datum        &datum,
                 const Surroundings &surroundings,
                 const Index         cell,
                 const Vec<dim>     &xi)
  {
    std::vector<double> values;
    for (const CoupledVariable &variable : datum.coupled)
      {
        values.resize(std::max<std::size_t>(values.size(), variable.index() + 1), NAN);
        if (!surroundings.others.empty())
          values[variable.index()] =
            handover_of<dim>(surroundings, variable.of_case).at(variable.aspect, cell, xi);
      }
    return values;
  }


  template struct Handover<2>;
  template struct Handover<3>;
  template std::vector<double>
  coupled_values(const Datum &, const Surroundings &, Index, const Vec<2> &);
  template std::vector<double>
  coupled_values(const Datum &, const Surroundings &, Index, const Vec<3> &);
} // namespace fve
