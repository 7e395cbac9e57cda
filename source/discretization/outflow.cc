#include "base/threads.h"
#include "discretization/face_batches.h"
#include "discretization/face_terms.h"
#include "discretization/outflow.h"
#include "discretization/sub_cell_terms.h"

#include <limits>

namespace fve
{
  namespace
  {
    /// The results of `work(cells, some_faces)` for a list of faces, in its order.
    template <int dim, typename Work>
    auto
    map_faces(const Domain<dim> &domain,
              const Solution    &solution,
              const View<Face>  &faces,
              const Work        &work)
    {
      const auto map_chunk = [&](const std::size_t first, const std::size_t last) {
        CellBatch<dim> cells(domain, solution);
        return work(cells, View<Face>(&faces[first], last - first));
      };

      decltype(map_chunk(0, 0)) all;
      domain.grid.processes().fail_together([&] {
        for (const auto &some : map_chunks(faces.size(), 256, map_chunk))
          all.insert(all.end(), some.begin(), some.end());
      });
      return all;
    }


    /// With the flow of u_h's own flux. A hanging node gives that to its parents, and takes no part
    /// of their remainders.
    template <int dim>
    std::vector<DirichletShare>
    list_shares(CellBatch<dim> &cells, const View<Face> &faces)
    {
      const Grid<dim>       &grid = cells.grid;
      const MethodRules<dim> rules(cells.domain, cells.solution.method);

      std::vector<DirichletShare> shares;
      for_each_face_batch(faces, cells, [&](const Face *const *batch) {
        const Rule<dim>                 &rule  = rules.on_faces[batch[0]->number];
        const std::vector<unsigned int> &nodes = grid.lattice.nodes_on_face(batch[0]->number);
        const std::vector<Batch>         areas = tested_areas(cells, rule),
                                 flows         = outflows_by_flux(cells, rule);

        for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
          for (std::size_t i = 0; i < nodes.size(); ++i)
            {
              const Index own = grid.node(cells.cells[lane], nodes[i]);
              grid.for_each_regular_node(own, [&](const Index node, const double weight) {
                shares.push_back({batch[lane],
                                  nodes[i],
                                  node,
                                  node == own ? lane_of(areas[i], lane) : 0,
                                  weight * lane_of(flows[i], lane)});
              });
            }
      });
      return shares;
    }

    /// Of u_h's own flux at each face, in all directions.
    template <int dim>
    std::vector<double>
    flux_sizes(CellBatch<dim> &cells, const View<Face> &faces)
    {
      std::vector<double> sizes(faces.size());
      for_each_face_batch(faces, cells, [&](const Face *const *batch) {
        const Rule<dim>               &rule   = Rules<dim>::get(2).on_face_shares[batch[0]->number];
        const CellFunction<dim, Batch> values = cells.values();

        Batch size = 0.;
        for_each_surface_term(cells, rule, [&](const auto &term) {
          for (const RulePoint<dim> &q : rule.points)
            for (unsigned int d = 0; d < dim; ++d)
              size += xsimd::abs(term(q, d).of(values, q));
        });
        for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
          sizes[batch[lane] - faces.data()] = lane_of(size, lane);
      });
      return sizes;
    }


    /// For each part, the sum of `term(flow, values, q)` over the points of its natural faces.
    template <int dim, typename Term>
    std::vector<double>
    sum_on_natural_faces(const Domain<dim> &domain, const Solution &solution, const Term &term)
    {
      const MethodRules<dim> rules(domain, solution.method);
      const View<Face>       faces = domain.grid.owned(domain.natural_faces);

      const auto sums_on = [&](CellBatch<dim> &cell, const View<Face> &some_faces) {
        std::vector<double> sums;
        for (const Face &face : some_faces)
          {
            cell.reinit(face.cell);
            const Rule<dim>               &rule   = rules.on_faces[face.number];
            const std::vector<ValueFlow>   flows  = natural_flows(cell, face, rule);
            const CellFunction<dim, Batch> values = cell.values();

            Batch sum = 0.;
            for (const RulePoint<dim> &q : rule.points)
              sum += term(flows[q.index], values, q);
            sums.push_back(lane_of(sum, 0));
          }
        return sums;
      };
      const std::vector<double> by_face = map_faces(domain, solution, faces, sums_on);

      std::vector<double> by_part(domain.boundary_parts.size());
      for (std::size_t f = 0; f < faces.size(); ++f)
        by_part[faces[f].part] += by_face[f];
      return domain.grid.processes().sum(by_part);
    }


    /// A Dirichlet point takes all that is left over at its node, unless a Dirichlet face does.
    template <int dim>
    void
    add_point_outflows(const Domain<dim>   &domain,
                       const Constraints   &constraints,
                       const Solution      &solution,
                       std::vector<double> &outflows)
    {
      const Grid<dim> &grid = domain.grid;
      if (!grid.processes().any(!domain.dirichlet_points.empty()))
        return;

      Array<double> n_points = zeros(grid.positions.size()), n_faces = n_points,
                    dirichlet_reactions = n_points;
      for (const DirichletPoint &point : domain.dirichlet_points)
        ++n_points[grid.node(point.cell, point.node)];
      for (const Face &face : domain.dirichlet_faces)
        for (const unsigned int i : grid.lattice.nodes_on_face(face.number))
          ++n_faces[grid.node(face.cell, i)];
      grid.sum_over_periodic_copies(n_points);
      grid.sum_over_periodic_copies(n_faces);

      for (std::size_t i = 0; i < solution.dirichlet_reactions.size(); ++i)
        dirichlet_reactions[constraints.dirichlet_values[i].first] =
          solution.dirichlet_reactions[i];
      for (const DirichletPoint &point : domain.dirichlet_points)
        if (const Index node = grid.node(point.cell, point.node); n_faces[node] == 0)
          outflows[point.part] += dirichlet_reactions[node] / n_points[node];
    }
  } // namespace


  template <int dim>
  std::vector<DirichletShare>
  share_dirichlet_reactions(const Domain<dim> &domain,
                            const Constraints &constraints,
                            const Solution    &solution)
  {
    AssertDimension(solution.dirichlet_reactions.size(), constraints.dirichlet_values.size());
    const Grid<dim> &grid = domain.grid;

    std::vector<DirichletShare> shares = map_faces(
      domain, solution, dealii::make_array_view(domain.dirichlet_faces), list_shares<dim>);

    // Where Dirichlet boundaries meet, each keeps its own flow and they share the remainder by
    // area. Linear solutions are then exact on every side.
    Array<double> areas = zeros(grid.positions.size()), remainders = zeros(areas.size());
    for (const DirichletShare &share : shares)
      if (share.face->cell < grid.n_owned_cells())
        {
          areas[share.node] += share.area;
          remainders[share.node] -= share.flow;
        }
    grid.node_exchange.sum(areas.data());
    grid.node_exchange.sum(remainders.data());
    for (std::size_t i = 0; i < solution.dirichlet_reactions.size(); ++i)
      remainders[constraints.dirichlet_values[i].first] += solution.dirichlet_reactions[i];

    for (DirichletShare &share : shares)
      share.flow = areas[share.node] > 0 ?
                     share.flow + remainders[share.node] * share.area / areas[share.node] :
                     0;
    return shares;
  }


  template <int dim>
  std::vector<double>
  rounding_of_outflows(const Domain<dim> &domain, const Solution &solution)
  {
    // What crosses a face is the small difference of the flows round it.
    std::vector<Face> faces;
    for (const Face &face : domain.grid.owned(domain.dirichlet_faces))
      faces.push_back(face);
    for (const Face &face : domain.grid.owned(domain.natural_faces))
      if (domain.problem->has_velocity || domain.boundary_of(face).condition == Condition::periodic)
        faces.push_back(face);
    const std::vector<double> sizes =
      map_faces(domain, solution, dealii::make_array_view(std::as_const(faces)), flux_sizes<dim>);

    std::vector<double> roundings(domain.boundary_parts.size());
    for (std::size_t f = 0; f < faces.size(); ++f)
      roundings[faces[f].part] += 1e-13 * sizes[f];
    roundings = domain.grid.processes().sum(roundings);

    const std::vector<double> terms = sum_on_natural_faces(
      domain, solution, [](const ValueFlow &flow, const auto &values, const auto &q) {
        return xsimd::abs(flow.rate * values.value(q.sample)) + xsimd::abs(flow.offset) +
               xsimd::abs(flow.source);
      });
    for (std::size_t part = 0; part < terms.size(); ++part)
      roundings[part] += 2 * std::numeric_limits<double>::epsilon() * terms[part];
    return roundings;
  }


  template <int dim>
  std::vector<double>
  compute_outflows(const Domain<dim> &domain,
                   const Constraints &constraints,
                   const Solution    &solution)
  {
    std::vector<double> dirichlet(domain.boundary_parts.size());
    for (const DirichletShare &share : share_dirichlet_reactions(domain, constraints, solution))
      if (share.face->cell < domain.grid.n_owned_cells())
        dirichlet[share.face->part] += share.flow;
    add_point_outflows(domain, constraints, solution, dirichlet);
    dirichlet = domain.grid.processes().sum(dirichlet);

    std::vector<double> outflows = sum_on_natural_faces(
      domain, solution, [](const ValueFlow &flow, const auto &values, const auto &q) {
        return flow.of(values, q);
      });
    for (std::size_t part = 0; part < outflows.size(); ++part)
      outflows[part] += dirichlet[part];
    return outflows;
  }


  template std::vector<DirichletShare>
  share_dirichlet_reactions(const Domain<2> &, const Constraints &, const Solution &);
  template std::vector<DirichletShare>
  share_dirichlet_reactions(const Domain<3> &, const Constraints &, const Solution &);
  template std::vector<double>
  rounding_of_outflows(const Domain<2> &, const Solution &);
  template std::vector<double>
  rounding_of_outflows(const Domain<3> &, const Solution &);

  template std::vector<double>
  compute_outflows(const Domain<2> &, const Constraints &, const Solution &);
  template std::vector<double>
  compute_outflows(const Domain<3> &, const Constraints &, const Solution &);
} // namespace fve
