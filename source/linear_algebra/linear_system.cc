#include "base/vectors.h"
#include "discretization/fve_assembler.h"
#include "discretization/galerkin_assembler.h"
#include "discretization/joints.h"
#include "linear_algebra/linear_system.h"

namespace fve
{
  Residual
  make_residual(Array<double> values, const Array<NodeKind> &kinds, const Exchange &nodes)
  {
    const Vec<2> sums = sum_over<2>(nodes.n_owned, nodes.processes, [&](const std::size_t node) {
      const double value = kinds[node] == NodeKind::free ? values[node] : 0;
      return Vec<2>{{value * value, value}};
    });
    return {std::move(values), std::sqrt(sums[0]), sums[1]};
  }


  template <int dim>
  Array<double>
  LinearSystem<dim>::gains(const Array<double> &values) const
  {
    Array<double> result = matrix->times(values);
    for_each_index(result.size(), [&](const std::size_t i) { result[i] = rhs[i] - result[i]; });
    return result;
  }


  template <int dim>
  LinearSystem<dim>
  make_system(const Grid<dim>                    &grid,
              const Assembler<dim>               &assembler,
              const std::vector<CellSystem<dim>> &joints)
  {
    LinearSystem<dim> system;
    const auto        matrix = std::make_shared<SystemMatrix<dim>>(grid, assembler, system.rhs);
    matrix->add_joints(joints, system.rhs);
    system.matrix = matrix;
    return system;
  }


  template <int dim>
  LinearSystem<dim>
  assemble_system(const Domain<dim>  &domain,
                  const Solution     &solution,
                  const Linearisation linearisation)
  {
    const auto assembler =
      solution.method == Method::fve ? fve_assembler<dim> : galerkin_assembler<dim>;
    return make_system(domain.grid,
                       assembler(domain, solution, linearisation),
                       assemble_joints(domain, solution, linearisation));
  }


  template struct LinearSystem<2>;
  template struct LinearSystem<3>;
  template LinearSystem<2>
  make_system(const Grid<2> &, const Assembler<2> &, const std::vector<CellSystem<2>> &);
  template LinearSystem<3>
  make_system(const Grid<3> &, const Assembler<3> &, const std::vector<CellSystem<3>> &);
  template LinearSystem<2>
  assemble_system(const Domain<2> &, const Solution &, Linearisation);
  template LinearSystem<3>
  assemble_system(const Domain<3> &, const Solution &, Linearisation);
} // namespace fve
