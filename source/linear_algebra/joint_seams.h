#pragma once

#include "linear_algebra/patch_matrix.h"
#include "linear_algebra/seams.h"

namespace fve
{
  /// The seams that joints couple. Stencils stay within their patches, so multigrid multiplies by
  /// the joints here. All of it is collective.
  template <int dim>
  class JointSeams
  {
  public:
    /// Slots, each with its equal share of a node's amount.
    using Shares = std::vector<std::pair<Index, double>>;

    JointSeams(const Seams<dim> &all, const JointSystems<dim> &joints);

    /// What these joints, which lie where the first ones did, take out of the nodes of a solution.
    Shares
    outflows(const JointSystems<dim> &joints, const Array<double> &solution) const;

    /// Gershgorin's bound on what they add to the eigenvalues.
    Shares
    bounds(const JointSystems<dim> &joints) const;

  private:
    /// Adds up `part(joint, vertex)` at the seams.
    template <typename Part>
    Shares
    share_out(const Part &part) const;

    Seams<dim> seams;
    /// The seams at each joint's vertices.
    std::vector<PerVertex<dim, Index>> vertices;
  };
} // namespace fve
