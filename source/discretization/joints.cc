#include "discretization/face_terms.h"
#include "discretization/joints.h"

namespace fve
{
  namespace
  {
    /// A joint's vertices on the face are those of the first side's cell. The second side's take
    /// the places behind them.
    template <int dim>
    PerVertex<dim, double>
    on_both_sides(const BoundaryFace    &face,
                  PerVertex<dim, double> entries,
                  const double           first,
                  const double           second)
    {
      for (const unsigned int v : vertices_of<dim>(face))
        {
          entries[v ^ (1U << face.direction())] = second * entries[v];
          entries[v] *= first;
        }
      return entries;
    }
  } // namespace


  template <int dim>
  std::vector<CellSystem<dim>>
  assemble_joints(const Domain<dim>  &domain,
                  const Solution     &solution,
                  const Linearisation linearisation)
  {
    const MethodRules<dim> rules(*domain.problem, solution.method);
    CellBatch<dim>         cell(domain, solution, linearisation);

    std::vector<CellSystem<dim>> systems;
    for (const JointFace<dim> &face : domain.grid.owned(domain.joint_faces))
      if (face.is_first)
        {
          cell.reinit(face.cell);
          const Rule<dim>            &rule    = rules.on_faces[face.number];
          const std::vector<double>   rates   = conductances(cell, face, rule);
          const std::vector<Crossing> carried = crossings(cell, face, rules.on_faces);

          CellSystem<dim> &system = systems.emplace_back();
          for (const RulePoint<dim> &q : rule.points)
            {
              const auto [out, in] = carried[q.index];

              const auto test =
                on_both_sides<dim>(face, domain.grid.on_regular_rows(face.cell, q.test), 1, -1);
              const auto trial = on_both_sides<dim>(face,
                                                    domain.grid.on_regular_rows(face.cell, q.shape),
                                                    rates[q.index] + out,
                                                    -rates[q.index] - in);
              for (unsigned int i = 0; i < n_vertices<dim>; ++i)
                {
                  for (unsigned int j = 0; j < n_vertices<dim>; ++j)
                    system.matrix[i][j] += test[i] * trial[j];
                  system.row_sums[i] += test[i] * (out - in);
                  system.rhs[i] -= test[i] * (out - in) * solution.baseline;
                }
            }
        }
    return systems;
  }


  template std::vector<CellSystem<2>>
  assemble_joints(const Domain<2> &, const Solution &, Linearisation);
  template std::vector<CellSystem<3>>
  assemble_joints(const Domain<3> &, const Solution &, Linearisation);
} // namespace fve
