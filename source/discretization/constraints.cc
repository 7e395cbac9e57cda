#include <fve/base/threads.h>
#include <fve/discretization/cell_batch.h>
#include <fve/discretization/constraints.h>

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
    };


    struct BoundaryValues
    {
      std::vector<Claim>  dirichlet;
      std::vector<double> robin;
    };


    template <int dim>
    BoundaryValues
    evaluate_boundary_values(const Domain<dim> &domain)
    {
      const Grid<dim> &grid = domain.grid;

      std::array<Rule<dim>, 2 * dim> face_vertices;
      for (unsigned int f = 0; f < 2 * dim; ++f)
        {
          std::vector<Vec<dim>> vertices;
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            if (BoundaryFace{0, f}.has_vertex(v))
              vertices.push_back(reference_vertex<dim>(v));
          face_vertices[f] = Rule<dim>(vertices);
        }
      const auto &face_centres = Rules<dim>::get(1).on_faces;

      const auto evaluate = [&](const std::size_t first, const std::size_t last) {
        BoundaryValues result;
        CellBatch<dim> cell(domain);
        for (std::size_t f = first; f < last; ++f)
          {
            const BoundaryFace &face     = grid.boundary_faces[f];
            const Boundary     &boundary = domain.boundary_of(face);
            cell.reinit(face.cell);
            if (boundary.condition == Condition::dirichlet)
              {
                const Batch *values =
                  cell.evaluate_finite(boundary.value, face_vertices[face.number]);
                for (const RulePoint<dim> &q : face_vertices[face.number].points)
                  result.dirichlet.push_back({cell.nodes[0][q.sub_cell],
                                              domain.boundary_parts[domain.part_of(face)].boundary,
                                              lane_of(values[q.index], 0)});
              }
            else if (boundary.condition == Condition::robin && face.cell < grid.n_owned_cells())
              {
                const Datum &datum = boundary.value ? boundary.value : domain.problem->exact;
                const double value = lane_of(*cell.evaluate(datum, face_centres[face.number]), 0);
                if (std::isfinite(value))
                  result.robin.push_back(value);
              }
          }
        return result;
      };

      BoundaryValues all;
      for (const BoundaryValues &some : map_chunks(grid.boundary_faces.size(), 1024, evaluate))
        {
          all.dirichlet.insert(all.dirichlet.end(), some.dirichlet.begin(), some.dirichlet.end());
          all.robin.insert(all.robin.end(), some.robin.begin(), some.robin.end());
        }
      return all;
    }


    /// Gives each node the mean of the different values that boundaries claim for it. Returns the
    /// largest difference among them.
    double
    settle_claims(std::vector<Claim> claims, Array<double> &values)
    {
      const auto key = [](const Claim &claim) {
        return std::tie(claim.node, claim.boundary, claim.value);
      };
      std::sort(claims.begin(), claims.end(), [&](auto &a, auto &b) { return key(a) < key(b); });
      claims.erase(std::unique(claims.begin(),
                               claims.end(),
                               [&](auto &a, auto &b) { return key(a) == key(b); }),
                   claims.end());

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
  } // namespace


  template <int dim>
  Constraints
  make_constraints(const Domain<dim> &domain)
  {
    const Grid<dim> &grid      = domain.grid;
    const Processes &processes = grid.processes();

    BoundaryValues boundary;
    processes.fail_together([&] { boundary = evaluate_boundary_values(domain); });

    // Only a node's owner is sure to see all its faces.
    Array<double> values(grid.positions.size(), std::numeric_limits<double>::quiet_NaN());
    const double  jump = processes.max(settle_claims(std::move(boundary.dirichlet), values));
    grid.node_exchange.update_ghosts(values.data());

    Constraints constraints;
    constraints.kinds.assign(values.size(), NodeKind::free);
    for (const HangingNode &hanging : grid.hanging_nodes)
      constraints.kinds[hanging.node] = NodeKind::hanging;

    std::vector<double> levels = std::move(boundary.robin);
    for (Index node = 0; node < values.size(); ++node)
      if (!std::isnan(values[node]) && constraints.kinds[node] == NodeKind::free)
        {
          constraints.kinds[node] = NodeKind::dirichlet;
          constraints.dirichlet_values.emplace_back(node, values[node]);
          if (node < grid.node_exchange.n_owned)
            levels.push_back(values[node]);
        }

    if (const double n_levels = processes.sum(levels.size()); n_levels > 0)
      {
        double lowest = std::numeric_limits<double>::max(), highest = -lowest, excess = 0;
        for (const double level : levels)
          std::tie(lowest, highest) = std::pair(std::min(lowest, level), std::max(highest, level));
        lowest  = processes.min(lowest);
        highest = processes.max(highest);
        for (const double level : levels)
          excess += level - lowest;
        constraints.level                 = lowest + processes.sum(excess) / n_levels;
        constraints.dirichlet_values_jump = jump > 1e-9 * (highest - lowest);
      }
    return constraints;
  }


  template Constraints
  make_constraints(const Domain<2> &);
  template Constraints
  make_constraints(const Domain<3> &);
} // namespace fve
