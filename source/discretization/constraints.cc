#include "base/partition.h"
#include "base/threads.h"
#include "discretization/cell_batch.h"
#include "discretization/constraints.h"
#include "discretization/face_batches.h"

#include <limits>
#include <tuple>

namespace fve
{
  namespace
  {
    /// What one boundary says of one node.
    struct Claim
    {
      Index        node     = 0;
      unsigned int boundary = 0;
      double       value    = 0;

      auto
      key() const
      {
        return std::tie(node, boundary, value);
      }

      bool
      operator<(const Claim &other) const
      {
        return key() < other.key();
      }

      bool
      operator==(const Claim &other) const
      {
        return key() == other.key();
      }
    };


    bool
    is_known(const Datum &value, const Problem &problem, const Surroundings &surroundings)
    {
      return (value.variables & (velocity_variables | bit_of(Variable::coupled))) == 0 ||
             !surroundings.others.empty() || !problem.needs_other_cases();
    }


    template <int dim>
    std::vector<Claim>
    list_claims(const Domain<dim> &domain, const Solution &moment)
    {
      const Grid<dim> &grid = domain.grid;

      FaceRules<dim> face_nodes;
      for (unsigned int f = 0; f < 2 * dim; ++f)
        {
          std::vector<Vec<dim>> places;
          for (const unsigned int i : grid.lattice.nodes_on_face(f))
            places.push_back(grid.lattice.reference_node(i));
          face_nodes[f]      = Rule<dim>(places);
          face_nodes[f].face = f;
        }

      const auto evaluate = [&](const std::size_t first, const std::size_t last) {
        std::vector<Claim> claims;
        CellBatch<dim>     cells(domain, moment);
        const View<Face>   faces(&domain.dirichlet_faces[first], last - first);
        for_each_face_batch(faces, cells, [&](const Face *const *batch) {
          const Face      &face   = *batch[0];
          const Rule<dim> &rule   = face_nodes[face.number];
          const Datum     &value  = domain.boundary_of(face).value;
          const Batch     *values = is_known(value, *domain.problem, moment) ?
                                      cells.evaluate_finite(value, rule, domain.has_joints) :
                                      nullptr;
          for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
            for (const RulePoint<dim> &q : rule.points)
              claims.push_back(
                {grid.node(cells.cells[lane], grid.lattice.nodes_on_face(face.number)[q.index]),
                 domain.boundary_parts[face.part].boundary,
                 values ? lane_of(values[q.index], lane) : 0});
        });
        sort_and_drop_repeats(claims);
        return claims;
      };

      std::vector<Claim> all;
      for (const std::vector<Claim> &some :
           map_chunks(domain.dirichlet_faces.size(), 1024, evaluate))
        all.insert(all.end(), some.begin(), some.end());

      CellBatch<dim> cell(domain, moment);
      for (const DirichletPoint &point : domain.dirichlet_points)
        {
          const unsigned int boundary = domain.boundary_parts[point.part].boundary;
          const Rule<dim>    place(std::vector{grid.lattice.reference_node(point.node)});
          cell.reinit(point.cell);
          const Datum &value = domain.problem->boundaries[boundary].value;
          all.push_back({grid.node(point.cell, point.node),
                         boundary,
                         is_known(value, *domain.problem, moment) ?
                           lane_of(*cell.evaluate_finite(value, place), 0) :
                           0});
        }
      return all;
    }


    /// The values outside this process's Robin faces, where they do not depend on u.
    template <int dim>
    std::vector<double>
    list_ambient_values(const Domain<dim> &domain, const Solution &moment)
    {
      const auto &centres = Rules<dim>::get(1).on_faces;

      std::vector<double> values;
      CellBatch<dim>      cell(domain, moment);
      for (const Face &face : domain.grid.owned(domain.natural_faces))
        {
          const Boundary &boundary = domain.boundary_of(face);

          if (!boundary.transfer_coefficient || boundary.value.uses(Variable::solution) ||
              !is_known(boundary.value, *domain.problem, moment))
            continue;

          cell.reinit(face.cell);
          const double value = lane_of(*cell.evaluate(boundary.value, centres[face.number]), 0);
          if (std::isfinite(value))
            values.push_back(value);
        }
      return values;
    }


    /// Gives each node the mean of the different values that boundaries claim for it. Returns the
    /// largest difference among them.
    double
    settle_claims(std::vector<Claim> claims, Array<double> &values)
    {
      sort_and_drop_repeats(claims);

      double largest_jump = 0;
      for (auto first = claims.begin(), last = first; first != claims.end(); first = last)
        {
          double excess = 0;
          for (; last != claims.end() && last->node == first->node; ++last)
            {
              excess += last->value - first->value;
              largest_jump = std::max(largest_jump, std::abs(last->value - first->value));
            }
          values[first->node] = first->value + excess / (last - first);
        }
      return largest_jump;
    }


    /// Passes values on to the periodic copies that have none. Returns the most by which those that
    /// do have one disagree.
    template <int dim>
    double
    share_with_periodic_copies(const Grid<dim> &grid, const Offsets &offsets, Array<double> &values)
    {
      if (!grid.has_periodic_copies())
        return 0;

      Array<double> rises = zeros(values.size()), counts = rises, sums = rises;
      for (const auto &[node, offset] : offsets.at_nodes)
        rises[node] = offset;
      for (Index node = 0; node < values.size(); ++node)
        if (!std::isnan(values[node]))
          {
            counts[node] = 1;
            sums[node]   = values[node] - rises[node];
          }
      grid.sum_over_periodic_copies(counts);
      grid.sum_over_periodic_copies(sums);

      double largest = 0;
      for (Index node = 0; node < values.size(); ++node)
        if (counts[node] > 0)
          {
            const double mean = sums[node] / counts[node] + rises[node];
            if (std::isnan(values[node]))
              values[node] = mean;
            if (const double gap = std::abs(values[node] - mean); gap > 1e-14 * std::abs(mean))
              largest = std::max(largest, gap);
          }
      return largest;
    }
  } // namespace


  template <int dim>
  Constraints
  make_constraints(const Domain<dim> &domain, const Surroundings &surroundings)
  {
    const Grid<dim> &grid      = domain.grid;
    const Processes &processes = grid.processes();

    const Solution      moment(Method::fve, surroundings);
    std::vector<Claim>  claims;
    std::vector<double> boundary_values;
    processes.fail_together([&] {
      claims          = list_claims(domain, moment);
      boundary_values = list_ambient_values(domain, moment);
    });

    // Only a node's owner is sure to see all its faces.
    Array<double> values(grid.positions.size(), std::numeric_limits<double>::quiet_NaN());
    double        jump = settle_claims(std::move(claims), values);
    grid.point_exchange.update_ghosts(values.data());

    Constraints constraints;
    constraints.offsets = find_offsets(domain, surroundings.time);
    jump =
      processes.max(std::max(jump, share_with_periodic_copies(grid, constraints.offsets, values)));

    constraints.kinds.assign(values.size(), NodeKind::free);
    for (const HangingNode &hanging : grid.hanging_nodes)
      constraints.kinds[hanging.node] = NodeKind::hanging;

    for (Index node = 0; node < values.size(); ++node)
      if (!std::isnan(values[node]) && constraints.kinds[node] == NodeKind::free)
        {
          constraints.kinds[node] = NodeKind::dirichlet;
          constraints.dirichlet_values.emplace_back(node, values[node]);
          if (node < grid.point_exchange.n_owned)
            boundary_values.push_back(values[node]);
        }

    if (const double n_values = processes.sum(boundary_values.size()); n_values > 0)
      {
        const Range range = range_of({boundary_values.begin(), boundary_values.end()}, processes);

        double excess = 0;
        for (const double value : boundary_values)
          excess += value - range.lowest;
        constraints.mean_boundary_value   = range.lowest + processes.sum(excess) / n_values;
        constraints.boundary_range        = range;
        constraints.dirichlet_values_jump = jump > 1e-9 * range.width();
      }
    return constraints;
  }


  void
  impose(const Constraints &constraints, const Nodes &nodes, Solution &solution)
  {
    if (nodes.has_periodic_copies())
      nodes.node_exchange.update_ghosts(solution.values.data());
    for (const auto &[node, offset] : constraints.offsets.at_nodes)
      solution.values[node] += offset;
    for (const auto &[node, value] : constraints.dirichlet_values)
      solution.values[node] = value - solution.baseline;
    nodes.constrain(solution.values);
  }


  template Constraints
  make_constraints(const Domain<2> &, const Surroundings &);
  template Constraints
  make_constraints(const Domain<3> &, const Surroundings &);
} // namespace fve
