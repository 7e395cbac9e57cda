#include "linear_algebra/joint_seams.h"

namespace fve
{
  namespace
  {
    /// Those that any process's joints have.
    template <int dim>
    std::vector<Index>
    list_coupled(const Seams<dim> &seams, const JointSystems<dim> &joints)
    {
      if (!seams.exchange.processes.any(!joints.empty()))
        return {};

      Array<double> marks = zeros(seams.size());
      for (const JointSystem<dim> &joint : joints)
        for (const Index seam : seams.at(joint.nodes))
          marks[seam] = 1;
      seams.exchange.sum(marks.data());

      std::vector<Index> coupled;
      for (Index seam = 0; seam < marks.size(); ++seam)
        if (marks[seam] > 0)
          coupled.push_back(seam);
      return coupled;
    }
  } // namespace


  template <int dim>
  JointSeams<dim>::JointSeams(const Seams<dim> &all, const JointSystems<dim> &joints)
    : seams(all.subset(list_coupled(all, joints)))
  {
    for (const JointSystem<dim> &joint : joints)
      vertices.push_back(seams.at(joint.nodes));
  }


  template <int dim>
  template <typename Part>
  auto
  JointSeams<dim>::share_out(const Part &part) const -> Shares
  {
    std::vector<double> sums(seams.size());
    for (std::size_t joint = 0; joint < vertices.size(); ++joint)
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        sums[vertices[joint][v]] += part(joint, v);
    seams.exchange.sum(sums.data());

    Shares shares;
    for (Index seam = 0; seam < sums.size(); ++seam)
      for (const Index slot : seams.slots_of(seam))
        shares.emplace_back(slot, sums[seam] * seams.share_of(seam));
    return shares;
  }


  template <int dim>
  auto
  JointSeams<dim>::outflows(const JointSystems<dim> &joints, const Array<double> &solution) const
    -> Shares
  {
    AssertDimension(joints.size(), vertices.size());

    std::vector<double> nodal(seams.size());
    for (Index seam = 0; seam < seams.exchange.n_owned; ++seam)
      nodal[seam] = solution[seams.slots_of(seam)[0]];
    seams.exchange.update_ghosts(nodal.data());

    return share_out([&](const std::size_t joint, const unsigned int row) {
      PerVertex<dim, double> values;
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        values[v] = nodal[vertices[joint][v]];
      return joints[joint].system.outflow(row, values);
    });
  }


  template <int dim>
  auto
  JointSeams<dim>::bounds(const JointSystems<dim> &joints) const -> Shares
  {
    return share_out([&](const std::size_t joint, const unsigned int row) {
      const CellSystem<dim> &system = joints[joint].system;

      double bound = std::abs(system.diagonal(row));
      for (unsigned int j = 0; j < n_vertices<dim>; ++j)
        bound += j == row ? 0 : std::abs(system.matrix[row][j]);
      return bound;
    });
  }


  template class JointSeams<2>;
  template class JointSeams<3>;
} // namespace fve
