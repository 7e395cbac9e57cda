#include "discretization/face_terms.h"
#include "discretization/joint_flows.h"
#include "discretization/joints.h"

namespace fve
{
  template <int dim>
  std::vector<LocalSystem>
  assemble_joints(const Domain<dim>  &domain,
                  const Solution     &solution,
                  const Linearisation linearisation)
  {
    const MethodRules<dim> rules(domain, solution.method);
    CellBatch<dim>         cell(domain, solution, linearisation);

    std::vector<LocalSystem> systems;
    for (const JointFace<dim> &face : domain.grid.owned(domain.joint_faces))
      if (face.is_first)
        {
          cell.reinit(face.cell);
          const Rule<dim>            &rule    = rules.on_faces[face.number];
          const std::vector<double>   rates   = conductances(cell, face, rule);
          const std::vector<Crossing> carried = crossings(cell, face, rules.on_faces);

          const std::vector<unsigned int> &nodes = domain.grid.lattice.nodes_on_face(face.number);
          const unsigned int               n     = nodes.size();

          LocalSystem &system = systems.emplace_back();
          system.reinit(2 * n);
          for (unsigned int i = 0; i < 2 * n; ++i)
            {
              system.dof_indices[i] =
                i < n ? domain.grid.node(face.cell, nodes[i]) : face.beyond[i - n];
              for (const RulePoint<dim> &q : rule.points)
                {
                  const auto [out, in] = carried[q.index];
                  const double test    = i < n ? q.test[nodes[i]] : -q.test[nodes[i - n]];
                  for (unsigned int j = 0; j < n; ++j)
                    {
                      system.matrix(i, j) += test * (rates[q.index] + out) * q.shape[nodes[j]];
                      system.matrix(i, n + j) -= test * (rates[q.index] + in) * q.shape[nodes[j]];
                    }
                  system.row_sums[i] += test * (out - in);
                  system.rhs[i] -= test * (out - in) * solution.baseline;
                }
            }
        }
    return systems;
  }


  template <int dim>
  CellSystem<dim>
  on_regular_nodes(const Grid<dim> &grid, const Joint<dim> &joint, const LocalSystem &local)
  {
    constexpr unsigned int  n       = n_vertices<dim - 1>;
    const HangingCell<dim> *hanging = grid.hanging_cell(joint.cell);

    // The joint has the second side's nodes behind the first's.
    const auto for_each_vertex = [&, vertices = vertices_of<dim>(joint)](const unsigned int i,
                                                                         const auto        &visit) {
      for (const unsigned int v : vertices)
        if (const double weight =
              hanging ? hanging->weight(vertices[i % n], v) : v == vertices[i % n];
            weight > 0)
          visit(v ^ (i / n) << joint.direction(), weight);
    };

    CellSystem<dim> system;
    for (unsigned int i = 0; i < 2 * n; ++i)
      for_each_vertex(i, [&](const unsigned int row, const double share) {
        for (unsigned int j = 0; j < 2 * n; ++j)
          for_each_vertex(j, [&](const unsigned int column, const double weight) {
            system.matrix[row][column] += share * weight * local.matrix(i, j);
          });
        system.row_sums[row] += share * local.row_sums[i];
        system.rhs[row] += share * local.rhs[i];
      });
    return system;
  }


  template std::vector<LocalSystem>
  assemble_joints(const Domain<2> &, const Solution &, Linearisation);
  template CellSystem<2>
  on_regular_nodes(const Grid<2> &, const Joint<2> &, const LocalSystem &);
  template std::vector<LocalSystem>
  assemble_joints(const Domain<3> &, const Solution &, Linearisation);
  template CellSystem<3>
  on_regular_nodes(const Grid<3> &, const Joint<3> &, const LocalSystem &);
} // namespace fve
