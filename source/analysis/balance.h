#pragma once

#include "analysis/block.h"
#include "analysis/stiff_robin.h"
#include "discretization/cell_batch.h"
#include "discretization/flow.h"

namespace fve
{
  /// What f − c u_h amounts to in a sub-cell.
  struct SubCellSupply
  {
    Batch source;
    Batch absorbed;

    /// Its share of Solution::nodal_sinks.
    Batch nodal_sink;

    /// The least of c dx/dξ.
    Batch least_reaction;

    /// What has to flow out.
    Batch
    net() const
    {
      return source - absorbed - nodal_sink;
    }
  };


  /// The flows of the sub-cells of a batch of cells. In each direction, a sub-cell has a sub-face
  /// on one side and a part of the cell's face on the other.
  template <int dim>
  struct SubCellFlows
  {
    /// The outflows through those two, by vertex and direction.
    PerVertex<dim, Vec<dim, Batch>> inner;
    PerVertex<dim, Vec<dim, Batch>> outer;
    /// With the sheets and the wells in `source`.
    PerVertex<dim, SubCellSupply> supplies;

    /// For each lane, sets of the cell's faces. The scheme fixes the outer flows on natural
    /// (Neumann and Robin) faces and between siblings' hanging sub-cells. The others start as zero.
    std::array<std::uint8_t, n_lanes> natural_faces{};
    /// The domain's Dirichlet faces, and the StiffFaces.
    std::array<std::uint8_t, n_lanes> dirichlet_faces{};

    /// What a sub-cell's flows fall short of its supply.
    double
    excess(const unsigned int vertex, const unsigned int lane) const
    {
      double sum = lane_of(supplies[vertex].net(), lane);
      for (int d = 0; d < dim; ++d)
        sum -= lane_of(inner[vertex][d], lane) + lane_of(outer[vertex][d], lane);
      return sum;
    }
  };


  /// The number in its cell of the face that a sub-cell touches in direction d.
  constexpr unsigned int
  face_at(const unsigned int vertex, const unsigned int d)
  {
    return 2 * d + bit(vertex, d);
  }


  /// The vertices whose sub-cells balance together with this vertex's, as a set of bits; see
  /// `find_sibling_flows`.
  template <int dim>
  unsigned int
  sub_cells_of(const Block<dim> &block, const Corner<dim> &corner)
  {
    const HangingCell<dim> *hanging = block.hanging[corner.cell];
    return 1U << corner.vertex |
           (hanging && hanging->anchor == corner.vertex ? hanging->hanging : 0);
  }


  /// Applies FVE's balance to a solution of either method.
  template <int dim>
  class Balance
  {
  public:
    /// Collective.
    Balance(const Domain<dim> &domain, const Solution &solution);

    /// One entry for each batch of the block's cells.
    void
    compute_flows(const Block<dim> &block, std::vector<SubCellFlows<dim>> &flows) const;

    /// Calls `work(block, flows)` for the blocks of the first cells, on all threads. It may change
    /// the flows. Collective.
    void
    for_each_block(
      Index                                                                            n_cells,
      const std::function<void(const Block<dim> &, std::vector<SubCellFlows<dim>> &)> &work) const;

    const Adjacency<dim> adjacency;

  private:
    void
    add_outer_flows(CellBatch<dim> &cell, unsigned int lane, SubCellFlows<dim> &flows) const;


    const Domain<dim>     &domain;
    const Solution        &solution;
    const MethodRules<dim> rules;
    const StiffFaces<dim>  stiff_faces;

    const std::vector<PerVertex<dim, Vec<dim>>> sibling_flows;
  };


  struct ControlVolumeBalance
  {
    /// outflow + ∫c u_h − ∫f, without the flow through Dirichlet faces.
    double residual = 0;
    /// The sum over its sub-cells of |net outflow + ∫c u_h| + |∫f|.
    double size = 0;
  };

  /// For a star that does not hang.
  template <int dim>
  ControlVolumeBalance
  balance_of(const Block<dim>                     &block,
             const Star                           &star,
             const std::vector<SubCellFlows<dim>> &all_flows)
  {
    ControlVolumeBalance balance;
    for (const Corner<dim> &corner : block.corners_of(star))
      for (unsigned int rest = sub_cells_of(block, corner); rest != 0; rest &= rest - 1)
        {
          const SubCellFlows<dim> &flows = all_flows[corner.batch()];
          const unsigned int       v = __builtin_ctz(rest), lane = corner.lane();

          double loss = lane_of(flows.supplies[v].absorbed, lane);
          for (int d = 0; d < dim; ++d)
            loss += lane_of(flows.inner[v][d], lane) + lane_of(flows.outer[v][d], lane);
          const double source     = lane_of(flows.supplies[v].source, lane);
          const double nodal_sink = lane_of(flows.supplies[v].nodal_sink, lane);
          balance.residual += loss + nodal_sink - source;
          balance.size += std::abs(loss) + std::abs(nodal_sink) + std::abs(source);
        }
    return balance;
  }
} // namespace fve
